/* What can be wrong with a channel, and what the guard remembers of it. docs/guard.md has the rules. */
#ifndef CORE_ENGINE_FAULTS_H
#define CORE_ENGINE_FAULTS_H

#include "core/engine/stage.h"

/* From the gravest to the mildest. */
typedef enum channel_fault {
    FAULT_NONE,
    FAULT_EMPTY,
    FAULT_RAILED,
    FAULT_FLAT,
    FAULT_DEAD,
    FAULT_NOISY,
    FAULT_HUM,
    FAULT_WEAK,
    FAULT_STRONG,
    FAULT_SCALE,
    FAULT_UNFAMILIAR, /* the only one that is not a bad signal */
    FAULT_COUNT
} channel_fault;

/* One word, as in "C3 is railed". */
const char *fault_name(channel_fault f);
/* What it means, and what to do about it. */
const char *fault_advice(channel_fault f);

#define DRIFT_ADVICE "the signal has drifted from the one in training; calibrate: record the classes again and retrain"

/* A frame of the stage signal_check. */
enum {
    CHECK_DRIFTED, /* 1 or 0 */
    CHECK_FAULTS   /* from here on, each channel's fault */
};

typedef struct channel_record {
    channel_fault now, last; /* in the newest check; the gravest of the latest unbroken row of checks that found any */
    double time;             /* of that row's last check */
} channel_record;

/* The stage guard keeps one for each of its ports after the first. */
typedef struct input_record {
    bool drifted;
    double last_fault; /* the time of the newest check that found any; valid if `ever` */
    bool faulty, ever;
    channel_record channels[];
} input_record;

/* Where the record of a port lies in the guard's state; for port in_count, the size of that state. */
size_t guard_record_offset(const stage *guard, size_t port);

static inline const input_record *guard_record(const stage *guard, const void *state, size_t port) {
    return (const input_record *)((const char *)state + guard_record_offset(guard, port));
}

/* What spoils a window that begins at `since`: the channel's present fault, or one that lay in the window. */
static inline channel_fault fault_since(const channel_record *c, double since) {
    return c->now ? c->now : c->time > since ? c->last : FAULT_NONE;
}

#endif
