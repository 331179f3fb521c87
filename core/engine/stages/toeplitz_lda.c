/* Sosulski and Tangermann, Journal of Neural Engineering 19(6), 2022. */
#include "core/engine/decoding/classes.h"

static const setting settings[] = {
    {"shrinkage", SETTING_NUMBER | SETTING_TEXT, "\"ledoit_wolf\"",
     "the weight given to a multiple of the identity, or the way to estimate it", 0, 1, "ledoit_wolf"},
    {"denoise", SETTING_NUMBER, NULL,
     "fade the class means where, over about this many seconds, they differ no more than by chance; try 0.03", 1e-4,
     100},
    CLASS_WEIGHTS_SETTING,
    {0},
};

const stage_type stage_toeplitz_lda = {
    .name = "toeplitz_lda",
    .group = "Decoders",
    .summary = "Linear discriminant analysis of evoked responses. It takes the noise to be the same all along the "
               "window, and so needs far fewer trials than \"lda\".",
    .settings = settings,
    .takes = KIND_WINDOW,
    .gives = KIND_PROBABILITIES,
    .setup = linear_setup,
    .map = linear_map,
};
