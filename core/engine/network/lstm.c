/* Long short-term memory with a forget gate (Gers, Schmidhuber and Cummins, Neural Computation 2000). */
#include "core/engine/kernels/sweep.h"
#include "core/engine/network/layer.h"

#include <string.h>

static const setting lstm_settings[] = {
    LAYER_NAME_SETTING,
    {"cells", SETTING_INTEGER | SETTING_REQUIRED, NULL, "the number of cells", 1, MAX_UNITS},
    {0},
};

static bci_status plan(layer *l, const cJSON *settings, bci_error *err) {
    if (l->in.steps < 2)
        return fail(err, "it needs a sequence but is given one step; put a \"window\" stage before the network, and "
                         "\"last\" or \"flatten\" after this layer");
    size_t cells = l->out.width = settings_size(settings, "cells");
    layer_add_block(l, "weights", BLOCK_WEIGHTS, l->in.width, 4 * cells);
    layer_add_block(l, "recurrent", BLOCK_WEIGHTS, cells, 4 * cells);
    layer_add_block(l, "bias", BLOCK_LEARNED, 1, 4 * cells);
    l->packed_size = packed_size(l->in.width + cells, 4 * cells) + triangles_size(cells);
    l->scratch_size = (5 * l->in.steps + 2) * cells;
    l->state_size = 2 * cells;
    return BCI_OK;
}

static float *packed_recurrent(const layer *l) {
    return l->packed + packed_size(l->in.width, 4 * l->out.width);
}

static float *triangles(const layer *l) {
    return l->packed + packed_size(l->in.width + l->out.width, 4 * l->out.width);
}

static void pack(const layer *l) {
    size_t gates = 4 * l->out.width;
    l->kernels->pack(l->blocks[0].values, gates, 1, l->in.width, gates, l->packed);
    l->kernels->pack(l->blocks[1].values, gates, 1, l->out.width, gates, packed_recurrent(l));
    KERNELS(sweep_kernels, l->level)->pack(l->blocks[1].values, l->out.width, triangles(l));
}

lstm_scratch lstm_scratch_of(const layer *l, const layer_pass *pass) {
    size_t step = pass->batch * l->out.width;
    return (lstm_scratch){pass->scratch, pass->scratch + 4 * pass->steps * step,
                          pass->scratch + (5 * pass->steps + 1) * step};
}

void copy_rows(const float *from, size_t from_row, float *to, size_t to_row, size_t rows, size_t cols) {
    for (size_t r = 0; r < rows; r++)
        memcpy(to + r * to_row, from + r * from_row, cols * sizeof *to);
}

static void start_gates(const layer *l, size_t rows, const float *in, float *gates) {
    size_t inputs = l->in.width, width = 4 * l->out.width;
    l->kernels->multiply(
        &(product){rows, inputs, width, in, inputs, 1, l->packed, l->blocks[2].values, 0, gates, width});
}

static void add_recurrent(const layer *l, size_t batch, const float *old_out, float *gates) {
    size_t cells = l->out.width, width = 4 * cells;
    l->kernels->multiply(
        &(product){batch, cells, width, old_out, cells, 1, packed_recurrent(l), gates, width, gates, width});
}

/* A step's gates are made and used up while they are in the cache. */
static void run_batch(const layer *l, const layer_pass *pass, const lstm_scratch *saved) {
    size_t cells = l->out.width, step = pass->batch * cells;
    for (size_t t = 0; t < pass->steps; t++) {
        float *gates = saved->gates + 4 * t * step, *out = pass->out + t * step;
        start_gates(l, pass->batch, pass->in + t * pass->batch * l->in.width, gates);
        if (t > 0 || pass->state)
            add_recurrent(l, pass->batch, t > 0 ? out - step : saved->first_out, gates);
        l->kernels->lstm_cells(gates, saved->cells + t * step, saved->cells + (t + 1) * step, out, pass->batch, cells);
    }
}

/* The inputs' share of all steps is one product; only the recurrent share has to go step by step. */
static void run_window(const layer *l, const layer_pass *pass, const lstm_scratch *saved) {
    start_gates(l, pass->steps, pass->in, saved->gates);
    if (pass->state)
        add_recurrent(l, 1, saved->first_out, saved->gates);
    KERNELS(sweep_kernels, l->level)
        ->run(triangles(l), saved->gates, saved->cells, pass->out, pass->steps, l->out.width);
}

static void forward(const layer *l, const layer_pass *pass) {
    size_t cells = l->out.width, batch = pass->batch, step = batch * cells;
    lstm_scratch saved = lstm_scratch_of(l, pass);
    if (pass->state) {
        copy_rows(pass->state, pass->state_row, saved.first_out, cells, batch, cells);
        copy_rows(pass->state + cells, pass->state_row, saved.cells, cells, batch, cells);
    } else {
        memset(saved.first_out, 0, step * sizeof *saved.first_out);
        memset(saved.cells, 0, step * sizeof *saved.cells);
    }
    if (batch == 1 && pass->steps > 1)
        run_window(l, pass, &saved);
    else
        run_batch(l, pass, &saved);
    if (pass->state) {
        copy_rows(pass->out + (pass->steps - 1) * step, cells, pass->state, pass->state_row, batch, cells);
        copy_rows(saved.cells + pass->steps * step, cells, pass->state + cells, pass->state_row, batch, cells);
    }
}

const layer_type layer_lstm = {"lstm", lstm_settings, .plan = plan, .pack = pack, .forward = forward};
