/* Higuchi, Physica D 31(2), 1988. */
#include "core/engine/kernels/measures.h"
#include "core/engine/stage.h"

static const setting settings[] = {
    {"lags", SETTING_INTEGER, "10", "the largest lag k, in samples", 2, 1024},
    {0},
};

static bci_status setup(stage *s, bci_error *err) {
    size_t lags = settings_size(s->settings, "lags");
    if (s->in->rows < 2 * lags)
        return fail(err, "%zu lags need %zu samples, and the window has %zu; lengthen it or lower \"lags\"", lags,
                    2 * lags, s->in->rows);
    return stage_keep_number(s, "lags", err);
}

static void map(const stage *s, const float *in, float *out, void *scratch) {
    (void)scratch;
    KERNELS(measure_kernels, s->level)->higuchi(in, s->in->rows, s->in->cols, (size_t)stage_number(s), out);
}

const stage_type stage_higuchi = {
    .name = "higuchi",
    .group = "Features",
    .summary = "Higuchi's fractal dimension of each channel: about 1 for a smooth curve and 2 for white noise.",
    .settings = settings,
    .takes = KIND_WINDOW,
    .gives = KIND_FEATURES,
    .setup = setup,
    .map = map,
};
