#include "runtime/sources/cyton_board.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum { USUAL_GAIN = 24, SIDE_CHANNELS = 3 };

static const double gain_codes[] = {1, 2, 4, 6, 8, 12, USUAL_GAIN};

char cyton_channel_letter(size_t index) {
    return "12345678QWERTYUI"[index];
}

bci_status cyton_set_channel(cyton *c, size_t index, double gain, bool referenced, bci_error *err) {
    for (size_t code = 0; code < COUNT_OF(gain_codes); code++)
        if (gain_codes[code] == gain) {
            char command[16];
            snprintf(command, sizeof command, "x%c0%zu01%d0X", cyton_channel_letter(index), code, referenced);
            return c->ask(c, command, err);
        }
    return fail_usage(err, "the board has no gain of %g; choose from 1, 2, 4, 6, 8, 12 and 24", gain);
}

static bci_status set_gains(cyton *c, bci_error *err) {
    const cJSON *gain = settings_get(c->settings, "gain");
    if (cJSON_IsArray(gain) && (size_t)cJSON_GetArraySize(gain) != c->channel_count)
        return fail_usage(err, "give one gain, or one for each of the %zu channels", c->channel_count);
    TRY(c->ask(c, "d", err));
    for (size_t i = 0; i < c->channel_count; i++) {
        c->gains[i] = cJSON_GetNumberValue(cJSON_IsArray(gain) ? cJSON_GetArrayItem(gain, (int)i) : gain);
        if (c->gains[i] != USUAL_GAIN)
            TRY(cyton_set_channel(c, i, c->gains[i], true, err));
    }
    return BCI_OK;
}

/* The mode outlives a reset, so even the usual one is asked for. */
static bci_status set_mode(cyton *c, bci_error *err) {
    const char *command = settings_is(c->settings, "aux", "analog")    ? "/2"
                          : settings_is(c->settings, "aux", "digital") ? "/3"
                          : settings_is(c->settings, "aux", "marker")  ? "/4"
                                                                       : "/0";
    if (c->has_modes)
        return c->ask(c, command, err);
    return command[1] == '0' ? BCI_OK : fail(err, "aux needs firmware 3 on the board; update it, or leave aux out");
}

bci_status cyton_set_up(cyton *c, bci_error *err) {
    const cJSON *wish = settings_get(c->settings, "daisy");
    if (cJSON_IsTrue(wish) && !c->has_daisy)
        return fail(err, "the board has no Daisy; switch it off and seat the Daisy again");
    c->channel_count = c->has_daisy && !cJSON_IsFalse(wish) ? 16 : 8;
    if (c->has_daisy) /* without one, "c" gets no reply */
        TRY(c->ask(c, c->channel_count == 16 ? "C" : "c", err));
    TRY(set_gains(c, err));
    return set_mode(c, err);
}

bci_status cyton_declare(cyton *c, bci_error *err) {
    static const channel axes[] = {
        {"accel_x", "g", CHANNEL_MOTION}, {"accel_y", "g", CHANNEL_MOTION}, {"accel_z", "g", CHANNEL_MOTION}};
    static const channel pins[] = {
        {"A5", "counts", CHANNEL_OTHER}, {"A6", "counts", CHANNEL_OTHER}, {"A7", "counts", CHANNEL_OTHER}};
    char names[CYTON_MOST_CHANNELS][8];
    channel channels[CYTON_MOST_CHANNELS + SIDE_CHANNELS];
    double rail = INFINITY;
    for (size_t i = 0; i < c->channel_count; i++) {
        snprintf(names[i], sizeof names[i], "ch%zu", i + 1);
        channels[i] = (channel){names[i], "uV", CHANNEL_SIGNAL};
        rail = fmin(rail, CYTON_RANGE / c->gains[i]);
    }
    bool analog = settings_is(c->settings, "aux", "analog");
    memcpy(channels + c->channel_count, analog ? pins : axes, sizeof axes);
    size_t count = c->channel_count + (analog || settings_is(c->settings, "aux", "accelerometer") ? SIDE_CHANNELS : 0);
    stream_offer offer = {"exg", c->rate, count, channels, 256, c->framing == CYTON_ALTERNATE ? 2 : 1, rail};
    return source_stream(c->data.source, &offer, &c->id, err);
}

static double hand_over(const cyton *c, const cyton_sample *sample, bool analog, double arrival) {
    float values[CYTON_MOST_CHANNELS + SIDE_CHANNELS];
    for (size_t i = 0; i < c->channel_count; i++)
        values[i] = (float)(sample->counts[i] * (CYTON_RANGE / CYTON_FULL_SCALE) / c->gains[i]);
    for (size_t i = 0; i < SIDE_CHANNELS; i++)
        values[c->channel_count + i] =
            (float)(analog ? sample->analog[i] : sample->acceleration[i] * CYTON_G_PER_COUNT);
    return source_sample(c->data.source, c->id, values, arrival, sample->counter);
}

static void mark_rises(source *s, const uint8_t *levels, uint8_t *before, double time) {
    static const char *const pins[CYTON_AUXILIARY] = {"D11", "D12", "D13", "D17", NULL, "D18"};
    for (size_t i = 0; i < CYTON_AUXILIARY; i++) {
        if (pins[i] && levels[i] && !before[i])
            source_marker(s, time, pins[i]);
        before[i] = levels[i];
    }
}

static void mark_number(source *s, uint8_t number, double time) {
    char label[4];
    snprintf(label, sizeof label, "%d", number);
    source_marker(s, time, label);
}

bci_status cyton_stream(cyton *c, bci_error *err) {
    source *s = c->data.source;
    bool analog = settings_is(c->settings, "aux", "analog"), digital = settings_is(c->settings, "aux", "digital"),
         marked = settings_is(c->settings, "aux", "marker");
    cyton_decoder d = {c->framing};
    uint8_t bytes[4096], levels[CYTON_AUXILIARY] = {1, 1, 1, 1, 1, 1}; /* a pin that starts high has not risen */
    source_ready(s);
    for (double heard = source_now(s);;) {
        size_t size;
        TRY(wire_read(&c->data, bytes, sizeof bytes, &size, heard + SILENT_SECONDS,
                      "no samples come; is the board on, charged and in range?", err));
        double arrival = source_now(s);
        for (const uint8_t *at = bytes; cyton_decode(&d, &at, bytes + size);) {
            heard = arrival;
            double time = hand_over(c, &d.sample, analog, arrival);
            if (digital)
                mark_rises(s, d.sample.auxiliary, levels, time);
            else if (marked && d.sample.auxiliary[1])
                mark_number(s, d.sample.auxiliary[1], time);
        }
    }
}
