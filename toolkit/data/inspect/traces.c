#include "toolkit/data/inspect/traces.h"

#include "core/signal/units.h"

#include <math.h>

enum { MOST_PLAIN_SAMPLES = 3 * TRACE_COLUMNS, RELEASE_VALUES = 1 << 20 };

#define SETTLING_SECONDS 3.0
#define NOTCH_WIDTH 4.0

/* A first-order high-pass and a notch in a row. */
typedef struct filter_design {
    double drift_step, zero, pole[2], gain;
} filter_design;

typedef struct filter_state {
    bool used, started;
    double drift, notch[2];
} filter_state;

static filter_design design_filter(const trace_request *q) {
    double rate = q->stream->rate;
    filter_design d = {1 - exp(-2 * PI * q->high_pass / rate), .gain = 1};
    if (q->notch > 0) {
        double radius = exp(-PI * NOTCH_WIDTH / rate);
        d.zero = -2 * cos(2 * PI * q->notch / rate);
        d.pole[0] = radius * d.zero;
        d.pole[1] = radius * radius;
        d.gain = (1 + d.pole[0] + d.pole[1]) / (2 + d.zero);
    }
    return d;
}

static double filter(const filter_design *d, filter_state *s, double value) {
    if (!s->started)
        *s = (filter_state){true, true, d->drift_step > 0 ? value : 0};
    s->drift += d->drift_step * (value - s->drift);
    value -= s->drift;
    if (d->pole[1] == 0)
        return value;
    double out = value + s->notch[0];
    s->notch[0] = d->zero * value - d->pole[0] * out + s->notch[1];
    s->notch[1] = value - d->pole[1] * out;
    return d->gain * out;
}

static size_t column_of(const trace_request *q, double time) {
    return (size_t)fmax(0, fmin(TRACE_COLUMNS - 1, (time - q->from) / (q->to - q->from) * TRACE_COLUMNS));
}

static bool gap_before(const stream *s, size_t i) {
    return i > 0 && i < s->samples && is_gap(s->times[i - 1], s->times[i], s->rate);
}

static void mark_gap(const trace_request *q, size_t after, traces *out) {
    const stream *s = q->stream;
    double from = s->times[after - 1] + 1 / s->rate, to = s->times[after] - 0.5 / s->rate;
    for (size_t c = column_of(q, from); from < q->to && to > q->from && c <= column_of(q, to); c++)
        out->gaps[c] = true;
}

static void fill(const trace_request *q, size_t first, size_t end, filter_state *states, traces *out) {
    const stream *s = q->stream;
    filter_design design = design_filter(q);
    size_t point = 0, block = RELEASE_VALUES / s->channel_count;
    for (size_t i = stream_index_at(s, q->from - SETTLING_SECONDS); i < end; i++) {
        bool gap = gap_before(s, i);
        if (gap)
            mark_gap(q, i, out);
        if (out->decimated) {
            point = column_of(q, s->times[i]);
        } else if (i >= first) {
            point += i > first ? 1 + gap : 0;
            out->times[point] = s->times[i];
        }
        for (size_t c = 0; c < q->channel_count; c++) {
            double value = s->values[i * s->channel_count + q->channels[c]];
            states[c].started &= !gap && isfinite(value);
            if (!isfinite(value))
                continue;
            value = states[c].used ? filter(&design, &states[c], value) : value;
            size_t at = c * out->points + point;
            if (i >= first && !(value >= out->low[at]))
                out->low[at] = value;
            if (i >= first && !(value <= out->high[at]))
                out->high[at] = value;
        }
        if (i % block == 0)
            stream_release(s, i);
    }
    if (gap_before(s, end))
        mark_gap(q, end, out);
}

bci_status traces_take(arena *a, const trace_request *request, traces *out, bci_error *err) {
    const stream *s = request->stream;
    size_t first = stream_index_at(s, request->from), end = stream_index_at(s, request->to);
    *out = (traces){.decimated = end - first > MOST_PLAIN_SAMPLES};
    out->points = out->decimated ? TRACE_COLUMNS : end - first;
    for (size_t i = first + 1; i < end && !out->decimated; i++)
        out->points += gap_before(s, i);
    out->times = ARENA_NEW(a, double, out->points);
    out->low = ARENA_NEW(a, double, request->channel_count * out->points);
    out->high = ARENA_NEW(a, double, request->channel_count * out->points);
    filter_state *states = ARENA_NEW(a, filter_state, request->channel_count);
    if (!out->times || !out->low || !out->high || !states)
        return fail_memory(err);
    for (size_t i = 0; i < request->channel_count * out->points; i++)
        out->low[i] = out->high[i] = NAN;
    for (size_t i = 0; i < out->points && out->decimated; i++)
        out->times[i] = request->from + (request->to - request->from) * ((double)i + 0.5) / TRACE_COLUMNS;
    for (size_t c = 0; c < request->channel_count; c++)
        states[c].used = channel_kind_is_signal(s->channels[request->channels[c]].kind);
    fill(request, first, end, states, out);
    return BCI_OK;
}
