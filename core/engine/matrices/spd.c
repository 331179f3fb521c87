#include "core/engine/matrices/spd.h"

#include "core/engine/kernels/eigen.h"
#include "core/engine/kernels/linear.h"

#include <math.h>
#include <string.h>

/* The work space holds: a copy, the eigenvectors, the scaled eigenvectors, the eigenvalues, the solver's own. */
static double *decompose(const spd *space, const double *a, bool with_vectors) {
    size_t n = space->n;
    double *values = space->work + 3 * n * n;
    memcpy(space->work, a, n * n * sizeof *a);
    KERNELS(eigen_kernels, space->level)
        ->symmetric(space->work, n, values, with_vectors ? space->work + n * n : NULL, values + n);
    return values;
}

static double *positive_values(const spd *space, const double *a, bool with_vectors) {
    double *values = decompose(space, a, with_vectors), least = 1e-30;
    for (size_t i = 0; i < space->n; i++)
        least = fmax(least, 1e-10 * values[i]);
    for (size_t i = 0; i < space->n; i++)
        values[i] = values[i] < least ? least : values[i];
    return values;
}

static void compose(const spd *space, const double *values, double *out) {
    size_t n = space->n;
    double *vectors = space->work + n * n, *scaled = vectors + n * n;
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < n; j++)
            scaled[i * n + j] = values[i] * vectors[i * n + j];
    KERNELS(linear_kernels, space->level)->multiply_double(vectors, true, scaled, out, n, n, n);
}

void spd_log(const spd *space, const double *a, double *out) {
    double *values = positive_values(space, a, true);
    for (size_t i = 0; i < space->n; i++)
        values[i] = log(values[i]);
    compose(space, values, out);
}

void spd_power(const spd *space, const double *a, double exponent, double *out) {
    double *values = positive_values(space, a, true);
    for (size_t i = 0; i < space->n; i++)
        values[i] = pow(values[i], exponent);
    compose(space, values, out);
}

void spd_exp(const spd *space, const double *a, double *out) {
    double *values = decompose(space, a, true);
    for (size_t i = 0; i < space->n; i++)
        values[i] = exp(values[i]);
    compose(space, values, out);
}

void spd_sandwich(const spd *space, const double *w, const double *a, double *out) {
    const linear_kernels *linear = KERNELS(linear_kernels, space->level);
    size_t n = space->n;
    linear->multiply_double(w, false, a, space->work, n, n, n);
    linear->multiply_double(space->work, false, w, out, n, n, n);
}

double spd_distance(const spd *space, const double *a) {
    double *values = positive_values(space, a, false), sum = 0;
    for (size_t i = 0; i < space->n; i++)
        sum += log(values[i]) * log(values[i]);
    return sqrt(sum);
}

void floats_to_doubles(const float *in, double *out, size_t count) {
    for (size_t i = 0; i < count; i++)
        out[i] = in[i];
}

void doubles_to_floats(const double *in, float *out, size_t count) {
    for (size_t i = 0; i < count; i++)
        out[i] = (float)in[i];
}
