#include "toolkit/learn/nn/adam.h"

#include "core/engine/kernels/linear.h"

#include <math.h>
#include <string.h>

#define MEAN_DECAY 0.9
#define SQUARE_DECAY 0.999
#define EPSILON 1e-8

bci_status adam_new(arena *a, const network *net, adam *optimiser, bci_error *err) {
    *optimiser = (adam){.moments = ARENA_NEW(a, float, 2 * net->parameter_count)};
    return optimiser->moments ? BCI_OK : fail_memory(err);
}

void adam_reset(adam *optimiser, const network *net) {
    optimiser->steps = 0;
    memset(optimiser->moments, 0, 2 * net->parameter_count * sizeof *optimiser->moments);
}

static void limit_columns(const block *w, double max_norm) {
    for (size_t c = 0; c < w->cols; c++) {
        double squares = 0;
        for (size_t r = 0; r < w->rows; r++)
            squares += (double)w->values[r * w->cols + c] * w->values[r * w->cols + c];
        float factor = (float)fmin(1, max_norm / sqrt(squares));
        for (size_t r = 0; r < w->rows; r++)
            w->values[r * w->cols + c] *= factor;
    }
}

bool adam_step(adam *optimiser, const learner *t, double rate) {
    const network *net = t->net;
    double norm = sqrtf(KERNELS(linear_kernels, net->level)->dot(t->gradient, t->gradient, net->parameter_count));
    if (!isfinite(norm))
        return false;
    double steps = (double)++optimiser->steps, correction = sqrt(1 - pow(SQUARE_DECAY, steps));
    adam_update update = {optimiser->clip > 0 && norm > optimiser->clip ? (float)(optimiser->clip / norm) : 1,
                          (float)MEAN_DECAY, (float)SQUARE_DECAY,
                          (float)(rate * correction / (1 - pow(MEAN_DECAY, steps))), (float)(EPSILON * correction)};
    float *mean = optimiser->moments, *square = mean + net->parameter_count;
    for (const layer *l = net->layers + t->frozen; l < net->layers + net->layer_count; l++)
        for (const block *b = l->blocks; b < l->blocks + l->block_count; b++) {
            update.keep = b->role == BLOCK_WEIGHTS ? (float)(1 - rate * optimiser->weight_decay) : 1;
            if (b->role != BLOCK_STATISTIC)
                t->kernels->adam(&update, t->gradient + b->at, mean + b->at, square + b->at, b->values,
                                 b->rows * b->cols);
        }
    if (optimiser->max_norm > 0)
        limit_columns(net->layers[net->layer_count - 1].blocks, optimiser->max_norm);
    network_pack(net);
    return true;
}
