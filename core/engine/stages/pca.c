#include "core/engine/matrices/projection.h"

static const setting settings[] = {
    {"components", SETTING_INTEGER, NULL, "how many to keep, at most; it overrides \"variance\"", 1, MAX_FRAME_VALUES},
    {"variance", SETTING_NUMBER, "0.95", "keep the fewest components that hold this share of the variance", 1e-6, 1},
    {"whiten", SETTING_BOOL, "false", "give each component the deviation 1"},
    {0},
};

static bci_status setup(stage *s, bci_error *err) {
    s->out.cols = stage_find_tensor(s, "axes")->rows;
    s->out.names = NULL;
    return projection_setup(s, err);
}

const stage_type stage_pca = {
    .name = "pca",
    .group = "Features",
    .summary = "Principal components: the directions in which the training frames vary most.",
    .settings = settings,
    .takes = KIND_VECTOR,
    .setup = setup,
    .map = projection_map,
};
