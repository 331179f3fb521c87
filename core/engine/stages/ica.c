#include "core/engine/matrices/mixing.h"

static const setting settings[] = {
    {"remove", SETTING_TEXT | SETTING_TEXTS, "[\"eye\",\"muscle\"]",
     "eye components are slow and frontal; muscle components are fast and lie under few electrodes",
     .choices = "eye|muscle"},
    {"components", SETTING_INTEGER, "32", "the most components to look for, among the strongest principal ones", 2,
     MAX_CHANNELS},
    {"iterations", SETTING_INTEGER, "500", "the most rounds of FastICA", 1, 1e5},
    {0},
};

const stage_type stage_ica = {
    .name = "ica",
    .group = "Signal",
    .summary = "Finds independent components in the training data by FastICA, and removes those of eyes and muscles. "
               "If it does not converge, it warns and passes the signal on. High-pass the signal first, at about 1 Hz.",
    .settings = settings,
    .takes = KIND_SAMPLES,
    .setup = mixing_setup,
    .step = mixing_step,
};
