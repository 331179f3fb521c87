/* Fills in a few lost samples, so that filters and windows need not start afresh.
 *
 * A loss shows when the next sample comes. The samples that stand in for the lost ones lie on a straight line to it,
 * plus the mains hum of the samples before, continued: where hum is far larger than the signal, a break in it would be
 * a spike in every band. They use that next sample, so they bear its time. */
#ifndef CORE_ENGINE_BRIDGE_H
#define CORE_ENGINE_BRIDGE_H

#include "core/base/arena.h"
#include "core/engine/frame.h"
#include "core/engine/intake.h"

#define BRIDGE_SECONDS 0.25 /* unless the input stage says otherwise */
enum { MOST_BRIDGED = UINT8_MAX };
/* Boards begin with a stale sample or two, which a gap must keep out of the filters. */
enum { LEAST_BEFORE_BRIDGE = 3 };

typedef struct bridge {
    double rate;
    size_t channels, longest; /* in samples */
    double previous;          /* the time of the last real sample */
    size_t done;              /* of the samples that the present loss needs */
    size_t capacity, next, seen;
    float *history;       /* [capacity][channel], a ring of which `seen` rows have no gap between them */
    float *terms;         /* [term][channel] of the line and the hum across the present loss */
    size_t bridged, gaps; /* samples filled in, and losses that were too long */
} bridge;

bci_status bridge_open(arena *a, const intake *in, bridge *b, bci_error *err);

/* How many samples are filled in between two that have these times. */
static inline size_t bridge_missing(const bridge *b, double previous, double time) {
    if (!is_gap(previous, time, b->rate) || is_seam(previous, time, b->rate))
        return 0;
    double missing = round((time - previous) * b->rate) - 1;
    return missing <= (double)b->longest ? (size_t)missing : 0;
}

/* The head of the frame that bridge_take will give for a sample at `time`. */
static inline frame_head bridge_head(const bridge *b, double time) {
    size_t missing =
        b->gaps + b->bridged > 0 || b->seen >= LEAST_BEFORE_BRIDGE ? bridge_missing(b, b->previous, time) : 0;
    if (b->done == missing)
        return (frame_head){time, time, -1, missing == 0 && is_gap(b->previous, time, b->rate)};
    double due = b->previous + (time - b->previous) * (double)(b->done + 1) / (double)(missing + 1);
    return (frame_head){time, due, -1, .filled = true, .ahead = (uint8_t)(missing - b->done)};
}

/* The values of that frame, which last until the next call. While head->filled, call both again for the same sample. */
float *bridge_take(bridge *b, const frame_head *head, const float *sample);

#endif
