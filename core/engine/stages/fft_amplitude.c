#include "core/engine/dsp/spectrum.h"
#include "core/engine/kernels/linear.h"

#include <math.h>
#include <string.h>

static const setting settings[] = {
    BANDS_SETTING(NULL, ", to average over; by default every frequency above 0 is given"),
    {0},
};

static bci_status setup(stage *s, bci_error *err) {
    spectrum *of = STAGE_DATA(s, spectrum);
    if (!of)
        return fail_memory(err);
    TRY(spectrum_setup(s, false, of, err));
    size_t bins = of->fourier.transform.bins;
    for (float *band = of->members; band < of->members + of->band_count * bins; band += bins) {
        float inside = KERNELS(linear_kernels, s->level)->dot(band, band, bins);
        for (size_t bin = 0; bin < bins; bin++)
            band[bin] /= inside;
    }
    s->out.cols = (of->band_count ? of->band_count : bins - 1) * s->in->cols;
    return BCI_OK;
}

static void map(const stage *s, const float *in, float *out, void *scratch) {
    const spectrum *of = s->data;
    size_t channels = s->in->cols, bins = of->fourier.transform.bins;
    float *values = spectrum_power(of, in, scratch);
    /* A sinusoid's power is half its squared amplitude, except at the Nyquist frequency. */
    size_t below_nyquist = (2 * (bins - 1) == s->in->rows ? bins - 1 : bins) * channels;
    for (size_t i = 0; i < bins * channels; i++)
        values[i] = sqrtf(i < below_nyquist ? 2 * values[i] : values[i]);
    if (of->band_count)
        KERNELS(linear_kernels, s->level)->multiply(of->members, false, values, out, of->band_count, bins, channels);
    else
        memcpy(out, values + channels, s->out.cols * sizeof *out);
}

const stage_type stage_fft_amplitude = {
    .name = "fft_amplitude",
    .group = "Features",
    .summary = "The amplitude spectrum of each channel over the whole window, untapered: a sinusoid of amplitude 1 "
               "gives 1 at its frequency.",
    .settings = settings,
    .takes = KIND_WINDOW,
    .gives = KIND_FEATURES,
    .setup = setup,
    .map = map,
};
