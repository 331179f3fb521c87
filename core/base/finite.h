#ifndef CORE_BASE_FINITE_H
#define CORE_BASE_FINITE_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>

/* Lanes of a fixed count are what the compiler turns into vectors. */
static inline bool all_finite(const float *values, size_t count) {
    enum { LANES = 8 };
    int broken[LANES] = {0}, any = 0;
    size_t i = 0;
    for (; i + LANES <= count; i += LANES)
        for (size_t lane = 0; lane < LANES; lane++)
            broken[lane] |= !(fabsf(values[i + lane]) < INFINITY);
    for (size_t lane = 0; lane < LANES; lane++)
        any |= broken[lane] | (i + lane < count && !(fabsf(values[i + lane]) < INFINITY));
    return !any;
}

#endif
