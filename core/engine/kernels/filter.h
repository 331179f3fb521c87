#ifndef CORE_ENGINE_KERNELS_FILTER_H
#define CORE_ENGINE_KERNELS_FILTER_H

#include "core/engine/kernels/kernels.h"

#include <stddef.h>

/* (b0 + b1/z + b2/z^2) / (1 + a1/z + a2/z^2) */
typedef struct biquad {
    double b0, b1, b2, a1, a2;
} biquad;

/* Rows of filter state are padded to whole vectors of the widest level. */
static inline size_t filter_state_width(size_t channels) {
    return (channels + 7) / 8 * 8;
}

typedef struct filter_kernels {
    /* Runs `count` samples of `channels` values through the sections, in transposed direct form II. Each sample lies
     * `stride` floats after the one before, so a negative stride runs backwards. `in` may be `out`.
     * state: [section][2][filter_state_width(channels)], with the channels in an order of its own */
    void (*biquads)(const biquad *sections, size_t section_count, double *state, const float *in, float *out,
                    size_t channels, ptrdiff_t stride, size_t count);
    /* Sets the state as if sample[channels] had always been coming. */
    void (*settle)(const biquad *sections, size_t section_count, double *state, const float *sample, size_t channels);
} filter_kernels;

KERNEL_FAMILY(filter_kernels);

#endif
