#include "toolkit/evaluate/fold/guard_settings.h"

#include "core/signal/channel_watch.h"
#include "core/signal/player.h"

/* Above this, what a scalp electrode picks up is mostly muscles, which come and go. */
#define EEG_TOP 45.0

bci_status guard_input_settings(const cJSON *given, const dead_channels *dead, const recording *r, cJSON *complete,
                                bci_error *err) {
    const cJSON *asked = settings_get(given, "left_out"), *channels = settings_get(complete, "channels");
    const char *stream_name = r->stream_count > 1 ? settings_text(complete, "stream") : NULL;
    cJSON *left_out = asked ? cJSON_Duplicate(asked, true) : cJSON_CreateArray();
    bool ok = left_out;
    for (const cJSON *name = channels->child; name && ok; name = name->next)
        if (dead_channels_have(dead, stream_name, name->valuestring) && !selector_has(asked, name->valuestring))
            ok = json_put(left_out, NULL, cJSON_CreateString(name->valuestring));
    if (ok && left_out->child)
        return json_put(complete, "left_out", left_out) ? BCI_OK : fail_memory(err);
    cJSON_Delete(left_out);
    return ok ? BCI_OK : fail_memory(err);
}

/* channels[the input's], as the recording has them. */
static bci_status find_channels(const stage *input, const recording *r, const channel **channels, bci_error *err) {
    const intake *in = input->data;
    size_t found = 0, columns[MAX_CHANNELS];
    TRY(streams_match(r->streams, r->stream_count, &in->signal, &found, columns, err));
    for (size_t c = 0; c < in->signal.channel_count; c++)
        channels[c] = &r->streams[found]->channels[columns[c]];
    return BCI_OK;
}

bci_status guard_levels_settings(const stage *input, const recording *r, cJSON *settings, bci_error *err) {
    const channel *channels[MAX_CHANNELS] = {0};
    TRY(find_channels(input, r, channels, err));
    bool eeg = false;
    for (size_t c = 0; c < input->out.cols; c++)
        eeg |= channels[c]->kind == CHANNEL_EEG;
    if (!eeg || settings_get(settings, "high") || !(settings_number(settings, "low") <= EEG_TOP / 2))
        return BCI_OK;
    return cJSON_AddNumberToObject(settings, "high", EEG_TOP) ? BCI_OK : fail_memory(err);
}

bci_status guard_check_settings(const stage *input, const stage *levels, const recording *r, cJSON *settings,
                                bci_error *err) {
    const intake *in = input->data;
    const channel *channels[MAX_CHANNELS] = {0};
    TRY(find_channels(input, r, channels, err));
    cJSON *sensors = cJSON_AddArrayToObject(settings, "sensors");
    bool hears = !(settings_number(levels->settings, "high") < 50);
    bool ok =
        sensors && (settings_get(settings, "hears_mains") || cJSON_AddBoolToObject(settings, "hears_mains", hears));
    for (size_t c = 0; c < input->out.cols && ok; c++) {
        sensor kind = in->left_out && in->left_out[c] ? SENSOR_NONE : sensor_of(channels[c]);
        ok = json_put(sensors, NULL, cJSON_CreateString(sensor_name(kind)));
    }
    return ok ? BCI_OK : fail_memory(err);
}
