#include "core/engine/stage.h"

static const setting settings[] = {
    {"limit", SETTING_NUMBER, "3", "the largest size that a value keeps", 1e-30, 1e30},
    {0},
};

static bci_status setup(stage *s, bci_error *err) {
    return stage_keep_number(s, "limit", err);
}

/* Not fminf and fmaxf, which would hide a NaN. */
static void map(const stage *s, const float *in, float *out, void *scratch) {
    (void)scratch;
    float limit = (float)stage_number(s);
    for (size_t i = 0; i < shape_size(s->in); i++)
        out[i] = in[i] > limit ? limit : in[i] < -limit ? -limit : in[i];
}

const stage_type stage_clip = {
    .name = "clip",
    .group = "Features",
    .summary = "Limits values on both sides of 0. After \"zscore\" it keeps a blink from outweighing the response.",
    .settings = settings,
    .takes = KIND_VECTOR | KIND_WINDOW,
    .setup = setup,
    .map = map,
};
