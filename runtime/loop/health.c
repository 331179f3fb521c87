#include "runtime/loop/health.h"

#include "core/engine/bridge.h"

#include <math.h>

#define LINGER_SECONDS 0.5

bci_status health_open(health *h, const stream *s, double rail, bci_error *err) {
    h->stream = s;
    h->rail = rail;
    TRY(channel_watch_open(&h->watch, s, err));
    h->channels = ARENA_NEW(&h->watch.memory, channel_health, s->channel_count);
    return h->channels ? BCI_OK : fail_memory(err);
}

void health_close(health *h) {
    channel_watch_close(&h->watch);
}

static void take_value(const health *h, channel_kind kind, channel_health *c, float value, double time) {
    bool missing = !isfinite(value), railed = kind < CHANNEL_MOTION && h->rail > 0 && fabsf(value) >= h->rail * 0.999;
    /* The engine bridges a few missing values. EEG never reaches the rail, but a strong muscle does for moments. */
    double allowed = missing ? BRIDGE_SECONDS + 0.5 / h->stream->rate : kind == CHANNEL_EEG ? 0 : STUCK_SECONDS;
    if (!missing && !railed) {
        c->sound_time = time;
    } else if (time - c->sound_time >= allowed) {
        c->unseen = missing ? FAULT_EMPTY : FAULT_RAILED;
        c->unseen_time = time;
    }
    if (missing)
        return;
    double pace = fmin(1 / h->stream->rate, 1);
    c->mean += fmin(4 * pace, 1) * (value - c->mean);
    c->power += pace * ((value - c->mean) * (value - c->mean) - c->power);
}

void health_take(health *h, const float *sample, double time) {
    for (size_t i = 0; i < h->stream->channel_count; i++) {
        if (!h->started)
            h->channels[i] = (channel_health){.sound_time = time, .mean = isfinite(sample[i]) ? sample[i] : 0};
        take_value(h, h->stream->channels[i].kind, &h->channels[i], sample[i], time);
    }
    h->started = true;
    channel_watch_take(&h->watch, sample, time);
}

channel_fault health_unseen_fault(const health *h, size_t c, double now) {
    return now - h->channels[c].unseen_time <= LINGER_SECONDS ? h->channels[c].unseen : FAULT_NONE;
}
