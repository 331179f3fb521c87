/* Keeps the supervisor and the user told of the signal's state: the guard's findings, the device's own, and losses. It
 * belongs to the decoder's thread. Private to this folder. */
#ifndef RUNTIME_LOOP_SIGNAL_STATE_H
#define RUNTIME_LOOP_SIGNAL_STATE_H

#include "runtime/loop/parts.h"

typedef struct channel_state {
    bool used;
    channel_fault guarded; /* what the guard says now */
    bool watched;          /* by the guard */
    channel_fault told;    /* the last notice of it, and its time */
    double told_time;
} channel_state;

/* Start with `loop` set and the rest 0, and free `memory` in the end. */
typedef struct signal_state {
    loop *loop;
    const bci_stream *engine; /* NULL without a model */
    size_t stream_count;
    arena memory;
    channel_state *channels[MAX_STREAMS]; /* [stream][channel] */
    size_t streams[MAX_STREAMS];          /* the stream of each input of the model */
    size_t *columns[MAX_STREAMS];         /* [input][channel] in that stream */
    double newest;                        /* the time of the newest sample */
    double heard[MAX_STREAMS];            /* the same for each stream in use */
    double spoilt;                        /* the last time at which an input had a fault that the engine cannot see */
    bool drifted, told_bad;
    double reviewed; /* when the losses were last looked at, and what they were then */
    losses reviewed_losses, published;
    uint64_t decisions, reviewed_decisions;
} signal_state;

/* Finds the model's channels among the loop's streams, and connects `engine` to them. Call it with the lock of
 * `inputs`. */
bci_status signal_state_bind(signal_state *s, bci_stream *engine, bci_error *err);
/* For each block of samples, before the engine gets it. */
void signal_state_take(signal_state *s, const sample_block *block);
/* After the engine has worked, and so before each decision goes to the supervisor. */
void signal_state_follow(signal_state *s);

#endif
