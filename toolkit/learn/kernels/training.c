#include "toolkit/learn/kernels/training.h"

#include "core/engine/kernels/neural_vec.h"

#include <math.h>

/* Each value's fate is a hash of its index, so the backward pass needs no stored mask. */
static void dropout(const float *in, float *out, size_t count, double rate, uint64_t seed) {
    vu index;
    for (uint32_t i = 0; i < VF; i++)
        index[i] = (uint32_t)seed + i;
    int32_t limit = (int32_t)(rate * 0x1p31);
    float gain = (float)(1 / (1 - rate));
    for (size_t i = 0; i < count; i += VF, index += VF) {
        vu hash = (index ^ index >> 16) * 0x85ebca6bU + (uint32_t)(seed >> 32);
        hash = (hash ^ hash >> 13) * 0xc2b2ae35U;
        hash = (hash ^ hash >> 16) * 0x9e3779b1U;
        vf_store(out + i, vf_select((vi)(hash >> 1) < limit, (vf){0}, vf_load(in + i, count - i) * gain), count - i);
    }
}

static void activation_back(activation kind, const float *out, const float *d_out, float *d_in, size_t count) {
    for (size_t i = 0; i < count; i += VF) {
        vf y = vf_load(out + i, count - i);
        vf slope = kind == ACTIVATION_RELU   ? vf_select(y > 0, vf_all(1), (vf){0})
                   : kind == ACTIVATION_ELU  ? vf_select(y > 0, vf_all(1), y + 1)
                   : kind == ACTIVATION_TANH ? 1 - y * y
                                             : y * (1 - y);
        vf_store(d_in + i, slope * vf_load(d_out + i, count - i), count - i);
    }
}

static void lstm_cells_back(float *gates, const float *old_cells, const float *new_cells, const float *d_out,
                            float *d_cells, size_t batch, size_t cells) {
    for (size_t row = 0; row < batch * cells; row += cells, gates += 4 * cells)
        for (size_t i = 0; i < cells; i += VF) {
            size_t n = cells - i, at = row + i;
            vf input = vf_load(gates + i, n), forget = vf_load(gates + cells + i, n);
            vf candidate = vf_load(gates + 2 * cells + i, n), output = vf_load(gates + 3 * cells + i, n);
            vf squashed = vf_tanh(vf_load(new_cells + at, n)), d_shown = vf_load(d_out + at, n) * output;
            vf d_cell = vf_fma(d_shown, 1 - squashed * squashed, vf_load(d_cells + at, n));
            vf d_added = d_cell * input, d_kept = d_cell * forget;
            vf_store(gates + i, d_added * candidate * (1 - input), n);
            vf_store(gates + cells + i, d_kept * vf_load(old_cells + at, n) * (1 - forget), n);
            vf_store(gates + 2 * cells + i, d_added * (1 - candidate * candidate), n);
            vf_store(gates + 3 * cells + i, d_shown * squashed * (1 - output), n);
            vf_store(d_cells + at, d_kept, n);
        }
}

static void correlate_line(const convolution *c, const float *d_out, float *d_filters, size_t lanes) {
    for (size_t tap = 0; tap < c->taps; tap += CONVOLUTION_RUN) {
        vf sum[CONVOLUTION_RUN] = {{0}};
        for (size_t t = 0; t < c->steps; t++) {
            vf d = vf_load(d_out + t * c->batch * c->width, lanes);
            UNROLL for (size_t i = 0; i < CONVOLUTION_RUN; i++) {
                sum[i] = vf_fma(d, vf_load(c->line + (t + tap + i) * VF, VF), sum[i]);
            }
        }
        UNROLL for (size_t i = 0; i < CONVOLUTION_RUN; i++) {
            float *to = d_filters + (tap + i) * c->width;
            vf_store(to, vf_load(to, lanes) + sum[i], lanes);
        }
    }
}

static void correlate(const convolution *c, const float *in, const float *d_out, float *d_filters) {
    for (size_t row = 0; row < c->batch * c->width; row += c->width)
        for (size_t j = 0; j < c->width; j += VF) {
            convolution_gather(c, in + row + j, c->width - j);
            correlate_line(c, d_out + row + j, d_filters + j, c->width - j);
        }
}

/* Rows go in small bands, so that a sum stays in a register while memory is still read nearly in order. */
static void add_rows(const float *x, float *sums, size_t rows, size_t cols) {
    enum { BAND = 8 };
    for (size_t first = 0; first < rows; first += BAND)
        for (size_t c = 0; c < cols; c += VF) {
            vf sum = {0};
            for (size_t r = first; r < first + BAND && r < rows; r++)
                sum += vf_load(x + r * cols + c, cols - c);
            vf_store(sums + c, vf_load(sums + c, cols - c) + sum, cols - c);
        }
}

INLINE vf vf_sqrt(vf x) {
    UNROLL for (size_t i = 0; i < VF; i++) {
        x[i] = sqrtf(x[i]);
    }
    return x;
}

static void adam(const adam_update *update, const float *gradient, float *mean, float *square, float *weights,
                 size_t count) {
    const adam_update u = *update;
    for (size_t i = 0; i < count; i += VF) {
        size_t n = count - i;
        vf g = vf_load(gradient + i, n) * u.gradient_factor;
        vf m = vf_fma(vf_load(mean + i, n) - g, vf_all(u.mean_decay), g);
        vf s = vf_load(square + i, n) * u.square_decay + g * g * (1 - u.square_decay);
        vf_store(mean + i, m, n);
        vf_store(square + i, s, n);
        vf_store(weights + i, vf_load(weights + i, n) * u.keep - u.rate * m / (vf_sqrt(s) + u.epsilon), n);
    }
}

KERNEL_TABLE(training_kernels) = {dropout, activation_back, lstm_cells_back, correlate, add_rows, adam};
