#include "core/engine/stage.h"

#include <math.h>

static const setting settings[] = {
    {"stream", SETTING_TEXT, NULL, "the stream's name; by default the first that has the channels"},
    {"channels", SETTING_TEXTS, NULL, "the channels by name; by default all of the chosen kinds"},
    {"kinds", SETTING_TEXT | SETTING_TEXTS, NULL, "the kinds of channel; by default EEG, EMG and unnamed signals",
     .choices = "signal|eeg|emg|eog|ecg|motion"},
    {"rate", SETTING_NUMBER, NULL, "samples per second; taken from the recordings", 1e-6, MAX_RATE},
    {"units", SETTING_TEXTS, NULL, "each channel's unit; taken from the recordings"},
    {0},
};

/* The stage's data is the bci_signal that it expects. The scheduler makes its frames (intake.h). */
static bci_status setup(stage *s, bci_error *err) {
    bci_signal *signal = STAGE_DATA(s, bci_signal);
    if (!signal)
        return fail_memory(err);
    size_t unit_count;
    signal->name = settings_text(s->settings, "stream");
    signal->rate = settings_number(s->settings, "rate");
    signal->channels = settings_texts(&s->memory, s->settings, "channels", &signal->channel_count);
    signal->units = settings_texts(&s->memory, s->settings, "units", &unit_count);
    if (!signal->channels || !signal->units)
        return fail_memory(err);
    if (!signal->name || isnan(signal->rate) || unit_count != signal->channel_count || unit_count > MAX_CHANNELS)
        return fail(err, "it needs a stream, a rate, and a unit for each of at most %d channels", MAX_CHANNELS);
    s->out = (shape){KIND_SIGNAL, 1, signal->channel_count, signal->rate, signal->rate, 1, signal->channels};
    return BCI_OK;
}

const stage_type stage_input = {
    .name = "input",
    .group = "Signal",
    .summary = "Starts a pipeline or a branch at a stream of the recording. It may be left out.",
    .settings = settings,
    .gives = KIND_SIGNAL,
    .setup = setup,
};
