/* Watches a stream's channels for values that no living signal has. */
#ifndef RUNTIME_LOOP_HEALTH_H
#define RUNTIME_LOOP_HEALTH_H

#include "core/signal/recording.h"

typedef struct channel_health {
    bool used;
    float last;
    double same_since, bad_time;
    double mean, power;
} channel_health;

typedef struct health {
    const stream *stream;
    double rail; /* 0 if not known */
    double moved_time, bad_time;
    bool started;
    channel_health *channels; /* [channel_count], zeroed */
} health;

void health_take(health *h, const float *sample, double time);

/* Both go on saying so for half a second, while the bad samples are still in filters and windows. */
bool health_is_bad(const health *h, double now);
bool health_channel_is_bad(const channel_health *c, double now);

#endif
