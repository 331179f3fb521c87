#include "core/engine/decoding/classes.h"

#include <string.h>

static const setting settings[] = {
    {"probability", SETTING_NUMBER, "0.7", "the least probability of the chosen class", 0, 1},
    {"margin", SETTING_NUMBER, "0", "the least lead over every other class; 0 asks for none", 0, 1},
    {0},
};

typedef struct threshold {
    float probability, margin;
} threshold;

static bci_status setup(stage *s, bci_error *err) {
    threshold *t = STAGE_DATA(s, threshold);
    if (!t)
        return fail_memory(err);
    *t = (threshold){(float)settings_number(s->settings, "probability"), (float)settings_number(s->settings, "margin")};
    return BCI_OK;
}

static void map(const stage *s, const float *in, float *out, void *scratch) {
    (void)scratch;
    const threshold *t = s->data;
    memcpy(out, in, s->in->cols * sizeof *in);
    if (in[DECISION_LABEL] < 0)
        return;
    const float *probabilities = in + DECISION_FIELDS;
    size_t label = (size_t)in[DECISION_LABEL];
    bool sure = probabilities[label] >= t->probability;
    for (size_t k = 0; k < s->class_count && t->margin > 0; k++)
        sure &= k == label || probabilities[label] - probabilities[k] >= t->margin;
    if (!sure)
        decision_withhold(out, BCI_UNSURE);
}

const stage_type stage_threshold = {
    .name = "threshold",
    .group = "Rules",
    .summary = "Rejects a decision that is not likely enough.",
    .settings = settings,
    .takes = KIND_DECISION,
    .setup = setup,
    .map = map,
};
