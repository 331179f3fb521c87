#include "core/engine/matrices/scaling.h"

static const setting settings[] = {
    {"groups", SETTING_NUMBERS, NULL,
     "the sizes of groups of neighbouring channels that share one scale, such as [14, 2]", 1, MAX_FRAME_VALUES},
    {0},
};

const stage_type stage_minmax = {
    .name = "minmax",
    .group = "Features",
    .summary = "Scales each feature or channel so that the training data span 0 to 1. Later values may lie outside.",
    .settings = settings,
    .takes = KIND_VECTOR | KIND_WINDOW,
    .setup = scaling_setup,
    .map = scaling_map,
};
