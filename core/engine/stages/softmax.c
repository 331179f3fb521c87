#include "core/engine/decoding/classes.h"

static const setting settings[] = {
    {"scale", SETTING_NUMBER, "1", "what the scores are multiplied by first", 1e-9, 1e9},
    {0},
};

static bci_status setup(stage *s, bci_error *err) {
    return stage_keep_number(s, "scale", err);
}

static void map(const stage *s, const float *in, float *out, void *scratch) {
    (void)scratch;
    for (size_t k = 0; k < s->class_count; k++)
        out[k] = (float)stage_number(s) * in[k];
    softmax(out, s->class_count);
}

const stage_type stage_softmax = {
    .name = "softmax",
    .group = "Decoders",
    .summary = "Turns scores into probabilities that are not calibrated. It is added by itself after a decoder that "
               "gives scores and learns nothing.",
    .settings = settings,
    .takes = KIND_SCORES,
    .gives = KIND_PROBABILITIES,
    .setup = setup,
    .map = map,
};
