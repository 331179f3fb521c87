/* An LSTM on a single window. With no batch to share them, the time goes into fetching the recurrent weights, once for
 * each step. So a step sweeps over the cells, a vector at a time, and uses each weight from a cell that it has already
 * passed twice: with that cell's old output for this step, and with its new output for the next. The next step sweeps
 * back and needs only the other triangle of the matrix. Each step thus fetches half the weights. */
#ifndef CORE_ENGINE_KERNELS_SWEEP_H
#define CORE_ENGINE_KERNELS_SWEEP_H

#include "core/engine/kernels/neural.h"

/* How many floats ahead the weights are prefetched. */
enum { SWEEP_AHEAD = 512 };

/* Floats in both triangles, at any level. */
static inline size_t triangles_size(size_t cells) {
    return 4 * (cells + WIDEST_VECTOR) * (cells + WIDEST_VECTOR) + SWEEP_AHEAD;
}

typedef struct sweep_kernels {
    /* Lays out recurrent[cells][4 cells] in the order of two sweeps. */
    void (*pack)(const float *recurrent, size_t cells, float *triangles);
    /* For at least two steps. gates[step][4 cells] hold the sums from all but `out`, and end as their activations.
     * states[1 + step][cells] starts with the cells before the first step. */
    void (*run)(const float *triangles, float *gates, float *states, float *out, size_t steps, size_t cells);
} sweep_kernels;

KERNEL_FAMILY(sweep_kernels);

#endif
