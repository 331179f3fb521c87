#include "core/base/names.h"
#include "core/engine/bridge.h"
#include "core/engine/stage.h"

#include <math.h>

static const setting settings[] = {
    {"stream", SETTING_TEXT, NULL, "the stream's name; by default the first that has the channels"},
    {"channels", SETTING_TEXTS, NULL, "the channels by name; by default all of the chosen kinds"},
    {"kinds", SETTING_TEXT | SETTING_TEXTS, NULL, "the kinds of channel; by default EEG, EMG and unnamed signals",
     .choices = "signal|eeg|emg|eog|ecg|motion"},
    {"rate", SETTING_NUMBER, NULL, "samples per second; taken from the recordings", 1e-6, MAX_RATE},
    {"units", SETTING_TEXTS, NULL, "each channel's unit; taken from the recordings"},
    {"bridge", SETTING_NUMBER, NULL, "the longest loss of samples that is filled in, in seconds; by default 0.25", 0,
     10},
    {"left_out", SETTING_TEXTS, NULL, "channels that are taken as 0; the guard adds those that were dead in training"},
    {0},
};

static bci_status read_left_out(stage *s, intake *in, bci_error *err) {
    size_t count;
    const char **names = settings_texts(&s->memory, s->settings, "left_out", &count);
    bool *left_out = ARENA_NEW(&s->memory, bool, in->signal.channel_count);
    if (!names || !left_out)
        return fail_memory(err);
    for (size_t i = 0; i < count; i++) {
        int c = names_find(in->signal.channels, in->signal.channel_count, names[i]);
        if (c < 0)
            return fail(err, "\"left_out\" names \"%s\", which is not one of its channels", names[i]);
        left_out[c] = true;
    }
    in->left_out = count ? left_out : NULL;
    return BCI_OK;
}

/* The stage's data is an `intake`. The scheduler makes its frames. */
static bci_status setup(stage *s, bci_error *err) {
    intake *in = STAGE_DATA(s, intake);
    if (!in)
        return fail_memory(err);
    bci_signal *signal = &in->signal;
    in->bridge = settings_get(s->settings, "bridge") ? settings_number(s->settings, "bridge") : BRIDGE_SECONDS;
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
    return read_left_out(s, in, err);
}

const stage_type stage_input = {
    .name = "input",
    .group = "Signal",
    .summary = "Starts a pipeline or a branch at a stream of the recording. It may be left out.",
    .settings = settings,
    .gives = KIND_SIGNAL,
    .setup = setup,
};
