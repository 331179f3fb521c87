#include "core/engine/stage.h"

#include <math.h>

static const setting settings[] = {
    {"deviations", SETTING_NUMBER, "1", "the threshold is the training scores' mean plus this many deviations", 0, 100},
    {"threshold", SETTING_NUMBER, NULL, "the threshold, set by hand"},
    {"false_alarms", SETTING_NUMBER, NULL, "set the threshold so that this share of held-out normal frames passes it",
     1e-6, 0.5},
    {0},
};

/* The tensor "level" holds the threshold and the deviation of the normal scores. */
static bci_status setup(stage *s, bci_error *err) {
    const float *level = stage_tensor(s, "level", TENSOR_F32, 1, 2, err);
    if (!level)
        return BCI_ERROR_INPUT;
    if (s->class_count != 2)
        return fail(err, "it tells normal from anomalous, but there are %zu classes; put it in a \"gate\"",
                    s->class_count);
    s->data = (void *)level;
    s->out.cols = 4;
    return level[1] > 0 ? BCI_OK : fail(err, "its deviation is not positive");
}

/* The grade is one half at the threshold. Its tails are long, so that it keeps the order of the scores in a float. */
static void map(const stage *s, const float *in, float *out, void *scratch) {
    (void)scratch;
    const float *level = s->data;
    float excess = (*in - level[0]) / level[1];
    out[1] = 0.5F + 0.5F * excess / (1 + fabsf(excess));
    out[0] = 1 - out[1];
    out[2] = *in;
    out[3] = level[0];
}

const stage_type stage_alarm = {
    .name = "alarm",
    .group = "Anomalies",
    .summary =
        "Grades an anomaly score against a threshold: normal, or anomalous. Its two further values are the score "
        "and the threshold. It is added by itself after an anomaly score.",
    .settings = settings,
    .takes = KIND_ANOMALY,
    .gives = KIND_PROBABILITIES,
    .setup = setup,
    .map = map,
};
