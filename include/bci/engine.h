/* Runs a model file on samples.
 *
 *     if (bci_model_load("S001.bci", &model, &err) || bci_stream_open(model, &stream, &err))
 *         return report(err.message);
 *     size_t channels = bci_model_input(model, 0)->channel_count, count, taken;
 *     while ((count = read_samples(values)) > 0) {
 *         // A push takes only what fits in the queue, so push the rest after taking the decisions.
 *         for (size_t done = 0; done < count; done += taken) {
 *             if (bci_stream_push(stream, 0, values + done * channels, NULL, count - done, &taken, &err))
 *                 return report(err.message);
 *             while (bci_stream_take(stream, &decision))
 *                 act(decision->label);
 *         }
 *     }
 *
 * Only loading and opening allocate. After them no call allocates, locks, or does input or output. Decisions depend on
 * the samples and their times alone, never on how they were cut into calls.
 * A model never changes and may serve many streams on many threads; a stream is for one thread at a time. */
#ifndef BCI_ENGINE_H
#define BCI_ENGINE_H

#include <bci/library.h>

#include <stdbool.h>
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct bci_model bci_model;
typedef struct bci_stream bci_stream;

/* Channels that are sampled together. */
typedef struct bci_signal {
    const char *name;
    double rate; /* Hz */
    size_t channel_count;
    const char *const *channels; /* [channel_count] names */
    const char *const *units;    /* [channel_count] "uV" for voltages, "" if not known */
} bci_signal;

/* Why a decision has no label. Later releases may add reasons. */
typedef enum bci_reason {
    BCI_DECIDED = 0,
    BCI_UNSURE = 1,     /* no class is likely enough */
    BCI_WAITING = 2,    /* a rule wants more agreement, or more time */
    BCI_DISTRACTED = 3, /* the gate is shut */
    BCI_NO_SIGNAL = 4,  /* the gate has nothing recent to judge, or a stage gave no finite number */
    BCI_BAD_SIGNAL = 5, /* a channel is railed, flat, dead, humming, or far too large or small */
    BCI_UNFAMILIAR = 6  /* the pattern across the channels is unlike any in training */
} bci_reason;

/* What the guard found wrong with a channel. The texts belong to the model. */
typedef struct bci_fault {
    const char *channel; /* its name */
    const char *kind;    /* one word, such as "dead"; docs/guard.md lists them, and later releases may add more */
    const char *advice;  /* what it means and what to do, for the user */
} bci_fault;

/* The stream owns it, so later releases may add fields at the end. */
typedef struct bci_decision {
    double time;                /* the time stamp of the newest sample that it used */
    int label;                  /* an index into the classes, or -1: do nothing */
    bci_reason reason;          /* BCI_DECIDED exactly if label is not -1 */
    const float *probabilities; /* [class count] */
    const float *values;        /* [value_count] regression outputs */
    size_t value_count;
    long marker;                      /* the number of the marker that its window is locked to, from 0, or -1 */
    float gate_score, gate_threshold; /* NaN without a gate */
    double since;                     /* the time stamp of the oldest sample in its window */
    /* The class to act on, or -1. It is the label, except that an idle class commands nothing, and that during a
     * transition the command before it goes on. */
    int command;
    const bci_fault *faults; /* [fault_count] at least one for BCI_BAD_SIGNAL and BCI_UNFAMILIAR, and else none */
    size_t fault_count;
    bool drifted; /* for some time the signal has been unlike that in training: tell the user to calibrate */
} bci_decision;

BCI_API bci_status bci_model_load(const char *path, bci_model **model, bci_error *err);
/* Keeps no pointer to `data`. */
BCI_API bci_status bci_model_load_memory(const void *data, size_t size, bci_model **model, bci_error *err);
/* Close the model's streams first. Accepts NULL. */
BCI_API void bci_model_free(bci_model *model);

/* What these return belongs to the model. An index out of range gives NULL. */
BCI_API size_t bci_model_input_count(const bci_model *model);
BCI_API const bci_signal *bci_model_input(const bci_model *model, size_t input);
BCI_API size_t bci_model_class_count(const bci_model *model);
BCI_API const char *bci_model_class(const bci_model *model, size_t index);
/* True if it decides only after markers (bci_stream_mark). */
BCI_API bool bci_model_needs_markers(const bci_model *model);

BCI_API bci_status bci_stream_open(const bci_model *model, bci_stream **stream, bci_error *err);
/* Accepts NULL. */
BCI_API void bci_stream_close(bci_stream *stream);

/* Says that pushes to `input` will be laid out as `source`, which may have more channels, in another order or letter
 * case. Fails, and changes nothing, if a channel is missing or the rate or a unit differs. Without this call pushes are
 * laid out as bci_model_input says. */
BCI_API bci_status bci_stream_connect(bci_stream *stream, size_t input, const bci_signal *source, bci_error *err);

/* Queues values[count][channels], and sets *taken to how many fitted: take the decisions, then push the rest. The queue
 * holds at least two seconds and at least 1024 samples.
 * times[count] are seconds on any clock that all inputs share, and must rise; NULL counts samples from time 0. A step
 * of more than 1.5 periods means that samples were lost, and so does a sample with a NaN. Up to 0.25 s are filled in
 * when the next sample comes. A longer loss is a gap: filters and windows start afresh after it. */
BCI_API bci_status bci_stream_push(bci_stream *stream, size_t input, const float *values, const double *times,
                                   size_t count, size_t *taken, bci_error *err);

/* Queues a marker. Their times must not fall, and at most 256 can wait. One that comes after the end of its window is
 * answered late, and not at all after half a second more. */
BCI_API bci_status bci_stream_mark(bci_stream *stream, double time, bci_error *err);

/* The same for a key that a speller's user chooses freely, where bci_stream_mark is for one that was cued. Only here
 * does a model that has words use them. `typed` is the text so far in UTF-8, of which the last 47 bytes count. NULL
 * stands for what the model's own selections have typed, which is right as long as nothing else changes the text. */
BCI_API bci_status bci_stream_select(bci_stream *stream, double time, const char *typed, bci_error *err);

/* With several inputs, samples are used in order of time, so one waits until every input has passed its time. This call
 * promises that no sample up to `time` is still to come, which ends the wait for a silent input. */
BCI_API void bci_stream_advance(bci_stream *stream, double time);

/* Works through the queued samples up to the next decision, which lasts until the next call. False if there is none. */
BCI_API bool bci_stream_take(bci_stream *stream, const bci_decision **decision);

/* Of the samples that it has worked through: how many lost ones were filled in, and how many gaps were too long. */
BCI_API void bci_stream_losses(const bci_stream *stream, size_t *bridged, size_t *gaps);

#ifdef __cplusplus
}
#endif

#endif
