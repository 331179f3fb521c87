#include "core/engine/matrices/scaling.h"

const stage_type stage_baseline = {
    .name = "baseline",
    .group = "Features",
    .summary = "Gives each feature as (x - baseline) / baseline, where the baseline is its mean over the training "
               "data. Name the resting trials with \"on\".",
    .takes = KIND_VECTOR | KIND_WINDOW,
    .setup = scaling_setup,
    .map = scaling_map,
};
