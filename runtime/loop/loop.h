/* The live loop: a thread for each source, one that decodes, and one for each sink, with bounded queues between them
 * and the supervisor beside them.
 *
 *     sources -> queue -> decoder -> queues -> sinks
 *                            '-> supervisor <-'
 *
 * Between loop_start and loop_finish any thread may call the functions at the end of this header. */
#ifndef RUNTIME_LOOP_LOOP_H
#define RUNTIME_LOOP_LOOP_H

#include "core/base/buffer.h"
#include "core/engine/model.h"
#include "core/signal/player.h"
#include "core/signal/recording.h"
#include "runtime/loop/supervisor.h"

enum { MAX_SOURCES = 8, MAX_SINKS = 16, MAX_WATCHED_CHANNELS = 64, NOTICE_LENGTH = 400 };

typedef struct loop loop;

typedef struct loop_options {
    const bci_model *model; /* NULL only records and shows */
    const action *actions;  /* [class] */
    limits limits;          /* the loop sets decision_seconds, no_arming and doubt from the model */
    double speed;           /* of replays: 1 is real time, and infinity as fast as the slowest sink allows */
    size_t chunk;           /* samples that a replay hands over at once; 0 for the default */
    bool any_marker;        /* every marker cues the model, not only those named as its classes */
    double seconds;         /* of signal, after which a replay at full speed ends; 0 for all of it */
    /* NULL if the model is fit for live use or does not say. Otherwise a sentence on why not, with its full stop:
     * arming then shows it and waits for a confirmation. It is borrowed. */
    const char *model_doubt;
} loop_options;

bci_status loop_new(const loop_options *options, loop **out, bci_error *err);
/* `spec` is NAME[:ADDRESS][,key=value]... A sink is opened at once. */
bci_status loop_add_source(loop *l, const char *spec, bci_error *err);
bci_status loop_add_sink(loop *l, const char *spec, bci_error *err);
/* The same for an address that must not be taken apart, such as a path. */
bci_status loop_add_plain_sink(loop *l, const char *name, const char *address, bci_error *err);
bci_status loop_start(loop *l, bci_error *err);
/* Waits up to `seconds`. True once the loop has ended: it was told to quit, failed or ran out of signal, and the drone
 * is down or has had its time. */
bool loop_wait(loop *l, double seconds);
/* Stops the threads and closes the sinks. Returns `status` if that is a failure, and otherwise the loop's first. */
bci_status loop_finish(loop *l, bci_status status, bci_error *err);
void loop_free(loop *l);

typedef struct stream_status {
    uint64_t samples, gaps;
    uint64_t lost;    /* by the device or its link */
    uint64_t dropped; /* by us: the decoder's queue was full, or they came too late to be merged */
    double age;       /* seconds since its newest sample */
    bool used;        /* by the model */
    hold state; /* HOLD_NONE, or from HOLD_UNFAMILIAR to HOLD_BAD_SIGNAL, over the channels in use (all, with no model)
                 */
    struct {
        float rms;              /* over about a second, without the offset */
        float contact, kilohms; /* NaN if the device does not say */
        channel_fault fault;    /* as the model's guard sees it, or by the fixed limits if that does not watch it */
        bool used;
    } channels[MAX_WATCHED_CHANNELS];
} stream_status;

typedef struct source_status {
    const char *name;
    bool connected;
    uint64_t reconnections;
    double battery; /* NaN if the device does not say */
} source_status;

typedef struct loop_status {
    double time; /* as loop_time */
    order order;
    bool has_drone;
    drone_report drone;
    limits limits;
    size_t source_count, stream_count;
    source_status sources[MAX_SOURCES];
    uint64_t decisions, missed_messages; /* the second by sinks that were too slow */
    losses losses;                       /* as the engine counts them */
    bool drifted;
    int label;
    float probabilities[MAX_CLASSES], gate_score, gate_threshold;
    double latency_median, latency_99,
        latency_most; /* seconds from a sample's arrival to the sinks' being done; or NaN */
} loop_status;

/* Seconds from the first sample, which is the clock of all messages; NaN before it. */
double loop_time(loop *l);
/* As in loop_options, or as the recording that is replayed has it. */
bool loop_any_marker(loop *l);
/* How many sources give only markers. Ask once all are ready, as their streams then no longer change. */
size_t loop_marker_sources(const loop *l);
void loop_get_status(loop *l, loop_status *out);
/* A stream's name, rate and channels, which never change; it holds no samples. NULL past the last. */
const stream *loop_stream(loop *l, size_t index);
void loop_get_stream_status(loop *l, size_t index, stream_status *out);

order loop_order(loop *l);
/* `a` is for PILOT_OVERRIDE. */
void loop_pilot(loop *l, pilot_input input, action a);
/* The flying sink calls this whenever it hears from its drone; a drone that is not heard of for long is landed. */
void loop_drone(loop *l, drone_report report);
/* Notes for the recording what a sink sent to its device. */
void loop_command(loop *l, const char *text);
/* A marker at a time on the clock of loop_time. It is recorded, and cues the model if it is named as a class. */
void loop_mark(loop *l, double time, double duration, const char *label);

/* Sentences for the user. Each reader counts from `*seen` = 0; false if there is no newer one. */
void loop_notice(loop *l, const char *format, ...) PRINTF_LIKE(2);
bool loop_next_notice(loop *l, uint64_t *seen, char text[NOTICE_LENGTH]);

#endif
