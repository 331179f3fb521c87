#include "core/engine/decoding/classes.h"

static const setting settings[] = {
    {"c", SETTING_NUMBER, "1", "the cost of errors against a narrow margin", 1e-9, 1e9},
    CLASS_WEIGHTS_SETTING,
    {0},
};

const stage_type stage_linear_svm = {
    .name = "linear_svm",
    .group = "Decoders",
    .summary = "A linear support vector machine with the squared hinge loss, each class against the rest.",
    .settings = settings,
    .takes = KIND_VECTOR,
    .gives = KIND_SCORES,
    .setup = linear_setup,
    .map = linear_map,
};
