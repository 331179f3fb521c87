/* Watches every channel of a stream, with or without a model: by the guard's fixed limits, and for two faults that the
 * engine cannot see, which are a value at the device's own rail and values that are not numbers. */
#ifndef RUNTIME_LOOP_HEALTH_H
#define RUNTIME_LOOP_HEALTH_H

#include "core/signal/channel_watch.h"

typedef struct channel_health {
    channel_fault unseen;           /* the last of those two faults that it had */
    double unseen_time, sound_time; /* when it last had one, and when it was last a number within the rails */
    double mean, power;
} channel_health;

/* Start with zeros. */
typedef struct health {
    const stream *stream;
    double rail; /* 0 if not known */
    bool started;
    channel_watch watch;
    channel_health *channels; /* [channel_count] */
} health;

/* Close it either way. */
bci_status health_open(health *h, const stream *s, double rail, bci_error *err);
void health_close(health *h);
void health_take(health *h, const float *sample, double time);

/* FAULT_RAILED, FAULT_EMPTY or none. It lingers for half a second, while the bad samples are still in the filters. */
channel_fault health_unseen_fault(const health *h, size_t c, double now);

#endif
