/* Functions of symmetric positive definite matrices, in double. Eigenvalues are floored at 1e-10 of the largest, so a
 * singular matrix gives large but finite results. */
#ifndef CORE_ENGINE_MATRICES_SPD_H
#define CORE_ENGINE_MATRICES_SPD_H

#include "core/engine/kernels/kernels.h"

#include <stddef.h>

typedef struct spd {
    kernel_level level;
    size_t n;
    double *work; /* [spd_work_size(n)] */
} spd;

static inline size_t spd_work_size(size_t n) {
    return 3 * n * n + 4 * n;
}

/* All matrices are [n][n], and `out` may be `a`. */
void spd_log(const spd *space, const double *a, double *out);
void spd_power(const spd *space, const double *a, double exponent, double *out);
/* Of any symmetric matrix. */
void spd_exp(const spd *space, const double *a, double *out);
/* out = w a w for a symmetric w. */
void spd_sandwich(const spd *space, const double *w, const double *a, double *out);
/* The affine-invariant distance from the identity: the norm of the logarithms of the eigenvalues. */
double spd_distance(const spd *space, const double *a);

void floats_to_doubles(const float *in, double *out, size_t count);
void doubles_to_floats(const double *in, float *out, size_t count);

#endif
