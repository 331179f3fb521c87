/* Layers that treat each value alone: the activations, and dropout, which acts only in training. */
#include "core/engine/network/layer.h"

static void activate(const layer *l, const layer_pass *pass) {
    l->kernels->activate((activation)l->type->variant, pass->in, pass->out, pass->steps * pass->batch * l->in.width);
}

const layer_type layer_relu = {"relu", .variant = ACTIVATION_RELU, .forward = activate};
const layer_type layer_elu = {"elu", .variant = ACTIVATION_ELU, .forward = activate};
const layer_type layer_tanh = {"tanh", .variant = ACTIVATION_TANH, .forward = activate};
const layer_type layer_sigmoid = {"sigmoid", .variant = ACTIVATION_SIGMOID, .forward = activate};

static const setting dropout_settings[] = {
    LAYER_NAME_SETTING,
    {"rate", SETTING_NUMBER, "0.2", "the share of values zeroed in training", 0, 0.95},
    {0},
};

static bci_status plan_dropout(layer *l, const cJSON *settings, bci_error *err) {
    (void)err;
    l->rate = settings_number(settings, "rate");
    return BCI_OK;
}

const layer_type layer_dropout = {"dropout", dropout_settings, .plan = plan_dropout};
