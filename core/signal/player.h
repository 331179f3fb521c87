/* Plays a recording through a model, as the hardware would have. */
#ifndef CORE_SIGNAL_PLAYER_H
#define CORE_SIGNAL_PLAYER_H

#include "core/base/buffer.h"
#include "core/engine/model.h"
#include "core/signal/recording.h"

/* A stream's name, rate, channels and units as the engine wants them told. The arrays are allocated in `a`.
 * A trigger, counter or flag has no unit, but a model may have taken it for a voltage. It gets the unit that the model
 * has `wanted`, unless that is NULL. */
bci_status stream_signal(arena *a, const stream *s, const bci_signal *wanted, bci_signal *signal, bci_error *err);

/* Finds which of `streams` has what an input wants, preferring one of the same name, and where its channels lie:
 * columns[wanted->channel_count]. The error tells what is wrong with the nearest stream. */
bci_status streams_match(stream *const *streams, size_t count, const bci_signal *wanted, size_t *found, size_t *columns,
                         bci_error *err);

/* The class that a label names, as it is or after the renaming that the model was trained with; or -1. */
int model_class_of(const bci_model *model, const char *label);
/* Whether an event is a cue for the model: one named as a class is, and so is "selection" or
 * "selection[the text so far]", which marks a choice whose class nobody knows. If the recording has none such (`known`
 * is false), every event is, except for bad spans. */
bool model_takes_marker(const bci_model *model, const char *label, bool known);
/* Gives the engine such an event. One that is not named as a class is a free choice. */
bci_status stream_cue(bci_stream *engine, const bci_model *model, const char *label, double time, bci_error *err);
/* A live recording says in this tag, as "any" or "classes", which of the two its model was given. */
#define CUES_TAG "cues"
bool model_knows_markers(const bci_model *model, const recording *r);
/* For a model that needs markers: fails, with the remedy, if there are no events. */
bci_status recording_check_cues(const recording *r, bci_error *err);

/* A walk through a recording in order of time. Each round goes as far as the stream that first has a chunk of samples:
 * `passing` is told how far that is, then come its events, then each stream's samples, and then `passed`. */
typedef struct walk {
    size_t chunk;                                /* at most MOST_CHUNK */
    bool (*passing)(void *context, double time); /* false ends the walk */
    bci_status (*event)(void *context, const event *e, bci_error *err);
    bci_status (*samples)(void *context, size_t index, size_t first, size_t count, bci_error *err);
    void (*passed)(void *context, double time);
    void *context;
} walk;

/* What the engine's queues are sure to hold. */
enum { MOST_CHUNK = 1024 };

bci_status walk_recording(const recording *r, const stream *const *streams, size_t count, const walk *w,
                          bci_error *err);

/* As bci_stream_losses counts them. */
typedef struct losses {
    size_t bridged, gaps;
} losses;

typedef struct playback {
    size_t chunk; /* samples to push at once; 0 for a good number. It never changes the decisions. */
    /* Returning false ends the playback. May be NULL. */
    bool (*decided)(void *context, const bci_decision *decision);
    stream_observer *observe; /* may be NULL */
    void *context;
    losses *losses; /* set at the end; may be NULL */
    /* Called for each event that the engine is given, in the order of their numbers in frames. May be NULL. */
    void (*cued)(void *context, const event *e);
} playback;

/* Errors name the recording. */
bci_status play_recording(const bci_model *model, const recording *r, const playback *how, bci_error *err);

/* Appends a decision as one line of JSON, with its newline. */
void decision_json(const bci_model *model, const bci_decision *decision, buffer *out);
/* The part of that line from the comma before "probabilities" to the end of their object. */
void probabilities_json(const bci_model *model, const float *probabilities, buffer *out);
/* "unsure", "waiting", ... */
const char *reason_name(bci_reason reason);

#endif
