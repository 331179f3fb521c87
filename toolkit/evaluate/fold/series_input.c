#include "core/base/finite.h"
#include "core/base/names.h"
#include "core/engine/bridge.h"
#include "core/signal/player.h"
#include "toolkit/evaluate/fold/series.h"

#include <math.h>
#include <string.h>

static bool is_wanted(const cJSON *given, const channel *c, bool any_body_signal) {
    const cJSON *names = settings_get(given, "channels"), *kinds = settings_get(given, "kinds");
    for (const cJSON *name = names ? names->child : NULL; name; name = name->next)
        if (names_match(name->valuestring, c->name))
            return true;
    if (names || kinds)
        return !names && selector_has(kinds, channel_kind_name(c->kind));
    return c->kind <= (any_body_signal ? CHANNEL_MOTION : CHANNEL_EMG);
}

/* The first stream with any wanted channel or, where they are named, the one with the most. */
static const stream *choose_stream(const cJSON *given, const recording *r, bool any_body_signal) {
    const char *name = settings_text(given, "stream");
    const stream *best = NULL;
    size_t most = 0;
    for (size_t i = 0; i < r->stream_count; i++) {
        const stream *s = r->streams[i];
        size_t count = 0;
        for (size_t c = 0; c < s->channel_count; c++)
            count += is_wanted(given, &s->channels[c], any_body_signal);
        if (count > most && (!name || names_match(name, s->name)) && (!best || settings_get(given, "channels"))) {
            best = s;
            most = count;
        }
    }
    return best;
}

static bci_status fail_stream(const cJSON *given, const recording *r, bci_error *err) {
    const char *name = settings_text(given, "stream");
    suggestion near = {.wrong = name ? name : ""};
    for (size_t i = 0; i < r->stream_count; i++)
        suggestion_offer(&near, r->streams[i]->name);
    if (name && !(near.best && names_match(near.best, name)))
        return fail(err, "there is no stream \"%s\"; %s", name, suggestion_text(&near));
    return fail(err, "no stream has the channels that the pipeline asks for; bci info lists them");
}

static bci_status complete_channels(arena *a, const cJSON *given, const cohort *in, const stream *s,
                                    bool any_body_signal, cJSON *complete, bci_error *err) {
    bci_signal signal;
    size_t count;
    TRY(stream_signal(a, s, NULL, &signal, err));
    const char **asked = settings_texts(a, given, "channels", &count);
    cJSON *names = cJSON_AddArrayToObject(complete, "channels"), *units = cJSON_AddArrayToObject(complete, "units");
    bool ok = asked && names && units;
    for (size_t i = 0; ok && i < (count ? count : s->channel_count); i++) {
        int c = count ? names_find(signal.channels, s->channel_count, asked[i]) : (int)i;
        if (c < 0) {
            suggestion near = {.wrong = asked[i]};
            for (size_t other = 0; other < s->channel_count; other++)
                suggestion_offer(&near, signal.channels[other]);
            return fail(err, "there is no channel \"%s\"; %s", asked[i], suggestion_text(&near));
        }
        if (count ||
            (is_wanted(given, &s->channels[c], any_body_signal) && cohort_channel_is_sound(in, s, &s->channels[c])))
            ok = json_put(names, NULL, cJSON_CreateString(count ? asked[i] : signal.channels[c])) &&
                 json_put(units, NULL, cJSON_CreateString(signal.units[c]));
    }
    if (ok && !names->child)
        return fail(err,
                    "each channel of \"%s\" is marked bad or is no signal, in this recording or another; leave such "
                    "recordings out with \"select\", or name the \"channels\" of an \"input\" stage",
                    s->name);
    return ok ? BCI_OK : fail_memory(err);
}

bci_status series_input_settings(const cJSON *given, const cohort *in, cJSON **complete, bci_error *err) {
    const recording *r = in->members->recording;
    bool any_body_signal = !choose_stream(given, r, false);
    const stream *s = choose_stream(given, r, any_body_signal);
    if (!s)
        return fail_stream(given, r, err);
    arena memory = {0};
    double rate = settings_number(given, "rate");
    *complete = cJSON_CreateObject();
    double longest = settings_number(given, "bridge");
    /* Rounded so that the rate prints and reads back exactly. */
    bci_status status =
        cJSON_AddStringToObject(*complete, "stream", s->name) &&
                cJSON_AddNumberToObject(*complete, "rate", round((isnan(rate) ? s->rate : rate) * 1e6) / 1e6) &&
                (isnan(longest) || cJSON_AddNumberToObject(*complete, "bridge", longest))
            ? complete_channels(&memory, given, in, s, any_body_signal, *complete, err)
            : fail_memory(err);
    arena_free(&memory);
    if (status != BCI_OK)
        cJSON_Delete(*complete);
    return status;
}

/* Whether the stream's own values can serve, with no copy. */
static bool is_taken_whole(const stream *s, const intake *in, const size_t *columns) {
    for (size_t c = 0; c < in->signal.channel_count; c++)
        if (columns[c] != c)
            return false;
    return !in->left_out && in->signal.channel_count == s->channel_count &&
           all_finite(s->values, s->samples * s->channel_count);
}

static bci_status check_missing(const stream *s, const bci_signal *wanted, const size_t *columns, bci_error *err) {
    for (size_t c = 0; c < wanted->channel_count; c++) {
        size_t missing = 0;
        for (size_t i = 0; i < s->samples; i++)
            missing += !isfinite(s->values[i * s->channel_count + columns[c]]);
        if (missing >= s->samples / 2)
            return fail(err, "channel \"%s\" is NaN in %zu of %zu samples; leave it out with a \"channels\" stage",
                        wanted->channels[c], missing, s->samples);
    }
    return BCI_OK;
}

/* The samples that were not lost. */
static bci_status pick_samples(arena *a, const intake *in, const stream *s, const size_t *columns, series *out,
                               bci_error *err) {
    size_t channels = in->signal.channel_count, count = 0;
    bool whole = is_taken_whole(s, in, columns);
    frame_head *heads = arena_unset(a, s->samples, sizeof *heads);
    float *values = arena_unset(a, whole ? 0 : s->samples, channels * sizeof *values);
    if (!heads || !values)
        return fail_memory(err);
    for (size_t i = 0; i < s->samples; i++) {
        double time = s->times[i];
        heads[count] = (frame_head){time, time, -1, count == 0 || is_gap(heads[count - 1].time, time, in->signal.rate)};
        count += whole || intake_pick(in, columns, s->values + i * s->channel_count, values + count * channels);
    }
    *out = (series){count, channels, heads, whole ? s->values : values};
    return count < s->samples / 2 ? check_missing(s, &in->signal, columns, err) : BCI_OK;
}

static bci_status bridge_losses(arena *a, const intake *in, series *samples, bci_error *err) {
    bridge b;
    TRY(bridge_open(a, in, &b, err));
    size_t count = samples->count, size = samples->size;
    for (size_t i = 1; i < samples->count; i++)
        if (samples->heads[i].first)
            count += bridge_missing(&b, samples->heads[i - 1].time, samples->heads[i].time);
    if (count == samples->count)
        return BCI_OK;
    frame_head *heads = arena_unset(a, count, sizeof *heads);
    float *values = arena_unset(a, count, size * sizeof *values);
    if (!heads || !values)
        return fail_memory(err);
    size_t made = 0;
    for (size_t i = 0; i < samples->count; i += !heads[made++].filled) {
        heads[made] = bridge_head(&b, samples->heads[i].time);
        memcpy(values + made * size, bridge_take(&b, &heads[made], series_frame(samples, i)), size * sizeof *values);
    }
    *samples = (series){made, size, heads, values};
    return BCI_OK;
}

bci_status series_input(arena *a, const stage *input, const recording *r, series *out, bci_error *err) {
    const intake *in = input->data;
    size_t found = 0, columns[MAX_CHANNELS];
    TRY(streams_match(r->streams, r->stream_count, &in->signal, &found, columns, err));
    TRY(pick_samples(a, in, r->streams[found], columns, out, err));
    return bridge_losses(a, in, out, err);
}
