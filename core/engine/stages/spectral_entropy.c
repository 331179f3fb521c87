#include "core/engine/dsp/spectrum.h"

static const setting settings[] = {SEGMENT_SETTING, {0}};

static bci_status setup(stage *s, bci_error *err) {
    return STAGE_DATA(s, spectrum) ? spectrum_setup(s, true, s->data, err) : fail_memory(err);
}

static void map(const stage *s, const float *in, float *out, void *scratch) {
    spectrum_entropy(s->data, spectrum_power(s->data, in, scratch), out);
}

const stage_type stage_spectral_entropy = {
    .name = "spectral_entropy",
    .group = "Features",
    .summary = "The entropy of each channel's Welch spectrum, from 0 for a flat channel, through low values for one "
               "rhythm, to 1 for equal power at all frequencies.",
    .settings = settings,
    .takes = KIND_WINDOW,
    .gives = KIND_FEATURES,
    .setup = setup,
    .map = map,
};
