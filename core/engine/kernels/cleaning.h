/* Each turns x[rows][cols] into out[rows][cols], which does not overlap it. */
#ifndef CORE_ENGINE_KERNELS_CLEANING_H
#define CORE_ENGINE_KERNELS_CLEANING_H

#include "core/engine/kernels/kernels.h"

#include <stddef.h>

enum { LMS_MAX_TAPS = 64, LMS_BLOCK = 64 /* the most rows in a call */ };

static inline size_t lms_weight_count(size_t taps, size_t cols) {
    return taps * ((cols + 31) / 32 * 32);
}

typedef struct cleaning_kernels {
    /* Multiplies each row by weights[row]. */
    void (*taper)(const float *x, const float *weights, float *out, size_t rows, size_t cols);
    /* Takes each row's mean off it. */
    void (*common_average)(const float *x, float *out, size_t rows, size_t cols);
    /* Takes off each column what an adaptive filter of `taps` weights predicts from reference[taps - 1 + rows], whose
     * first values are the past. The step size is mu over the energy in the taps. weights: [lms_weight_count], in an
     * order of its own, aligned for any vector. */
    void (*lms)(const float *reference, float mu, size_t taps, float *weights, const float *x, float *out, size_t rows,
                size_t cols);
} cleaning_kernels;

KERNEL_FAMILY(cleaning_kernels);

#endif
