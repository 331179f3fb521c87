/* Dense linear algebra on row-major matrices. Outputs do not overlap inputs. */
#ifndef CORE_ENGINE_KERNELS_LINEAR_H
#define CORE_ENGINE_KERNELS_LINEAR_H

#include "core/engine/kernels/kernels.h"

#include <stdbool.h>
#include <stddef.h>

/* Where the factors of a product lie: a[i * a_row + p * a_column] and b[p * b_row + j]. Rows may overlap. */
typedef struct spacing {
    size_t a_row, a_column, b_row;
} spacing;

typedef struct linear_kernels {
    float (*dot)(const float *a, const float *b, size_t n);
    /* y[rows] = matrix[rows][cols] x + bias; `bias` may be NULL. */
    void (*affine)(const float *matrix, const float *bias, const float *x, float *y, size_t rows, size_t cols);
    /* y[row] = the squared distance from points[row][cols] to x. */
    void (*distances)(const float *points, const float *x, float *y, size_t rows, size_t cols);
    /* c[m][n] = a b[k][n], where a is [m][k], or is stored as [k][m] if `transposed`. */
    void (*multiply)(const float *a, bool transposed, const float *b, float *c, size_t m, size_t k, size_t n);
    void (*multiply_double)(const double *a, bool transposed, const double *b, double *c, size_t m, size_t k, size_t n);
    void (*multiply_spaced)(const float *a, const float *b, spacing of, float *c, size_t m, size_t k, size_t n);
    /* c[n][n] = x' x for x[k][n], exactly symmetric. */
    void (*gram)(const float *x, float *c, size_t k, size_t n);
    void (*gram_double)(const double *x, double *c, size_t k, size_t n);
    /* out[rows][cols] = x less the mean of each column. Exact for a large offset. `out` may be `x`. */
    void (*centre)(const float *x, float *out, size_t rows, size_t cols);
} linear_kernels;

KERNEL_FAMILY(linear_kernels);

#endif
