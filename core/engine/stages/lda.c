#include "core/engine/decoding/classes.h"

static const setting settings[] = {
    {"shrinkage", SETTING_NUMBER | SETTING_TEXT, "0.001",
     "the weight given to a multiple of the identity, or the way to estimate it", 0, 1, "ledoit_wolf"},
    CLASS_WEIGHTS_SETTING,
    {0},
};

const stage_type stage_lda = {
    .name = "lda",
    .group = "Decoders",
    .summary = "Linear discriminant analysis with a shrunk covariance. Class weights scale the priors.",
    .settings = settings,
    .takes = KIND_VECTOR,
    .gives = KIND_PROBABILITIES,
    .setup = linear_setup,
    .map = linear_map,
};
