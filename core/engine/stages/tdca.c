#include "core/engine/matrices/flicker.h"
#include "core/engine/matrices/templates.h"

static const setting settings[] = {
    FREQUENCIES_SETTING,
    HARMONICS_SETTING("5"),
    {"delays", SETTING_INTEGER, "5", "how many delayed copies of the channels are added, a sample apart", 0, 64},
    {"components", SETTING_INTEGER, "8", "how many filters to keep", 1, 256},
    {"ridge", SETTING_NUMBER, "0.001", "the share of its mean diagonal that is added to the noise covariance", 1e-5,
     1e3},
    {0},
};

const stage_type stage_tdca = {
    .name = "tdca",
    .group = "Decoders",
    .summary = "Task-discriminant component analysis, for flickering targets: the correlation with each class's mean "
               "training window, through filters in space and time that best tell the classes apart. Windows must be "
               "locked to the start of the flicker.",
    .settings = settings,
    .takes = KIND_WINDOW,
    .gives = KIND_SCORES,
    .setup = templates_setup,
    .map = templates_map,
};
