#include "core/engine/decoding/classes.h"

static const setting settings[] = {
    {"c", SETTING_NUMBER, "1", "the cost of errors against large weights", 1e-9, 1e9},
    CLASS_WEIGHTS_SETTING,
    {0},
};

const stage_type stage_logistic = {
    .name = "logistic",
    .group = "Decoders",
    .summary = "Logistic regression, multinomial for more than two classes.",
    .settings = settings,
    .takes = KIND_VECTOR,
    .gives = KIND_PROBABILITIES,
    .setup = linear_setup,
    .map = linear_map,
};
