#include "core/engine/kernels/cleaning.h"

#include "core/engine/kernels/across.h"

/* Added to the reference's energy, so that a silent one moves no weight. */
#define LEAST_ENERGY 1e-3F

enum { USUAL_TAPS = 4 };

INLINE void taper_of(const float *x, const float *weights, float *out, size_t rows, size_t cols, size_t apart,
                     size_t lanes) {
    for (size_t r = 0; r < rows; r++, x += cols, out += cols) {
        vf weight = vf_all(weights[r]);
        vf_store(out, vf_load(x, lanes) * weight, lanes);
        vf_store(out + apart, vf_load(x + apart, lanes) * weight, lanes);
    }
}

static void taper(const float *x, const float *weights, float *out, size_t rows, size_t cols) {
    ACROSS_IN_PAIRS(cols, taper_of(x + c, weights, out + c, rows, cols, apart, lanes));
}

/* `last` is where the last vector starts, and `fresh` marks those of its lanes that no other has. */
INLINE void common_average_of(const float *x, float *out, size_t rows, size_t cols, size_t last, size_t lanes) {
    vi fresh;
    for (size_t i = 0; i < VF; i++)
        fresh[i] = last + i < (cols - 1) / VF * VF ? 0 : -1;
    for (size_t r = 0; r < rows; r++, x += cols, out += cols) {
        vf end = vf_load(x + last, lanes), sum = (vf)((vi)end & fresh);
        for (size_t c = 0; c < last; c += VF)
            sum += vf_load(x + c, VF);
        float mean = sum_of_lanes(sum) / (float)cols;
        for (size_t c = 0; c < last; c += VF)
            vf_store(out + c, vf_load(x + c, VF) - mean, VF);
        vf_store(out + last, end - mean, lanes);
    }
}

static void common_average(const float *x, float *out, size_t rows, size_t cols) {
    if (cols < VF)
        common_average_of(x, out, rows, cols, 0, cols);
    else
        common_average_of(x, out, rows, cols, cols - VF, VF);
}

/* steps[tap][LMS_BLOCK] is how far an error of 1 moves each weight; weights[tap][2] are those of a pair of vectors. */
INLINE void adapt(const float *reference, const float *steps, size_t taps, vf *weights, const float *x, float *out,
                  size_t apart, size_t lanes) {
    vf error[2] = {vf_load(x, lanes), vf_load(x + apart, lanes)};
    vf other[2] = {{0}}; /* two sums, as the next sample waits for this one */
    _Pragma("GCC unroll 2") for (size_t k = 0; k < taps; k += 2) {
        UNROLL for (size_t v = 0; v < 2; v++) {
            error[v] = vf_fma(-vf_all(reference[k]), weights[2 * k + v], error[v]);
            if (k + 1 < taps)
                other[v] = vf_fma(vf_all(reference[k + 1]), weights[2 * k + 2 + v], other[v]);
        }
    }
    UNROLL for (size_t v = 0; v < 2; v++) {
        error[v] -= other[v];
        vf_store(out + v * apart, error[v], lanes);
    }
    _Pragma("GCC unroll 4") for (size_t k = 0; k < taps; k++) {
        UNROLL for (size_t v = 0; v < 2; v++) {
            weights[2 * k + v] = vf_fma(vf_all(steps[k * LMS_BLOCK]), error[v], weights[2 * k + v]);
        }
    }
}

/* Returns the weights of the next pair of vectors. Those of the usual length stay in registers. */
INLINE vf *lms_of(const float *reference, const float *steps, size_t taps, vf *weights, const float *x, float *out,
                  size_t rows, size_t cols, size_t apart, size_t lanes) {
    if (taps != USUAL_TAPS) {
        for (size_t r = 0; r < rows; r++)
            adapt(reference + r, steps + r, taps, weights, x + r * cols, out + r * cols, apart, lanes);
        return weights + 2 * taps;
    }
    vf held[2 * USUAL_TAPS];
    UNROLL for (size_t k = 0; k < 2 * taps; k++) {
        held[k] = weights[k];
    }
    for (size_t r = 0; r < rows; r++)
        adapt(reference + r, steps + r, USUAL_TAPS, held, x + r * cols, out + r * cols, apart, lanes);
    UNROLL for (size_t k = 0; k < 2 * taps; k++) {
        weights[k] = held[k];
    }
    return weights + 2 * taps;
}

static void lms(const float *reference, float mu, size_t taps, float *weights, const float *x, float *out, size_t rows,
                size_t cols) {
    float steps[LMS_MAX_TAPS * LMS_BLOCK];
    for (size_t r = 0; r < rows; r += VF) {
        vf energy = {0};
        for (size_t k = 0; k < taps; k++)
            energy += vf_load(reference + r + k, rows - r) * vf_load(reference + r + k, rows - r);
        vf gain = mu / (energy + LEAST_ENERGY);
        for (size_t k = 0; k < taps; k++)
            vf_store(steps + k * LMS_BLOCK + r, vf_load(reference + r + k, rows - r) * gain, VF);
    }
    vf *w = (vf *)weights;
    ACROSS_IN_PAIRS(cols, w = lms_of(reference, steps, taps, w, x + c, out + c, rows, cols, apart, lanes));
}

KERNEL_TABLE(cleaning_kernels) = {taper, common_average, lms};
