#include "core/engine/kernels/linear.h"

#include "core/engine/kernels/vec.h"

enum { TALL_TILE = 10, WIDE_TILE = 3 };

#define REAL float
#define VECTOR vf
#define LANES VF
#define TYPED(name) name##_float
#define OP(name) vf_##name
#include "core/engine/kernels/multiply.inc"

#define REAL double
#define VECTOR vd
#define LANES VD
#define TYPED(name) name##_double
#define OP(name) vd_##name
#include "core/engine/kernels/multiply.inc"

static void multiply_spaced(const float *a, const float *b, spacing of, float *c, size_t m, size_t k, size_t n) {
    multiply_part_float(a, b, of, c, m, k, n, false);
}

INLINE vf add_term(vf sum, vf a, vf b, bool distance) {
    return distance ? vf_fma(a - b, a - b, sum) : vf_fma(a, b, sum);
}

INLINE float reduce(const float *a, const float *b, size_t n, bool distance) {
    vf sum[4] = {{0}};
    size_t i = 0;
    for (; i + 4 * (size_t)VF <= n; i += 4 * (size_t)VF) {
        UNROLL for (size_t v = 0; v < 4; v++) {
            sum[v] = add_term(sum[v], vf_load(a + i + v * VF, VF), vf_load(b + i + v * VF, VF), distance);
        }
    }
    for (; i < n; i += VF)
        sum[0] = add_term(sum[0], vf_load(a + i, n - i), vf_load(b + i, n - i), distance);
    return vf_sum((sum[0] + sum[1]) + (sum[2] + sum[3]));
}

static float dot(const float *a, const float *b, size_t n) {
    return reduce(a, b, n, false);
}

static void affine(const float *matrix, const float *bias, const float *x, float *y, size_t rows, size_t cols) {
    for (size_t r = 0; r < rows; r++)
        y[r] = reduce(matrix + r * cols, x, cols, false) + (bias ? bias[r] : 0);
}

static void distances(const float *points, const float *x, float *y, size_t rows, size_t cols) {
    for (size_t r = 0; r < rows; r++)
        y[r] = reduce(points + r * cols, x, cols, true);
}

/* Taking off the first row first keeps the sums small. */
INLINE void centre_lanes(const float *x, float *out, size_t rows, size_t cols, size_t lanes) {
    vf first = vf_load(x, lanes), sum[4] = {{0}};
    size_t r = 0;
    for (; r + 4 <= rows; r += 4) {
        UNROLL for (size_t v = 0; v < 4; v++) {
            sum[v] += vf_load(x + (r + v) * cols, lanes) - first;
        }
    }
    for (; r < rows; r++)
        sum[0] += vf_load(x + r * cols, lanes) - first;
    vf mean = ((sum[0] + sum[1]) + (sum[2] + sum[3])) / (float)rows;
    for (r = 0; r < rows; r++)
        vf_store(out + r * cols, vf_load(x + r * cols, lanes) - first - mean, lanes);
}

static void centre(const float *x, float *out, size_t rows, size_t cols) {
    size_t c = 0;
    for (; c + VF <= cols; c += VF)
        centre_lanes(x + c, out + c, rows, cols, VF);
    if (c < cols)
        centre_lanes(x + c, out + c, rows, cols, cols - c);
}

KERNEL_TABLE(linear_kernels) = {dot,        affine,      distances, multiply_float, multiply_double, multiply_spaced,
                                gram_float, gram_double, centre};
