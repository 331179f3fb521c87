/* Layers that leave fewer steps: the mean of each few, the last one, or all side by side. */
#include "core/engine/network/layer.h"

#include <string.h>

static const setting pool_settings[] = {
    LAYER_NAME_SETTING,
    {"length", SETTING_INTEGER, NULL, "the steps in each mean; by default all", 1, 1e9},
    {0},
};

static bci_status plan_pool(layer *l, const cJSON *settings, bci_error *err) {
    size_t length = settings_size(settings, "length");
    if (length > l->in.steps)
        return fail(err, "it averages %zu steps but is given %zu; pool fewer or lengthen the window", length,
                    l->in.steps);
    l->pooled = length ? length : l->in.steps;
    l->out.steps = l->in.steps / l->pooled;
    return BCI_OK;
}

static void pool(const layer *l, const layer_pass *pass) {
    size_t step = pass->batch * l->in.width;
    float share = 1 / (float)l->pooled;
    memset(pass->out, 0, l->out.steps * step * sizeof *pass->out);
    for (size_t t = 0; t < l->out.steps * l->pooled; t++) {
        float *out = pass->out + t / l->pooled * step;
        for (size_t i = 0; i < step; i++)
            out[i] += share * pass->in[t * step + i];
    }
}

const layer_type layer_pool = {"pool", pool_settings, true, .plan = plan_pool, .forward = pool};

static bci_status plan_last(layer *l, const cJSON *settings, bci_error *err) {
    (void)settings, (void)err;
    l->out.steps = 1;
    return BCI_OK;
}

static void last(const layer *l, const layer_pass *pass) {
    size_t step = pass->batch * l->in.width;
    memcpy(pass->out, pass->in + (pass->steps - 1) * step, step * sizeof *pass->out);
}

const layer_type layer_last = {"last", NULL, true, .plan = plan_last, .forward = last};

static bci_status plan_flatten(layer *l, const cJSON *settings, bci_error *err) {
    (void)settings, (void)err;
    l->out = (extent){1, l->in.steps * l->in.width};
    return BCI_OK;
}

static void flatten(const layer *l, const layer_pass *pass) {
    size_t width = l->in.width;
    for (size_t t = 0; t < pass->steps; t++)
        for (size_t b = 0; b < pass->batch; b++)
            memcpy(pass->out + (b * pass->steps + t) * width, pass->in + (t * pass->batch + b) * width,
                   width * sizeof *pass->out);
}

const layer_type layer_flatten = {"flatten", NULL, true, .plan = plan_flatten, .forward = flatten};
