/* What the layers of a network spend their time in. */
#ifndef CORE_ENGINE_KERNELS_NEURAL_H
#define CORE_ENGINE_KERNELS_NEURAL_H

#include "core/engine/kernels/kernels.h"

#include <stdbool.h>
#include <stddef.h>

/* Floats in the widest vector of any level, and the outputs that a convolution makes at once. */
enum { WIDEST_VECTOR = 16, CONVOLUTION_RUN = 8 };

typedef enum activation { ACTIVATION_RELU, ACTIVATION_ELU, ACTIVATION_TANH, ACTIVATION_SIGMOID } activation;

/* c[m][n] = start + a[m][k] b[k][n]. Each sum runs in the order of k, so a row's result does not depend on m. */
typedef struct product {
    size_t m, k, n;
    const float *a; /* a[i][j] is at i * a_row + j * a_col */
    size_t a_row, a_col;
    const float *packed; /* b, from `pack` */
    const float *start;  /* NULL for zeros; it may be `c` */
    size_t start_row;    /* 0 repeats one row, as for a bias */
    float *c;
    size_t c_row;
} product;

/* A filter along the steps for each column of [steps][batch][width], with zeros beyond the ends. */
typedef struct convolution {
    size_t steps, batch, width, taps;
    size_t before; /* how many of the taps look at earlier steps */
    float *line;   /* scratch: [convolution_line] */
} convolution;

/* Floats in a packed b[k][n], at any level. */
static inline size_t packed_size(size_t k, size_t n) {
    size_t panel = 2 * (size_t)WIDEST_VECTOR;
    return k * ((n + panel - 1) / panel * panel);
}

static inline size_t convolution_line(size_t steps, size_t taps) {
    return (steps + taps + 2 * (size_t)CONVOLUTION_RUN) * WIDEST_VECTOR;
}

typedef struct neural_kernels {
    /* Lays out b[k][n], whose [i][j] is at i * b_row + j * b_col, in the order in which `multiply` reads it. */
    void (*pack)(const float *b, size_t b_row, size_t b_col, size_t k, size_t n, float *packed);
    void (*multiply)(const product *p);
    /* `out` may be `in`. */
    void (*activate)(activation kind, const float *in, float *out, size_t count);
    /* One LSTM step for `batch` rows. gates[batch][4][cells] hold the sums of the input, forget, candidate and output
     * gates, and are replaced by their activations. The others are [batch][cells]. */
    void (*lstm_cells)(float *gates, const float *old_cells, float *new_cells, float *out, size_t batch, size_t cells);
    /* filters[taps][width] */
    void (*convolve)(const convolution *c, const float *filters, const float *in, float *out);
} neural_kernels;

KERNEL_FAMILY(neural_kernels);

#endif
