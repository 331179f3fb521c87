/* The vectors of the level being compiled: vf holds VF floats, vd holds VD doubles. They are the compilers' own vector
 * types, so + - * / and comparisons work on them, and the portable level becomes SSE2 or NEON. */
#ifndef CORE_ENGINE_KERNELS_VEC_H
#define CORE_ENGINE_KERNELS_VEC_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* NOLINTBEGIN(bugprone-macro-parentheses): the argument is a type */
#if defined(LEVEL_AVX512)
#define VECTOR_BYTES 64
#define KERNEL_TABLE(family) const family family##_avx512
#elif defined(LEVEL_AVX2)
#define VECTOR_BYTES 32
#define KERNEL_TABLE(family) const family family##_avx2
#else
#define VECTOR_BYTES 16
#define KERNEL_TABLE(family) const family family##_portable
#endif
/* NOLINTEND(bugprone-macro-parentheses) */

/* The instructions in use. Emulated AVX-512 has the width but takes the plain C branches. */
#if VECTOR_BYTES == 64 && defined(__AVX512F__)
#define USE_AVX512 1
#include <immintrin.h>
#elif VECTOR_BYTES == 32
#define USE_AVX2 1
#include <immintrin.h>
#elif defined(__aarch64__)
#define USE_NEON 1
#include <arm_neon.h>
#endif

/* Unrolled kernels with a sanitizer's checks in every line would take minutes to compile. */
#if defined(BCI_SANITIZED)
#define INLINE static inline
#define UNROLL
#else
#define INLINE static inline __attribute__((always_inline))
#define UNROLL _Pragma("GCC unroll 16")
#endif

enum { VF = VECTOR_BYTES / 4, VD = VECTOR_BYTES / 8 };

typedef float vf __attribute__((vector_size(VECTOR_BYTES)));
typedef double vd __attribute__((vector_size(VECTOR_BYTES)));
typedef int32_t vi __attribute__((vector_size(VECTOR_BYTES))); /* what comparing two vf gives: -1 or 0 */
typedef float vf_half __attribute__((vector_size(VECTOR_BYTES / 2)));

/* x - 0 is x for every x, even -0, so this compiles to a broadcast. */
INLINE vf vf_all(float x) {
    return x - (vf){0};
}

INLINE vd vd_all(double x) {
    return x - (vd){0};
}

/* a * b + c */
INLINE vf vf_fma(vf a, vf b, vf c) {
#if USE_AVX512
    return _mm512_fmadd_ps(a, b, c);
#elif USE_AVX2
    return _mm256_fmadd_ps(a, b, c);
#elif USE_NEON
    return vfmaq_f32(c, a, b);
#else
    return a * b + c;
#endif
}

INLINE vd vd_fma(vd a, vd b, vd c) {
#if USE_AVX512
    return _mm512_fmadd_pd(a, b, c);
#elif USE_AVX2
    return _mm256_fmadd_pd(a, b, c);
#elif USE_NEON
    return vfmaq_f64(c, a, b);
#else
    return a * b + c;
#endif
}

/* The first `n` lanes, or all if n is larger; the other lanes load as 0. No memory past them is touched. */
INLINE vf vf_load(const float *from, size_t n) {
    vf v = {0};
    if (n >= VF) {
        memcpy(&v, from, sizeof v);
        return v;
    }
#if USE_AVX512
    v = _mm512_maskz_loadu_ps((__mmask16)((1U << n) - 1), from);
#elif USE_AVX2
    v = _mm256_maskload_ps(from, (__m256i)((vi){0, 1, 2, 3, 4, 5, 6, 7} < (int32_t)n));
#else
    memcpy(&v, from, n * sizeof *from);
#endif
    return v;
}

INLINE vd vd_load(const double *from, size_t n) {
    return (vd)vf_load((const float *)from, n < VD ? 2 * n : VF);
}

/* Masked stores are slow on some processors, so a part is stored in pieces of falling size. */
INLINE void store_bytes(void *to, const void *from, size_t bytes) {
    if (bytes >= VECTOR_BYTES) {
        memcpy(to, from, VECTOR_BYTES);
        return;
    }
    size_t done = 0;
    UNROLL for (size_t piece = VECTOR_BYTES / 2; piece >= 4; piece /= 2) {
        if (bytes & piece) {
            memcpy((char *)to + done, (const char *)from + done, piece);
            done += piece;
        }
    }
}

INLINE void vf_store(float *to, vf v, size_t n) {
    store_bytes(to, &v, n * sizeof *to);
}

INLINE void vd_store(double *to, vd v, size_t n) {
    store_bytes(to, &v, n * sizeof *to);
}

/* Floats in memory, doubles in the vector. */
INLINE vd vd_load_floats(const float *from, size_t n) {
    vf wide = n >= VD ? (vf){0} : vf_load(from, n);
    vf_half half;
    memcpy(&half, n >= VD ? (const void *)from : &wide, sizeof half);
#if USE_AVX512
    return _mm512_cvtps_pd(half);
#elif USE_AVX2
    return _mm256_cvtps_pd(half);
#else
    return __builtin_convertvector(half, vd);
#endif
}

INLINE void vd_store_floats(float *to, vd v, size_t n) {
    vf_half half = __builtin_convertvector(v, vf_half);
    if (n >= VD)
        memcpy(to, &half, sizeof half);
    else
        for (size_t i = 0; i < n; i++)
            to[i] = half[i];
}

INLINE vf vf_abs(vf v) {
    return (vf)((vi)v & INT32_MAX);
}

/* `yes` where the mask is set, else `no`. */
INLINE vf vf_select(vi mask, vf yes, vf no) {
    return (vf)((mask & (vi)yes) | (~mask & (vi)no));
}

INLINE float vf_sum(vf v) {
    UNROLL for (size_t width = VF / 2; width > 0; width /= 2) {
        UNROLL for (size_t i = 0; i < width; i++) {
            v[i] += v[i + width];
        }
    }
    return v[0];
}

INLINE double vd_sum(vd v) {
    UNROLL for (size_t width = VD / 2; width > 0; width /= 2) {
        UNROLL for (size_t i = 0; i < width; i++) {
            v[i] += v[i + width];
        }
    }
    return v[0];
}

#endif
