/* How every sample enters the stages, live and in training alike. */
#ifndef CORE_ENGINE_INTAKE_H
#define CORE_ENGINE_INTAKE_H

#include "core/base/fail.h"
#include "core/base/signal_rules.h"
#include "core/engine/frame.h"

#include <bci/engine.h>
#include <math.h>

typedef struct intake {
    double rate;
    size_t channel_count;
    const size_t *columns; /* [channel_count] where each wanted channel lies in the source's samples */
    double previous;       /* the time of the last sample let in; start it at -INFINITY */
} intake;

/* Checks that `source` has the channels, units and rate of `wanted`, and only then fills in columns[channel_count]. */
bci_status intake_match(const bci_signal *wanted, const bci_signal *source, size_t *columns, bci_error *err);

/* Picks the channels out of `sample` and makes the head. False if one is not finite: the sample is then lost. */
static inline bool intake_sample(intake *in, const float *sample, double time, frame_head *head, float *out) {
    bool finite = true;
    for (size_t c = 0; c < in->channel_count; c++) {
        float value = sample[in->columns[c]];
        finite &= isfinite(value) != 0;
        out[c] = value;
    }
    *head = (frame_head){time, time, -1, is_gap(in->previous, time, in->rate)};
    in->previous = finite ? time : -INFINITY;
    return finite;
}

#endif
