#ifndef CORE_ENGINE_KERNELS_EIGEN_H
#define CORE_ENGINE_KERNELS_EIGEN_H

#include "core/engine/kernels/kernels.h"

#include <stddef.h>

typedef struct eigen_kernels {
    /* The eigenvalues values[n], in no order, of the symmetric a[n][n], which is destroyed. Unless it is NULL, row i of
     * vectors[n][n] becomes the unit eigenvector of value i. work: [3 n]. The time is bounded even for NaN input. */
    void (*symmetric)(double *a, size_t n, double *values, double *vectors, double *work);
} eigen_kernels;

KERNEL_FAMILY(eigen_kernels);

#endif
