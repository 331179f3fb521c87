/* A depthwise convolution along the steps, padded with zeros to keep their number. */
#include "core/engine/network/layer.h"

static const setting convolution_settings[] = {
    LAYER_NAME_SETTING,
    {"length", SETTING_INTEGER | SETTING_REQUIRED, NULL, "the steps that a filter spans", 1, MAX_UNITS},
    {"share", SETTING_INTEGER, "1", "how many neighbouring columns share a filter", 1, MAX_UNITS},
    {0},
};

static bci_status plan(layer *l, const cJSON *settings, bci_error *err) {
    size_t taps = settings_size(settings, "length"), share = settings_size(settings, "share");
    if (taps > l->in.steps)
        return fail(err, "its filters span %zu steps but it is given %zu; shorten them or lengthen the window", taps,
                    l->in.steps);
    if (l->in.width % share != 0)
        return fail(err, "its %zu columns do not divide into groups of %zu; change \"share\"", l->in.width, share);
    layer_add_block(l, "weights", BLOCK_WEIGHTS, taps, l->in.width / share);
    l->packed_size = taps * l->in.width;
    l->scratch_size = convolution_line(l->in.steps, taps);
    return BCI_OK;
}

static void pack(const layer *l) {
    size_t share = l->in.width / l->blocks->cols;
    for (size_t i = 0; i < l->packed_size; i++)
        l->packed[i] = l->blocks->values[i / share];
}

convolution convolution_of(const layer *l, const layer_pass *pass) {
    size_t taps = l->blocks->rows;
    return (convolution){pass->steps, pass->batch, l->in.width, taps, (taps - 1) / 2, pass->scratch};
}

static void forward(const layer *l, const layer_pass *pass) {
    convolution c = convolution_of(l, pass);
    l->kernels->convolve(&c, l->packed, pass->in, pass->out);
}

const layer_type layer_convolution = {"convolution", convolution_settings, true,
                                      .plan = plan,  .pack = pack,         .forward = forward};
