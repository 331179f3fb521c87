#include "tests/support/spoil.h"

#include "toolkit/sim/electrode_fault.h"

#include <string.h>

static void lose(stream *s, double from, double seconds) {
    size_t first = stream_index_at(s, from), end = stream_index_at(s, from + seconds), width = s->channel_count;
    memmove(s->times + first, s->times + end, (s->samples - end) * sizeof *s->times);
    memmove(s->values + first * width, s->values + end * width, (s->samples - end) * width * sizeof *s->values);
    s->samples -= end - first;
}

double moment_in(const recording *r, double share) {
    const event *e = &r->events[(size_t)(share * (double)r->event_count)];
    return e->onset + 0.4 * e->duration;
}

void spoil_recording(recording *r) {
    rng random = {5};
    for (size_t i = 0; i < r->stream_count; i++) {
        stream *s = r->streams[i];
        double shift = 0.08 * (double)i, stuck = moment_in(r, 0.1 + shift), dead = moment_in(r, 0.3 + shift);
        const float value = s->values[stream_index_at(s, stuck) * s->channel_count + 1];
        electrode_fault_spoil(&(electrode_fault){ELECTRODE_HELD, 1, value}, stuck, stuck + 0.7, &random, s);
        electrode_fault_spoil(&(electrode_fault){ELECTRODE_DEAD, 2, 0.3}, dead, dead + 3, &random, s);
        lose(s, moment_in(r, 0.5 + shift), 0.03);
        lose(s, moment_in(r, 0.55 + shift), 0.18);
        lose(s, moment_in(r, 0.65 + shift), 0.4);
        lose(s, moment_in(r, 0.8 + shift), 2);
    }
}
