#include "core/engine/kernels/measures.h"

#include "core/engine/kernels/across.h"

/* For normal x > 0: x = m 2^e with m near 1, and log m = 2 atanh((m - 1) / (m + 1)) by its series. */
INLINE vf natural_log(vf x) {
    vi exponent = ((vi)x - (vi)vf_all(0.70710678F)) >> 23;
    vf m = (vf)((vi)x - exponent * (1 << 23)), s = (m - 1) / (m + 1), square = s * s, series = vf_all(2.0F / 9);
    UNROLL for (int odd = 7; odd > 0; odd -= 2) {
        series = vf_fma(series, square, vf_all(2.0F / (float)odd));
    }
    return vf_fma(__builtin_convertvector(exponent, vf), vf_all(0.69314718F), s * series);
}

static void logarithm(const float *x, size_t count, float offset, float factor, float *out) {
    for (size_t i = 0; i < count; i += VF)
        vf_store(out + i, factor * natural_log(vf_larger(vf_load(x + i, count - i), vf_all(0)) + offset), count - i);
}

static void statistics_of(const float *x, size_t rows, size_t cols, size_t lanes, float threshold, float *out) {
    vf first = vf_load(x, lanes), shift = mean_beyond(x, first, rows, cols, lanes), mean = first + shift;
    vf before = first, least = first, most = first, size = {0}, second = {0}, third = {0}, fourth = {0};
    vi jumps = {0};
    for (size_t r = 0; r < rows; r++) {
        vf now = vf_load(x + r * cols, lanes), off = now - first - shift, square = off * off;
        least = vf_smaller(least, now);
        most = vf_larger(most, now);
        size += vf_abs(now);
        second += square;
        third = vf_fma(square, off, third);
        fourth = vf_fma(square, square, fourth);
        jumps -= vf_abs(now - before) > threshold;
        before = now;
    }
    vf variance = second / (float)rows, deviation = vf_root(variance);
    const vf measures[MEASURE_COUNT] = {
        [MEASURE_MEAN] = mean,
        [MEASURE_DEVIATION] = deviation,
        [MEASURE_RMS] = vf_root(variance + mean * mean),
        [MEASURE_MEAN_ABSOLUTE] = size / (float)rows,
        [MEASURE_MIN] = least,
        [MEASURE_MAX] = most,
        [MEASURE_RANGE] = most - least,
        [MEASURE_CHANGE] = before - first,
        [MEASURE_LOG_VARIANCE] = natural_log(variance + LEAST_POWER),
        [MEASURE_SKEWNESS] = vf_ratio(third, second * deviation),
        [MEASURE_KURTOSIS] = vf_ratio(fourth - 3 * second * variance, second * variance),
        [MEASURE_WILLISON] = __builtin_convertvector(jumps, vf),
    };
    for (size_t m = 0; m < MEASURE_COUNT; m++)
        vf_store(out + m * cols, measures[m], lanes);
}

static void statistics(const float *x, size_t rows, size_t cols, float threshold, float *out) {
    for (size_t c = 0; c < cols; c += VF)
        statistics_of(x + c, rows, cols, cols - c, threshold, out + c);
}

/* The means of the steps and of the bends follow from the two ends, as their sums telescope. */
INLINE void hjorth_of(const float *x, size_t rows, size_t cols, size_t lanes, float *out) {
    vf first = vf_load(x, lanes), before = vf_load(x + cols, lanes), step_before = before - first;
    vf last = vf_load(x + (rows - 1) * cols, lanes), last_step = last - vf_load(x + (rows - 2) * cols, lanes);
    vf shift = mean_beyond(x, first, rows, cols, lanes), mean_step = (last - first) / (float)(rows - 1);
    vf mean_bend = (last_step - step_before) / (float)(rows - 2), bends = {0};
    vf values = shift * shift + (step_before - shift) * (step_before - shift);
    vf steps = (step_before - mean_step) * (step_before - mean_step);
    for (size_t r = 2; r < rows; r++) {
        vf now = vf_load(x + r * cols, lanes), step = now - before;
        vf off = now - first - shift, step_off = step - mean_step, bend_off = step - step_before - mean_bend;
        values = vf_fma(off, off, values);
        steps = vf_fma(step_off, step_off, steps);
        bends = vf_fma(bend_off, bend_off, bends);
        before = now;
        step_before = step;
    }
    values /= (float)rows;
    steps /= (float)(rows - 1);
    vf mobility = vf_root(vf_ratio(steps, values));
    vf_store(out, values, lanes);
    vf_store(out + cols, mobility, lanes);
    vf_store(out + 2 * cols, vf_ratio(vf_root(vf_ratio(bends / (float)(rows - 2), steps)), mobility), lanes);
}

static void hjorth(const float *x, size_t rows, size_t cols, float *out) {
    ACROSS(cols, hjorth_of(x + c, rows, cols, lanes, out + c));
}

/* Adds the mean size of `count` steps between rows that lie `stride` floats apart, for a pair of vectors. Each has two
 * sums, which take the steps in turn. */
INLINE void add_path(vf sums[2][2], const float *x, size_t count, size_t stride, size_t apart, size_t lanes) {
    vf before[2] = {vf_load(x, lanes), vf_load(x + apart, lanes)}, weight = vf_all(1 / (float)count);
    for (; count >= 2; count -= 2, x += 2 * stride) {
        UNROLL for (size_t v = 0; v < 2; v++) {
            vf middle = vf_load(x + v * apart + stride, lanes), after = vf_load(x + v * apart + 2 * stride, lanes);
            sums[v][0] = vf_fma(vf_abs(middle - before[v]), weight, sums[v][0]);
            sums[v][1] = vf_fma(vf_abs(after - middle), weight, sums[v][1]);
            before[v] = after;
        }
    }
    UNROLL for (size_t v = 0; v < 2; v++) {
        if (count)
            sums[v][0] = vf_fma(vf_abs(vf_load(x + v * apart + stride, lanes) - before[v]), weight, sums[v][0]);
    }
}

/* The slope of the log of the curve's length at each lag against the log of 1 / lag, by least squares. */
INLINE void higuchi_of(const float *x, size_t rows, size_t cols, size_t apart, size_t lanes, size_t lags, float *out) {
    vf across = {0}, across_squared = {0}, up[2] = {{0}}, product[2] = {{0}}, longest[2] = {{0}};
    for (size_t k = 1; k <= lags; k++) {
        size_t steps = (rows - 1) / k, last_long = (rows - 1) % k;
        vf sums[2][2] = {{{0}}}, scale = -natural_log(vf_all((float)k));
        for (size_t start = 0; start < k; start++)
            add_path(sums, x + start * cols, steps - (start > last_long), k * cols, apart, lanes);
        across += scale;
        across_squared += scale * scale;
        UNROLL for (size_t v = 0; v < 2; v++) {
            vf length = sums[v][0] + sums[v][1], height = natural_log(length + LEAST_POWER) + 3 * scale;
            up[v] += height;
            product[v] += scale * height;
            longest[v] = vf_larger(longest[v], length);
        }
    }
    UNROLL for (size_t v = 0; v < 2; v++) {
        vf slope = ((float)lags * product[v] - across * up[v]) / ((float)lags * across_squared - across * across);
        vf_store(out + v * apart, vf_select(longest[v] > 0, slope, vf_all(1)), lanes);
    }
}

static void higuchi(const float *x, size_t rows, size_t cols, size_t lags, float *out) {
    ACROSS_IN_PAIRS(cols, higuchi_of(x + c, rows, cols, apart, lanes, lags, out + c));
}

INLINE vf entropy_of(const float *x, size_t rows, size_t cols, size_t lanes) {
    vf total = (float)rows * mean_beyond(x, vf_all(0), rows, cols, lanes), scale = 1 / (total + LEAST_POWER), sum = {0};
    for (size_t r = 0; r < rows; r++) {
        vf share = vf_load(x + r * cols, lanes) * scale;
        sum = vf_fma(-share, natural_log(share + LEAST_POWER), sum);
    }
    return sum;
}

static void entropy(const float *x, size_t rows, size_t cols, float *out) {
    ACROSS(cols, vf_store(out + c, entropy_of(x + c, rows, cols, lanes), lanes));
}

INLINE vf energy_of(const float *x, size_t rows, size_t cols, size_t lanes) {
    vf sum = {0};
    for (size_t r = 0; r < rows; r += 2) {
        vf even = vf_load(x + r * cols, lanes), odd = r + 1 < rows ? vf_load(x + (r + 1) * cols, lanes) : vf_all(0);
        sum += vf_fma(even, even, odd * odd);
    }
    return sum;
}

static void energy(const float *x, size_t rows, size_t cols, float *out) {
    ACROSS(cols, vf_store(out + c, energy_of(x + c, rows, cols, lanes), lanes));
}

KERNEL_TABLE(measure_kernels) = {statistics, hjorth, higuchi, entropy, energy, logarithm};
