#include "core/engine/dsp/iir.h"

static const setting settings[] = {IIR_BAND_SETTINGS, IIR_BOTH_WAYS_SETTING, {0}};

static bci_status setup(stage *s, bci_error *err) {
    iir filter;
    TRY(iir_design(s, 0, &filter, err));
    return iir_setup(s, &filter, err);
}

const stage_type stage_butterworth = {
    .name = "butterworth",
    .group = "Signal",
    .summary = "A Butterworth low-pass, high-pass, band-pass or band-stop filter.",
    .settings = settings,
    .takes = KIND_SAMPLES,
    .setup = setup,
    .map = iir_map,
    .step = iir_step,
};
