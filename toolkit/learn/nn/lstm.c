/* Backpropagation through time. It stops at the first step: a carried state counts as a constant.
 * The three blocks lie one after the other, and so are one matrix that multiplies [input, old output, 1]. One product
 * with it wastes fewer lanes than three, and fetches the gates once. */
#include "toolkit/learn/nn/backward.h"

#include <math.h>
#include <string.h>

/* Turns the saved pass's gates into the gradients of their sums, from the last step to the first, and fills d_in. */
static void unwind(const layer *l, const training_pass *pass, const lstm_scratch *saved) {
    size_t cells = l->out.width, batch = pass->forward.batch, step = batch * cells, width = 4 * cells;
    size_t inputs = pass->d_in ? l->in.width : 0, joined = inputs + cells;
    float *transposed = pass->work, *d_cells = transposed + packed_size(width, joined), *d_joined = d_cells + step;
    l->kernels->pack(l->blocks[1].values - inputs * width, 1, width, width, joined, transposed);
    memset(d_cells, 0, step * sizeof *d_cells);
    for (size_t t = pass->forward.steps; t-- > 0;) {
        float *gates = saved->gates + 4 * t * step, *d_out = pass->d_out + t * step;
        pass->kernels->lstm_cells_back(gates, saved->cells + t * step, saved->cells + (t + 1) * step, d_out, d_cells,
                                       batch, cells);
        l->kernels->multiply(
            &(product){batch, width, t > 0 ? joined : inputs, gates, width, 1, transposed, NULL, 0, d_joined, joined});
        for (size_t b = 0; b < batch && t > 0; b++)
            pass->kernels->add_rows(d_joined + b * joined + inputs, d_out - step + b * cells, 1, cells);
        if (pass->d_in)
            copy_rows(d_joined, joined, pass->d_in + t * batch * inputs, inputs, batch, inputs);
    }
}

static void backward(const layer *l, const training_pass *pass) {
    const layer_pass *forward = &pass->forward;
    size_t inputs = l->in.width, cells = l->out.width, batch = forward->batch, count = forward->steps * batch;
    const block all = {.rows = inputs + cells + 1, .cols = 4 * cells, .at = l->blocks->at};
    lstm_scratch saved = lstm_scratch_of(l, forward);
    unwind(l, pass, &saved);
    float *joined = pass->work;
    copy_rows(forward->in, inputs, joined, all.rows, count, inputs);
    copy_rows(saved.first_out, cells, joined + inputs, all.rows, batch, cells);
    copy_rows(forward->out, cells, joined + batch * all.rows + inputs, all.rows, count - batch, cells);
    for (size_t r = 1; r <= count; r++)
        joined[r * all.rows - 1] = 1;
    weights_gradient(l, &all, joined, saved.gates, count, pass->gradient);
}

/* The forget gates start open (Jozefowicz, Zaremba and Sutskever, ICML 2015). */
static void randomise(const layer *l, rng *random) {
    size_t cells = l->out.width;
    block_randomise(&l->blocks[0], sqrt(6.0 / (double)(l->in.width + 4 * cells)), random);
    block_randomise(&l->blocks[1], 1 / sqrt((double)cells), random);
    for (size_t i = 0; i < cells; i++)
        l->blocks[2].values[cells + i] = 1;
}

const layer_trainer trainer_lstm = {&layer_lstm, backward, randomise};
