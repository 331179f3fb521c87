/* The guard's checks that need no training, on all the channels of a stream. `bci info` and the live loop use them for
 * channels that no model watches. */
#ifndef CORE_SIGNAL_CHANNEL_WATCH_H
#define CORE_SIGNAL_CHANNEL_WATCH_H

#include "core/engine/guard/limits.h"
#include "core/signal/recording.h"

/* How the guard treats a channel. */
sensor sensor_of(const channel *c);

/* Start with zeros. */
typedef struct channel_watch {
    arena memory;
    stage *levels, *check;
    stage_work levels_work, check_work;
    float *sample, *measures, *verdict;
    double previous;
} channel_watch;

/* Close it either way. */
bci_status channel_watch_open(channel_watch *w, const stream *s, bci_error *err);
void channel_watch_close(channel_watch *w);

/* Takes sample[channel]; a value that is not finite counts as the one before. True if that gave a new verdict. */
bool channel_watch_take(channel_watch *w, const float *sample, double time);
/* Of the newest verdict. */
channel_fault channel_watch_fault(const channel_watch *w, size_t c);

#endif
