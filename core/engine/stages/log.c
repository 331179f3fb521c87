#include "core/engine/kernels/measures.h"
#include "core/engine/stage.h"

static const setting settings[] = {
    {"offset", SETTING_NUMBER, "1e-6", "added first, so that 0 stays finite; 1 suits counts", 1e-30, 1e9},
    {0},
};

static bci_status setup(stage *s, bci_error *err) {
    return stage_keep_number(s, "offset", err);
}

static void map(const stage *s, const float *in, float *out, void *scratch) {
    (void)scratch;
    KERNELS(measure_kernels, s->level)->logarithm(in, shape_size(s->in), (float)stage_number(s), 1, out);
}

const stage_type stage_log = {
    .name = "log",
    .group = "Features",
    .summary = "The natural logarithm, for amplitudes and powers. A negative value counts as 0.",
    .settings = settings,
    .takes = KIND_VECTOR | KIND_WINDOW,
    .setup = setup,
    .map = map,
};
