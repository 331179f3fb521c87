#include "core/engine/dsp/iir.h"

static const setting settings[] = {
    {"frequency", SETTING_NUMBER | SETTING_REQUIRED, NULL, "the frequency to remove, in Hz", 1e-4, MAX_RATE},
    {"q", SETTING_NUMBER, "30", "the frequency over the width of the notch", 1, 1e4},
    IIR_BOTH_WAYS_SETTING,
    {0},
};

static bci_status setup(stage *s, bci_error *err) {
    double frequency = settings_number(s->settings, "frequency");
    TRY(iir_check_frequency(s, frequency, err));
    return iir_setup(s, &(iir){{iir_notch(frequency, settings_number(s->settings, "q"), s->in->rate)}, 1, 0}, err);
}

const stage_type stage_notch = {
    .name = "notch",
    .group = "Signal",
    .summary = "Removes one frequency, such as the mains.",
    .settings = settings,
    .takes = KIND_SAMPLES,
    .setup = setup,
    .map = iir_map,
    .step = iir_step,
};
