/* Numbers that describe each column of x[rows][cols]. A flat column gives finite ones. */
#ifndef CORE_ENGINE_KERNELS_MEASURES_H
#define CORE_ENGINE_KERNELS_MEASURES_H

#include "core/engine/kernels/kernels.h"

#include <stddef.h>

/* The names of the measures, in the order of the enum. */
#define MEASURE_NAMES "mean|deviation|rms|mean_absolute|min|max|range|change|log_variance|skewness|kurtosis|willison"
enum {
    MEASURE_MEAN,
    MEASURE_DEVIATION,
    MEASURE_RMS,
    MEASURE_MEAN_ABSOLUTE,
    MEASURE_MIN,
    MEASURE_MAX,
    MEASURE_RANGE,
    MEASURE_CHANGE,
    MEASURE_LOG_VARIANCE,
    MEASURE_SKEWNESS,
    MEASURE_KURTOSIS,
    MEASURE_WILLISON,
    MEASURE_COUNT
};

typedef struct measure_kernels {
    /* out[MEASURE_COUNT][cols]. Willison's amplitude counts the steps larger than `threshold`. */
    void (*statistics)(const float *x, size_t rows, size_t cols, float threshold, float *out);
    /* out[3][cols]: activity, mobility and complexity. There are at least 3 rows. */
    void (*hjorth)(const float *x, size_t rows, size_t cols, float *out);
    /* out[cols]: Higuchi's dimension from the lags 1 to `lags`, or 1 if flat. There are at least 2 lags rows. */
    void (*higuchi)(const float *x, size_t rows, size_t cols, size_t lags, float *out);
    /* out[cols]: the entropy of each column's shares of its sum, in nats. No value is negative. */
    void (*entropy)(const float *x, size_t rows, size_t cols, float *out);
    /* out[cols]: the sum of squares. */
    void (*energy)(const float *x, size_t rows, size_t cols, float *out);
    /* out[count] = factor * log(max(x, 0) + offset), for an offset of at least 1e-30. `out` may be `x`. */
    void (*logarithm)(const float *x, size_t count, float offset, float factor, float *out);
} measure_kernels;

KERNEL_FAMILY(measure_kernels);

/* An offset that keeps the logarithm of a flat channel's power finite. */
#define LEAST_POWER 1e-20F

#endif
