#include "runtime/loop/health.h"

#include <math.h>

#define STUCK_SECONDS 0.2
#define LINGER_SECONDS 0.5

/* EEG never holds a value for long, and never reaches the rail. Coarse EMG does both for moments, and a motion sensor
 * may lie still for ever, so those are bad only if EMG stays at the rail, or every channel stops. */
static bool is_bad(const health *h, channel_kind kind, const channel_health *c, double time) {
    bool railed = h->rail > 0 && fabsf(c->last) >= h->rail * 0.999, stuck = time - c->same_since >= STUCK_SECONDS;
    if (!isfinite(c->last))
        return true;
    return kind == CHANNEL_EEG ? railed || stuck
                               : kind < CHANNEL_MOTION && stuck && (railed || time - h->moved_time >= STUCK_SECONDS);
}

void health_take(health *h, const float *sample, double time) {
    const stream *s = h->stream;
    double pace = fmin(1 / s->rate, 1);
    if (!h->started)
        h->bad_time = -INFINITY;
    for (size_t i = 0; i < s->channel_count; i++) {
        channel_health *c = &h->channels[i];
        if (!h->started)
            *c = (channel_health){c->used, .bad_time = -INFINITY, .mean = isfinite(sample[i]) ? sample[i] : 0};
        if (sample[i] != c->last || !h->started) {
            c->same_since = time;
            h->moved_time = s->channels[i].kind < CHANNEL_MOTION ? time : h->moved_time;
        }
        c->last = sample[i];
        if (isfinite(c->last)) {
            c->mean += fmin(4 * pace, 1) * (c->last - c->mean);
            c->power += pace * ((c->last - c->mean) * (c->last - c->mean) - c->power);
        }
    }
    h->started = true;
    for (size_t i = 0; i < s->channel_count; i++)
        if (is_bad(h, s->channels[i].kind, &h->channels[i], time)) {
            h->channels[i].bad_time = time;
            h->bad_time = h->channels[i].used ? time : h->bad_time;
        }
}

bool health_is_bad(const health *h, double now) {
    return h->started && now - h->bad_time <= LINGER_SECONDS;
}

bool health_channel_is_bad(const channel_health *c, double now) {
    return now - c->bad_time <= LINGER_SECONDS;
}
