/* How every sample enters the stages, live and in training alike. */
#ifndef CORE_ENGINE_INTAKE_H
#define CORE_ENGINE_INTAKE_H

#include "core/base/fail.h"
#include "core/base/signal_rules.h"

#include <bci/engine.h>
#include <math.h>

/* The data of an input stage. */
typedef struct intake {
    bci_signal signal;
    double bridge;        /* the longest loss that is filled in, in seconds */
    const bool *left_out; /* [channel_count] channels that the stages get as 0; NULL if there is none */
} intake;

/* Checks that `source` has the channels, units and rate of `wanted`, and only then fills in columns[channel_count]. */
bci_status intake_match(const bci_signal *wanted, const bci_signal *source, size_t *columns, bci_error *err);

/* Picks the channels out of `sample`, where they lie at columns[channel_count]. False if one is not finite: the sample
 * is then lost. The others go on through a bridge (bridge.h). */
static inline bool intake_pick(const intake *in, const size_t *columns, const float *sample, float *out) {
    bool finite = true;
    for (size_t c = 0; c < in->signal.channel_count; c++) {
        float value = in->left_out && in->left_out[c] ? 0 : sample[columns[c]];
        finite &= isfinite(value) != 0;
        out[c] = value;
    }
    return finite;
}

#endif
