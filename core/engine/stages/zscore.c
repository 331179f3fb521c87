#include "core/engine/matrices/scaling.h"

const stage_type stage_zscore = {
    .name = "zscore",
    .group = "Features",
    .summary = "Gives each feature or channel the mean 0 and the deviation 1 over the training data.",
    .takes = KIND_VECTOR | KIND_WINDOW,
    .setup = scaling_setup,
    .map = scaling_map,
};
