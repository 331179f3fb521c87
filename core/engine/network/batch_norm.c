/* Batch normalisation (Ioffe and Szegedy, ICML 2015) of each column, by the statistics kept from training. */
#include "core/engine/network/layer.h"

#include <math.h>

static bci_status plan(layer *l, const cJSON *settings, bci_error *err) {
    (void)settings, (void)err;
    layer_add_block(l, "gain", BLOCK_LEARNED, 1, l->in.width);
    layer_add_block(l, "bias", BLOCK_LEARNED, 1, l->in.width);
    layer_add_block(l, "mean", BLOCK_STATISTIC, 1, l->in.width);
    layer_add_block(l, "variance", BLOCK_STATISTIC, 1, l->in.width);
    l->packed_size = l->in.width;
    l->scratch_size = 2 * l->in.width; /* for a training batch's own statistics */
    return BCI_OK;
}

static void pack(const layer *l) {
    for (size_t c = 0; c < l->in.width; c++)
        l->packed[c] = l->blocks[NORM_GAIN].values[c] / sqrtf(l->blocks[NORM_VARIANCE].values[c] + NORM_EPSILON);
}

static void forward(const layer *l, const layer_pass *pass) {
    const float *mean = l->blocks[NORM_MEAN].values, *bias = l->blocks[NORM_BIAS].values;
    size_t width = l->in.width;
    for (size_t row = 0; row < pass->steps * pass->batch * width; row += width)
        for (size_t c = 0; c < width; c++)
            pass->out[row + c] = (pass->in[row + c] - mean[c]) * l->packed[c] + bias[c];
}

const layer_type layer_batch_norm = {"batch_norm", .plan = plan, .pack = pack, .forward = forward};
