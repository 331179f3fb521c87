#ifndef CORE_ENGINE_KERNELS_GAUSSIAN_H
#define CORE_ENGINE_KERNELS_GAUSSIAN_H

#include "core/engine/kernels/kernels.h"

#include <stddef.h>

typedef struct gaussian_kernels {
    /* y[row] = exp(-gamma times the squared distance from points[row][cols] to x), or 1e-30 if that is more. */
    void (*likeness)(const float *points, const float *x, float gamma, float *y, size_t rows, size_t cols);
} gaussian_kernels;

KERNEL_FAMILY(gaussian_kernels);

#endif
