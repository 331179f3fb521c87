#include "core/engine/decoding/classes.h"

static const setting settings[] = {
    {"bias", SETTING_BOOL, "false", "also fit an offset for each class (Platt), which can change the likeliest one"},
    {0},
};

typedef struct calibration {
    const float *scale, *bias;
} calibration;

static bci_status setup(stage *s, bci_error *err) {
    calibration *c = STAGE_DATA(s, calibration);
    if (!c)
        return fail_memory(err);
    c->scale = stage_tensor(s, "scale", TENSOR_F32, 1, 1, err);
    c->bias = stage_tensor(s, "bias", TENSOR_F32, 1, s->class_count, err);
    return c->scale && c->bias ? BCI_OK : BCI_ERROR_INPUT;
}

static void map(const stage *s, const float *in, float *out, void *scratch) {
    (void)scratch;
    const calibration *c = s->data;
    for (size_t k = 0; k < s->out.cols; k++)
        out[k] = k < s->class_count ? *c->scale * class_score(s->in, in[k]) + c->bias[k] : in[k];
    softmax(out, s->class_count);
}

const stage_type stage_calibrate = {
    .name = "calibrate",
    .group = "Decoders",
    .summary = "Turns scores into probabilities that held on training trials which the decoder had not seen. It is "
               "added by itself after a trained decoder that gives scores.",
    .settings = settings,
    .takes = KIND_SCORES | KIND_PROBABILITIES,
    .gives = KIND_PROBABILITIES,
    .setup = setup,
    .map = map,
};
