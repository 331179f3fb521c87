#include "core/engine/dsp/power_scale.h"
#include "core/engine/dsp/wavelet.h"
#include "core/engine/kernels/measures.h"

static const setting settings[] = {LEVELS_SETTING("4"), POWER_SCALE_SETTING, {0}};

static bci_status setup(stage *s, bci_error *err) {
    size_t levels;
    power_scales *scales = STAGE_DATA(s, power_scales);
    if (!scales)
        return fail_memory(err);
    TRY(wavelet_levels(s, &levels, err));
    s->scratch_size = 2 * wavelet_rows(s->in->rows) * s->in->cols * sizeof(float);
    return power_scales_setup(s, levels + 1, scales, err);
}

static void map(const stage *s, const float *in, float *out, void *scratch) {
    const power_scales *scales = s->data;
    const wavelet_kernels *wavelet = KERNELS(wavelet_kernels, s->level);
    size_t rows = s->in->rows, cols = s->in->cols;
    for (size_t band = scales->bands - 1; band > 0; band--, rows = wavelet_rows(rows)) {
        float *part = (float *)scratch + band % 2 * wavelet_rows(s->in->rows) * cols;
        wavelet->descend(in, rows, cols, part, out + band * cols);
        in = part;
    }
    KERNELS(measure_kernels, s->level)->energy(in, rows, cols, out);
    power_scales_apply(s, scales, out);
}

const stage_type stage_wavelet_energy = {
    .name = "wavelet_energy",
    .group = "Features",
    .summary = "The energy of each channel in each band of the db4 wavelet transform, from the lowest band to the "
               "finest details.",
    .settings = settings,
    .takes = KIND_WINDOW,
    .gives = KIND_FEATURES,
    .setup = setup,
    .map = map,
};
