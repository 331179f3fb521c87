#include "core/engine/kernels/neural_vec.h"

/* b is packed as panels [k][PANEL]. A tile of c stays in registers, DEPTH rows of a panel in the first cache, and BAND
 * rows of a in the second. */
enum { PANEL = 2 * VF, TILE_ROWS = 6, DEPTH = 256, BAND = 96, ROW_PANELS = 4 };

static const float zeros[ROW_PANELS * PANEL];

static size_t least(size_t a, size_t b) {
    return a < b ? a : b;
}

static void pack(const float *b, size_t b_row, size_t b_col, size_t k, size_t n, float *packed) {
    for (size_t j = 0; j < n; j += PANEL) {
        size_t cols = least(n - j, PANEL);
        for (size_t i = 0; i < k; i++, packed += PANEL) {
            const float *from = b + i * b_row + j * b_col;
            if (b_col == 1) {
                vf_store(packed, vf_load(from, cols), VF);
                vf_store(packed + VF, cols > VF ? vf_load(from + VF, cols - VF) : (vf){0}, VF);
                continue;
            }
            for (size_t c = 0; c < PANEL; c++)
                packed[c] = c < cols ? from[c * b_col] : 0;
        }
    }
}

/* The first `rows` rows and `vectors` whole vectors of a product. */
INLINE void tile(const product *p, size_t rows, size_t vectors) {
    vf sum[2 * TILE_ROWS];
    UNROLL for (size_t i = 0; i < rows * vectors; i++) {
        sum[i] = vf_load(p->start + i / vectors * p->start_row + i % vectors * VF, VF);
    }
    const float *a = p->a, *b = p->packed;
    size_t a_row = p->a_row, a_col = p->a_col, k = p->k, c_row = p->c_row;
    _Pragma("GCC unroll 2") for (const float *end = b + k * PANEL; b < end; a += a_col, b += PANEL) {
        UNROLL for (size_t i = 0; i < rows * vectors; i++) {
            size_t v = i % vectors;
            sum[i] = vf_fma(vf_all(a[i / vectors * a_row]), vf_load(b + v / 2 * k * PANEL + v % 2 * VF, VF), sum[i]);
        }
    }
    float *c = p->c;
    UNROLL for (size_t i = 0; i < rows * vectors; i++) {
        vf_store(c + i / vectors * c_row + i % vectors * VF, sum[i], VF);
    }
}

static void whole_tile(const product *p, size_t rows) {
    if (rows == TILE_ROWS)
        p->n > VF ? tile(p, TILE_ROWS, 2) : tile(p, TILE_ROWS, 1);
    else if (rows == 4)
        p->n > VF ? tile(p, 4, 2) : tile(p, 4, 1);
    else
        tile(p, 1, 2);
}

/* A tile that ends inside a vector is made in a place with room to spare. */
static void ragged_tile(const product *p, size_t rows) {
    float room[TILE_ROWS][PANEL];
    product padded = *p;
    padded.start = padded.c = room[0];
    padded.start_row = padded.c_row = PANEL;
    for (size_t i = 0; i < rows; i++)
        for (size_t j = 0; j < PANEL; j += VF)
            vf_store(room[i] + j, j < p->n ? vf_load(p->start + i * p->start_row + j, p->n - j) : (vf){0}, VF);
    whole_tile(&padded, rows);
    for (size_t i = 0; i < rows; i++)
        for (size_t j = 0; j < p->n; j += VF)
            vf_store(p->c + i * p->c_row + j, vf_load(room[i] + j, VF), p->n - j);
}

/* A product no wider than a panel. Eight rows go as 4 + 4, since 6 + 1 + 1 would leave the multipliers idle. */
static void multiply_panel(product *p) {
    for (size_t left = p->m, rows; left > 0; left -= rows) {
        rows = left >= TILE_ROWS && left != 8 ? TILE_ROWS : left >= 4 ? 4 : 1;
        if (p->n == PANEL || (p->n == VF && rows > 1))
            whole_tile(p, rows);
        else
            ragged_tile(p, rows);
        if (left == rows)
            return;
        p->a += rows * p->a_row;
        p->start += rows * p->start_row;
        p->c += rows * p->c_row;
    }
}

/* The part of a product from row i, term `term` and column j on. */
INLINE product part_of(const product *p, size_t i, size_t term, size_t j) {
    product part = *p;
    part.a += i * p->a_row + term * p->a_col;
    part.packed += j * p->k + term * PANEL;
    part.c += i * p->c_row + j;
    part.start = term > 0 ? part.c : p->start ? p->start + i * p->start_row + j : zeros;
    part.start_row = term > 0 ? p->c_row : p->start ? p->start_row : 0;
    part.n = least(p->n - j, PANEL);
    return part;
}

/* One row uses each weight once, so it takes several panels at a time to keep the loads coming. */
static void multiply_row(const product *p) {
    size_t wide = (size_t)ROW_PANELS * PANEL, groups = p->n / wide;
    for (size_t g = 0; g < groups; g++) {
        product part = part_of(p, 0, 0, g * wide);
        tile(&part, 1, 2 * (size_t)ROW_PANELS);
    }
    for (size_t j = groups * wide; j < p->n; j += PANEL) {
        product part = part_of(p, 0, 0, j);
        multiply_panel(&part);
    }
}

static void multiply(const product *p) {
    if (p->m == 1) {
        multiply_row(p);
        return;
    }
    size_t depth = p->k <= DEPTH ? p->k : p->k / ((p->k + DEPTH - 1) / DEPTH) + 1;
    for (size_t i = 0; i < p->m; i += BAND)
        for (size_t term = 0; term < p->k; term += depth)
            for (size_t j = 0; j < p->n; j += PANEL) {
                product part = part_of(p, i, term, j);
                part.m = least(p->m - i, BAND);
                part.k = least(p->k - term, depth);
                multiply_panel(&part);
            }
}

static void activate(activation kind, const float *in, float *out, size_t count) {
    for (size_t i = 0; i < count; i += VF) {
        vf x = vf_load(in + i, count - i);
        vf y = kind == ACTIVATION_RELU   ? vf_select(x < 0, (vf){0}, x)
               : kind == ACTIVATION_ELU  ? vf_select(x < 0, vf_exp(x, 1) - 1, x)
               : kind == ACTIVATION_TANH ? vf_tanh(x)
                                         : vf_sigmoid(x);
        vf_store(out + i, y, count - i);
    }
}

/* Short loops let the processor overlap the long chains of several vectors. */
INLINE void squash(float *values, size_t count, bool is_tanh) {
    for (size_t i = 0; i < count; i += VF) {
        vf x = vf_load(values + i, count - i);
        vf_store(values + i, is_tanh ? vf_tanh(x) : vf_sigmoid(x), count - i);
    }
}

static void lstm_cells(float *gates, const float *old_cells, float *new_cells, float *out, size_t batch, size_t cells) {
    for (size_t row = 0; row < batch * cells; row += cells, gates += 4 * cells) {
        squash(gates, 2 * cells, false);
        squash(gates + 2 * cells, cells, true);
        squash(gates + 3 * cells, cells, false);
        for (size_t i = 0; i < cells; i += VF) {
            size_t n = cells - i;
            vf added = vf_load(gates + i, n) * vf_load(gates + 2 * cells + i, n);
            vf cell = vf_fma(vf_load(gates + cells + i, n), vf_load(old_cells + row + i, n), added);
            vf_store(new_cells + row + i, cell, n);
            vf_store(out + row + i, vf_load(gates + 3 * cells + i, n) * vf_tanh(cell), n);
        }
    }
}

static void convolve_line(const convolution *c, const float *filters, float *out, size_t lanes) {
    for (size_t t = 0; t < c->steps; t += CONVOLUTION_RUN) {
        vf sum[CONVOLUTION_RUN] = {{0}}, done[CONVOLUTION_RUN];
        for (size_t tap = 0; tap < c->taps; tap++) {
            vf weight = vf_load(filters + tap * c->width, lanes);
            UNROLL for (size_t i = 0; i < CONVOLUTION_RUN; i++) {
                sum[i] = vf_fma(weight, vf_load(c->line + (t + tap + i) * VF, VF), sum[i]);
            }
        }
        UNROLL for (size_t i = 0; i < CONVOLUTION_RUN; i++) {
            done[i] = sum[i];
        }
        for (size_t i = 0; i < least(CONVOLUTION_RUN, c->steps - t); i++)
            vf_store(out + (t + i) * c->batch * c->width, done[i], lanes);
    }
}

static void convolve(const convolution *c, const float *filters, const float *in, float *out) {
    for (size_t row = 0; row < c->batch * c->width; row += c->width)
        for (size_t j = 0; j < c->width; j += VF) {
            convolution_gather(c, in + row + j, c->width - j);
            convolve_line(c, filters + j, out + row + j, c->width - j);
        }
}

KERNEL_TABLE(neural_kernels) = {pack, multiply, activate, lstm_cells, convolve};
