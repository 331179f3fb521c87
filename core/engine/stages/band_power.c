#include "core/engine/dsp/power_scale.h"
#include "core/engine/dsp/spectrum.h"
#include "core/engine/kernels/linear.h"

static const setting settings[] = {
    BANDS_SETTING("[[1,4],[4,8],[8,13],[13,30]]", ""),
    SEGMENT_SETTING,
    POWER_SCALE_SETTING,
    {"entropy", SETTING_BOOL, "false", "add what spectral_entropy gives, without a second transform"},
    {0},
};

typedef struct band_power {
    spectrum spectrum;
    power_scales scales;
    bool entropy;
} band_power;

static bci_status setup(stage *s, bci_error *err) {
    band_power *b = STAGE_DATA(s, band_power);
    if (!b)
        return fail_memory(err);
    b->entropy = settings_bool(s->settings, "entropy");
    TRY(spectrum_setup(s, b->entropy, &b->spectrum, err));
    TRY(power_scales_setup(s, b->spectrum.band_count, &b->scales, err));
    s->out.cols += b->entropy ? s->in->cols : 0;
    return BCI_OK;
}

static void map(const stage *s, const float *in, float *out, void *scratch) {
    const band_power *b = s->data;
    const spectrum *of = &b->spectrum;
    const float *power = spectrum_power(of, in, scratch);
    KERNELS(linear_kernels, s->level)
        ->multiply(of->members, false, power, out, of->band_count, of->fourier.transform.bins, s->in->cols);
    power_scales_apply(s, &b->scales, out);
    if (b->entropy)
        spectrum_entropy(of, power, out + s->out.cols - s->in->cols);
}

const stage_type stage_band_power = {
    .name = "band_power",
    .group = "Features",
    .summary = "The power of each channel in each band, by Welch's method with a Hann taper.",
    .settings = settings,
    .takes = KIND_WINDOW,
    .gives = KIND_FEATURES,
    .setup = setup,
    .map = map,
};
