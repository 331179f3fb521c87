/* The same affine map at every step. On a window of samples it is a bank of spatial filters. */
#include "core/engine/network/layer.h"

static const setting dense_settings[] = {
    LAYER_NAME_SETTING,
    {"units", SETTING_INTEGER | SETTING_REQUIRED, NULL, "the number of outputs", 1, MAX_UNITS},
    {"bias", SETTING_BOOL, "true", "add a learned constant to each output"},
    {0},
};

static bci_status plan(layer *l, const cJSON *settings, bci_error *err) {
    (void)err;
    l->out.width = settings_size(settings, "units");
    layer_add_block(l, "weights", BLOCK_WEIGHTS, l->in.width, l->out.width);
    if (settings_bool(settings, "bias"))
        layer_add_block(l, "bias", BLOCK_LEARNED, 1, l->out.width);
    l->packed_size = packed_size(l->in.width, l->out.width);
    return BCI_OK;
}

static void pack(const layer *l) {
    l->kernels->pack(l->blocks[0].values, l->out.width, 1, l->in.width, l->out.width, l->packed);
}

static void forward(const layer *l, const layer_pass *pass) {
    l->kernels->multiply(&(product){pass->steps * pass->batch, l->in.width, l->out.width, pass->in, l->in.width, 1,
                                    l->packed, l->blocks[1].values, 0, pass->out, l->out.width});
}

const layer_type layer_dense = {"dense", dense_settings, .plan = plan, .pack = pack, .forward = forward};
