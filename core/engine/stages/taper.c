#include "core/engine/kernels/cleaning.h"
#include "core/engine/stage.h"

#include <math.h>

static const setting settings[] = {
    {"shape", SETTING_TEXT, "\"hann\"", "the symmetric taper; tukey fades a quarter at each end",
     .choices = "hann|hamming|blackman|tukey"},
    {0},
};

/* `angle` runs from 0 at either end to pi in the middle. */
static double weight_at(const cJSON *chosen, double angle) {
    if (settings_is(chosen, "shape", "hamming"))
        return 0.54 - 0.46 * cos(angle);
    if (settings_is(chosen, "shape", "blackman"))
        return 0.42 - 0.5 * cos(angle) + 0.08 * cos(2 * angle);
    return 0.5 - 0.5 * cos(settings_is(chosen, "shape", "tukey") ? fmin(2 * angle, PI) : angle);
}

static bci_status setup(stage *s, bci_error *err) {
    size_t last = s->in->rows - 1;
    if (last < 2)
        return fail(err, "it needs a window of at least 3 samples; lengthen it");
    float *weights = s->data = ARENA_NEW(&s->memory, float, s->in->rows);
    if (!weights)
        return fail_memory(err);
    for (size_t r = 0; r <= last / 2; r++)
        weights[r] = weights[last - r] = (float)weight_at(s->settings, 2 * PI * (double)r / (double)last);
    return BCI_OK;
}

static void map(const stage *s, const float *in, float *out, void *scratch) {
    (void)scratch;
    KERNELS(cleaning_kernels, s->level)->taper(in, s->data, out, s->in->rows, s->in->cols);
}

const stage_type stage_taper = {
    .name = "taper",
    .group = "Windows",
    .summary = "Fades a window in and out.",
    .settings = settings,
    .takes = KIND_WINDOW,
    .setup = setup,
    .map = map,
};
