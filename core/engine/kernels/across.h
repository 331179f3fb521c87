/* For kernels that work down the columns of x[rows][cols], a channel to a lane. */
#ifndef CORE_ENGINE_KERNELS_ACROSS_H
#define CORE_ENGINE_KERNELS_ACROSS_H

#include "core/engine/kernels/vec.h"

/* Runs `statement` for each vector of columns, with `c` as its first column and `lanes` as its width. The last vector
 * overlaps the one before it, which spares every partial load and store, so the statement must be one that can run
 * twice on a column. */
#define ACROSS(cols, statement)                                                     \
    do {                                                                            \
        for (size_t next = 0; next < (cols); next += VF) {                          \
            if ((cols) < VF) {                                                      \
                const size_t c = 0, lanes = (cols);                                 \
                statement;                                                          \
            } else {                                                                \
                const size_t c = next + VF > (cols) ? (cols)-VF : next, lanes = VF; \
                statement;                                                          \
            }                                                                       \
        }                                                                           \
    } while (0)

/* The same for two vectors at a time, the second `apart` columns after the first. Their chains of dependent operations
 * then overlap. With only one vector left, `apart` is 0. */
#define ACROSS_IN_PAIRS(cols, statement)                                 \
    do {                                                                 \
        for (size_t next = 0; next < (cols); next += 2 * (size_t)VF) {   \
            if ((cols) < VF) {                                           \
                const size_t c = 0, apart = 0, lanes = (cols);           \
                statement;                                               \
            } else if (next + VF >= (cols)) {                            \
                const size_t c = (cols)-VF, apart = 0, lanes = VF;       \
                statement;                                               \
            } else {                                                     \
                const size_t c = next, left = (cols)-c - VF, lanes = VF; \
                const size_t apart = left < VF ? left : VF;              \
                statement;                                               \
            }                                                            \
        }                                                                \
    } while (0)

INLINE vf vf_smaller(vf a, vf b) {
#if USE_AVX512
    return _mm512_min_ps(a, b);
#elif USE_AVX2
    return _mm256_min_ps(a, b);
#else
    return vf_select(a < b, a, b);
#endif
}

INLINE vf vf_larger(vf a, vf b) {
#if USE_AVX512
    return _mm512_max_ps(a, b);
#elif USE_AVX2
    return _mm256_max_ps(a, b);
#else
    return vf_select(a > b, a, b);
#endif
}

INLINE vf vf_root(vf v) {
    for (size_t i = 0; i < VF; i++)
        v[i] = __builtin_sqrtf(v[i]);
    return v;
}

/* As vf_sum, in fewer instructions, for inner loops. */
INLINE float sum_of_lanes(vf v) {
#if USE_AVX512
    return _mm512_reduce_add_ps(v);
#elif USE_AVX2
    __m128 four = _mm256_castps256_ps128(v) + _mm256_extractf128_ps(v, 1), two = four + _mm_movehl_ps(four, four);
    return two[0] + two[1];
#else
    return vf_sum(v);
#endif
}

/* a / b, or 0 where b is not above 0. */
INLINE vf vf_ratio(vf a, vf b) {
    return vf_select(b > 0, a / b, vf_all(0));
}

/* The mean of a vector of columns less `first`, their first row: sums about that stay small under any offset. */
INLINE vf mean_beyond(const float *x, vf first, size_t rows, size_t cols, size_t lanes) {
    vf sum[4] = {{0}};
    size_t r = 0;
    for (; r + 4 <= rows; r += 4) {
        UNROLL for (size_t i = 0; i < 4; i++) {
            sum[i] += vf_load(x + (r + i) * cols, lanes) - first;
        }
    }
    for (; r < rows; r++)
        sum[0] += vf_load(x + r * cols, lanes) - first;
    return ((sum[0] + sum[1]) + (sum[2] + sum[3])) / (float)rows;
}

#endif
