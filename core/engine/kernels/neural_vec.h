/* Vector code that a network's forward and backward kernels share. A NaN stays a NaN throughout. */
#ifndef CORE_ENGINE_KERNELS_NEURAL_VEC_H
#define CORE_ENGINE_KERNELS_NEURAL_VEC_H

#include "core/engine/kernels/neural.h"
#include "core/engine/kernels/vec.h"

typedef uint32_t vu __attribute__((vector_size(VECTOR_BYTES)));

INLINE vf vf_within(vf x, float limit) {
#if USE_AVX512
    return _mm512_min_ps(vf_all(limit), _mm512_max_ps(vf_all(-limit), x));
#elif USE_AVX2
    return _mm256_min_ps(vf_all(limit), _mm256_max_ps(vf_all(-limit), x));
#else
    return vf_select(x > limit, vf_all(limit), vf_select(x < -limit, vf_all(-limit), x));
#endif
}

/* exp(factor * x), as 2^whole times a polynomial in the rest: the series of 2^r, economised over -1/2 to 1/2. It levels
 * off at 2^-limit and 2^limit, for a limit of at most 126. */
INLINE vf vf_exp_within(vf x, float factor, float limit) {
    const float rounder = 0x1.8p23F + 127; /* adding it leaves the biased exponent in the lowest bits */
    vf power = vf_within(x * (factor * 1.44269504F), limit), shifted = power + rounder, r = power - (shifted - rounder);
    vf sum = vf_fma(vf_all(1.3400432e-3F), r, vf_all(9.6760367e-3F));
    sum = vf_fma(sum, r, vf_all(5.5503272e-2F));
    sum = vf_fma(sum, r, vf_all(2.4022107e-1F));
    sum = vf_fma(sum, r, vf_all(6.9314719e-1F));
    return vf_fma(sum, r, vf_all(1)) * (vf)((vu)shifted << 23);
}

/* 2^40 is far enough for an activation, and keeps their products clear of subnormal numbers. */
INLINE vf vf_exp(vf x, float factor) {
    return vf_exp_within(x, factor, 40);
}

INLINE vf vf_sigmoid(vf x) {
    return 1 / (1 + vf_exp(x, -1));
}

INLINE vf vf_tanh(vf x) {
    return 2 / (1 + vf_exp(x, -2)) - 1;
}

/* Copies one vector of columns, with its zeros, to c->line: steps lie too far apart in `in` to share the cache. */
INLINE void convolution_gather(const convolution *c, const float *in, size_t lanes) {
    for (size_t i = 0; i < c->steps + c->taps + 2 * (size_t)CONVOLUTION_RUN; i++) {
        bool inside = i >= c->before && i - c->before < c->steps;
        vf_store(c->line + i * VF, inside ? vf_load(in + (i - c->before) * c->batch * c->width, lanes) : (vf){0}, VF);
    }
}

#endif
