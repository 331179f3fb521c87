/* Real Fourier transforms of up to `lanes` of the `cols` channels of a window, side by side, so that vectors run across
 * channels and nothing is transposed. There are two ways, and both halve the length first. */
#ifndef CORE_ENGINE_KERNELS_HALVES_H
#define CORE_ENGINE_KERNELS_HALVES_H

#include "core/engine/kernels/kernels.h"

#include <stddef.h>

typedef struct transform {
    size_t length, cols, bins;
    const float *taper; /* [length] by which each column is multiplied once its mean is taken off; NULL for neither */
    const float *turns; /* [cosine, sine] of 2 pi i / length, for each i below the length */
} transform;

/* The terms in each of the sums of `fold_power`. */
static inline size_t folded_length(size_t length) {
    return length / (length % 2 ? 2 : 4) + 1;
}

typedef struct halves_kernels {
    size_t lanes;
    /* The two ends of a complex transform of half the length, with the even samples as real parts and the odd ones as
     * imaginary parts. From x[length][cols] to complex pairs[length / 2][lanes]: */
    void (*pack)(const transform *t, const float *x, float *pairs);
    /* From their transform to the squared magnitudes power[bins][cols]: */
    void (*power)(const transform *t, const float *pairs, float *power);
    /* From x to power for any length, by a sum for each bin. scratch: [folded_length][4][lanes] */
    void (*fold_power)(const transform *t, const float *x, float *scratch, float *power);
} halves_kernels;

KERNEL_FAMILY(halves_kernels);

#endif
