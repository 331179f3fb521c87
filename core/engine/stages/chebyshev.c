#include "core/engine/dsp/iir.h"

static const setting settings[] = {
    IIR_BAND_SETTINGS,
    {"ripple", SETTING_NUMBER, "0.5", "the ripple in the pass band, in dB", 1e-3, 20},
    IIR_BOTH_WAYS_SETTING,
    {0},
};

static bci_status setup(stage *s, bci_error *err) {
    iir filter;
    TRY(iir_design(s, settings_number(s->settings, "ripple"), &filter, err));
    return iir_setup(s, &filter, err);
}

const stage_type stage_chebyshev = {
    .name = "chebyshev",
    .group = "Signal",
    .summary = "A Chebyshev type I filter: steeper than Butterworth's, with ripple in the pass band.",
    .settings = settings,
    .takes = KIND_SAMPLES,
    .setup = setup,
    .map = iir_map,
    .step = iir_step,
};
