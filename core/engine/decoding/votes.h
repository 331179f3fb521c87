/* For decoders that count votes. They compare or hash their input, and so would not pass a NaN on by themselves. */
#ifndef CORE_ENGINE_DECODING_VOTES_H
#define CORE_ENGINE_DECODING_VOTES_H

#include "core/base/finite.h"
#include "core/engine/stage.h"

#include <math.h>

/* Fills out[class] with 0 if the frame `in` is finite. Otherwise fills it with NaN and returns false. */
static inline bool start_sums(const stage *s, const float *in, float *out) {
    bool finite = all_finite(in, shape_size(s->in));
    for (size_t k = 0; k < s->class_count; k++)
        out[k] = finite ? 0 : NAN;
    return finite;
}

/* Turns the votes out[class] into probabilities. None is 0: a class without a vote is not impossible, and calibration
 * and geometric means, which take logarithms, would be ruled by it. */
static inline void finish_shares(const stage *s, float *out) {
    const float doubt = 0.002F;
    float sum = 0;
    for (size_t k = 0; k < s->class_count; k++)
        sum += out[k];
    for (size_t k = 0; k < s->class_count; k++)
        out[k] = (1 - doubt) * out[k] / sum + doubt / (float)s->class_count;
}

#endif
