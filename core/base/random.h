/* Seeded random numbers (SplitMix64: Steele, Lea and Flood, OOPSLA 2014). There is no global generator: each piece of
 * work derives its own seed with hash_mix, so that results do not depend on threads or on order. */
#ifndef CORE_BASE_RANDOM_H
#define CORE_BASE_RANDOM_H

#include <stddef.h>
#include <stdint.h>

typedef struct rng {
    uint64_t state; /* any value is a good seed */
} rng;

static inline uint64_t rng_next(rng *r) {
    uint64_t z = r->state += 0x9e3779b97f4a7c15U;
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9U;
    z = (z ^ (z >> 27)) * 0x94d049bb133111ebU;
    return z ^ (z >> 31);
}

/* In [0, 1). */
static inline double rng_uniform(rng *r) {
    return (double)(rng_next(r) >> 11) * 0x1p-53;
}

/* In [0, n). */
static inline size_t rng_below(rng *r, size_t n) {
    return (size_t)(rng_uniform(r) * (double)n);
}

/* Mean 0, deviation 1. */
double rng_normal(rng *r);
void rng_shuffle(rng *r, size_t *items, size_t count);

/* 64-bit hashes for seeds and cache keys; they are not cryptographic. */
uint64_t hash_mix(uint64_t hash, uint64_t value);
uint64_t hash_bytes(uint64_t hash, const void *data, size_t size);
uint64_t hash_text(uint64_t hash, const char *text);

#endif
