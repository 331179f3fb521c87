#include "core/engine/kernels/measures.h"
#include "core/engine/stage.h"

#include <math.h>

static const setting settings[] = {
    {"amplitude", SETTING_NUMBER, NULL, "the largest absolute value allowed, in microvolts for EEG", 1e-9, 1e12},
    {"rms", SETTING_NUMBER, NULL, "the largest root mean square allowed", 1e-9, 1e12},
    {0},
};

/* NaN for a limit that is not set. */
typedef struct limits {
    double amplitude, rms;
} limits;

static bci_status setup(stage *s, bci_error *err) {
    limits *most = STAGE_DATA(s, limits);
    if (!most)
        return fail_memory(err);
    *most = (limits){settings_number(s->settings, "amplitude"), settings_number(s->settings, "rms")};
    s->scratch_size = MEASURE_COUNT * s->in->cols * sizeof(float);
    return isnan(most->amplitude) && isnan(most->rms) ? fail(err, "it has no limit; give \"amplitude\" or \"rms\"")
                                                      : BCI_OK;
}

static void map(const stage *s, const float *in, float *out, void *scratch) {
    const limits *most = s->data;
    size_t rows = s->in->rows, cols = s->in->cols;
    const float *of = scratch;
    KERNELS(measure_kernels, s->level)->statistics(in, rows, cols, 0, scratch);
    for (size_t c = 0; c < cols; c++, of++) {
        bool bad = fmaxf(of[MEASURE_MAX * cols], -of[MEASURE_MIN * cols]) > most->amplitude ||
                   of[MEASURE_RMS * cols] > most->rms;
        for (size_t r = 0; r < rows; r++)
            out[r * cols + c] = bad ? 0 : in[r * cols + c];
    }
}

const stage_type stage_reject_channels = {
    .name = "reject_channels",
    .group = "Windows",
    .summary = "Zeroes a channel for each window in which it is too large. High-pass or centre the signal first, as an "
               "offset counts too.",
    .settings = settings,
    .takes = KIND_WINDOW,
    .setup = setup,
    .map = map,
};
