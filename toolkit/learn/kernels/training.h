/* Vector code that only the training of networks needs. The forward twins are in engine/kernels/neural.h. */
#ifndef TOOLKIT_LEARN_KERNELS_TRAINING_H
#define TOOLKIT_LEARN_KERNELS_TRAINING_H

#include "core/engine/kernels/neural.h"

#include <stdint.h>

/* One step of Adam, with its corrections worked out: w = keep w - rate mean / (sqrt(square) + epsilon). */
typedef struct adam_update {
    float gradient_factor, mean_decay, square_decay, rate, epsilon, keep;
} adam_update;

typedef struct training_kernels {
    /* Zeroes the share `rate` of the values and scales up the rest. A seed picks the same ones at every level. */
    void (*dropout)(const float *in, float *out, size_t count, double rate, uint64_t seed);
    void (*activation_back)(activation kind, const float *out, const float *d_out, float *d_in, size_t count);
    /* Replaces the gates' activations by the gradients of their sums, and takes d_cells one step back. */
    void (*lstm_cells_back)(float *gates, const float *old_cells, const float *new_cells, const float *d_out,
                            float *d_cells, size_t batch, size_t cells);
    /* Adds to d_filters[taps][width], which has CONVOLUTION_RUN rows to spare. */
    void (*correlate)(const convolution *c, const float *in, const float *d_out, float *d_filters);
    /* Adds every row of x[rows][cols] to sums[cols]. */
    void (*add_rows)(const float *x, float *sums, size_t rows, size_t cols);
    void (*adam)(const adam_update *u, const float *gradient, float *mean, float *square, float *weights, size_t count);
} training_kernels;

KERNEL_FAMILY(training_kernels);

#endif
