/* One level of the db4 wavelet transform down the columns of x[rows][cols], mirrored at its ends as in PyWavelets.
 * Daubechies, Communications on Pure and Applied Mathematics 41(7), 1988. Outputs do not overlap inputs. */
#ifndef CORE_ENGINE_KERNELS_WAVELET_H
#define CORE_ENGINE_KERNELS_WAVELET_H

#include "core/engine/kernels/kernels.h"

#include <stddef.h>

enum { WAVELET_TAPS = 8 };

typedef enum wavelet_part { WAVELET_APPROXIMATION, WAVELET_DETAIL } wavelet_part;

/* The rows of either part. */
static inline size_t wavelet_rows(size_t rows) {
    return (rows + WAVELET_TAPS - 1) / 2;
}

static inline size_t median_scratch(size_t rows) {
    return (rows + 3) * 16;
}

typedef struct wavelet_kernels {
    /* out[wavelet_rows(rows)][cols] = that part of x, which has at least WAVELET_TAPS - 1 rows. */
    void (*analyse)(wavelet_part part, const float *x, size_t rows, size_t cols, float *out);
    /* The same for the approximation, and energy[cols] = the sum of the squares of the detail. */
    void (*descend)(const float *x, size_t rows, size_t cols, float *out, float *energy);
    /* out[rows][cols] = x less what the coefficients[wavelet_rows(rows)][cols] of that part stand for, after holding
     * them between -limits[col] and limits[col]. */
    void (*remove)(wavelet_part part, const float *coefficients, const float *limits, const float *x, size_t rows,
                   size_t cols, float *out);
    /* out[cols] = the median of the absolute values. scratch: [median_scratch(rows)], aligned for any vector. */
    void (*median_size)(const float *x, size_t rows, size_t cols, float *scratch, float *out);
} wavelet_kernels;

KERNEL_FAMILY(wavelet_kernels);

#endif
