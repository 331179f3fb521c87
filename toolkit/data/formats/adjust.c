#include "toolkit/data/formats/adjust.h"

#include "core/base/names.h"
#include "core/base/sort.h"
#include "core/signal/text/csv_cell.h"
#include "core/signal/triggers.h"
#include "core/signal/units.h"
#include "toolkit/data/formats/writers.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static size_t signal_count(const stream *s) {
    size_t count = 0;
    for (size_t c = 0; c < s->channel_count; c++)
        count += channel_kind_is_signal(s->channels[c].kind);
    return count;
}

static bci_status rename_channels(recording *r, stream *s, const cJSON *name, bool all, bci_error *err) {
    for (size_t c = 0; c < s->channel_count && name; c++) {
        channel_kind kind = s->channels[c].kind, guess = channel_kind_guess(name->valuestring);
        if (!all && !channel_kind_is_signal(kind))
            continue;
        TRY(recording_set_channel(r, s, c, name->valuestring, NULL, guess == CHANNEL_SIGNAL ? kind : guess, err));
        name = name->next;
    }
    return recording_finish(r, err);
}

/* Names go to the first stream that has so many channels, or so many signal channels. */
static bci_status apply_channels(recording *r, const cJSON *given, bci_error *err) {
    size_t count = cJSON_IsArray(given) ? (size_t)cJSON_GetArraySize(given) : (size_t)given->valuedouble;
    for (size_t i = 0; i < r->stream_count; i++) {
        stream *s = r->streams[i];
        if (count == s->channel_count || count == signal_count(s))
            return rename_channels(r, s, given->child, count == s->channel_count, err);
    }
    return fail(err, "--channels gives %zu channels, but the file has %zu signal channels; correct it or leave it out",
                count, signal_count(r->streams[0]));
}

static bci_status apply_unit(recording *r, stream *s, const char *unit, bci_error *err) {
    double factor = unit_microvolts(unit);
    bool scaled[MAX_CHANNELS];
    for (size_t c = 0; c < s->channel_count; c++) {
        scaled[c] = channel_kind_is_signal(s->channels[c].kind);
        if (scaled[c])
            TRY(recording_set_channel(r, s, c, NULL, factor > 0 ? "uV" : unit, s->channels[c].kind, err));
    }
    for (size_t i = 0; factor > 0 && factor != 1 && i < s->samples; i++) {
        float *row = s->values + i * s->channel_count;
        for (size_t c = 0; c < s->channel_count; c++)
            row[c] = scaled[c] ? (float)(row[c] * factor) : row[c];
        if (i % RELEASE_SAMPLES == 0)
            stream_release(s, i);
    }
    return BCI_OK;
}

/* Where a time falls once the samples of `s` are evenly spaced at `rate`. A time in a gap goes to the gap's end. */
static double counted_time(const stream *s, double rate, double time) {
    size_t next = stream_index_at(s, time);
    size_t i = next == 0 || (next < s->samples && s->times[next] == time) ? next : next - 1;
    double past = (time - s->times[i]) * s->rate;
    if (s->times[0] + (double)i / rate == s->times[i] && rate == s->rate && past <= 1)
        return time;
    if (past > 0 && i + 1 < s->samples)
        past = is_gap(s->times[i], s->times[i + 1], s->rate) ? fmin(past, 1)
                                                             : (time - s->times[i]) / (s->times[i + 1] - s->times[i]);
    return s->times[0] + ((double)i + past) / rate;
}

/* Events stay with their samples in the first stream, which also takes `rate` unless that is NaN. */
static void apply_counting(recording *r, double rate) {
    for (size_t k = 0; k < r->stream_count; k++) {
        stream *s = r->streams[k];
        double wanted = k == 0 && !isnan(rate) ? rate : s->rate;
        for (size_t i = 0; k == 0 && s->samples > 0 && i < r->event_count; i++) {
            event *e = &r->events[i];
            double onset = counted_time(s, wanted, e->onset), end = e->onset + e->duration;
            if (e->duration > 0 && (onset != e->onset || counted_time(s, wanted, end) != end))
                e->duration = fmax(0, counted_time(s, wanted, end) - onset);
            e->onset = onset;
        }
        s->rate = wanted;
        for (size_t i = 1; i < s->samples; i++) {
            s->times[i] = s->times[0] + (double)i / wanted;
            if (i % RELEASE_SAMPLES == 0)
                stream_release(s, i);
        }
    }
}

/* A score on the closed signal says too little about live use, where each loss is bridged or restarts the windows. */
static bci_status warn_of_closing(recording *r, bci_error *err) {
    const stream *s = r->stream_count > 0 ? r->streams[0] : NULL;
    size_t gaps = 0;
    for (size_t i = 1; s && i < s->samples; i++) {
        gaps += is_gap(s->times[i - 1], s->times[i], s->rate);
        if (i % RELEASE_SAMPLES == 0)
            stream_release(s, i);
    }
    return gaps == 0 ? BCI_OK
                     : recording_warn(r, err,
                                      "timing by count closed %zu gap%s; live, short ones would be bridged, and long "
                                      "ones would cost decisions",
                                      gaps, gaps > 1 ? "s" : "");
}

bool recording_has_rate(const recording *r, double rate) {
    for (size_t i = 0; i < r->stream_count; i++)
        if (fabs(r->streams[i]->rate / rate - 1) < 1e-3)
            return true;
    return false;
}

static bci_status check_rate(const recording *r, double rate, bci_error *err) {
    if (recording_has_rate(r, rate))
        return BCI_OK;
    return fail(err,
                "the file says %g Hz, but --rate says %g; leave --rate out, or add --timing count to overrule the "
                "file",
                r->streams[0]->rate, rate);
}

/* The median over channels of the mean step between samples, in µV; offsets and drift do not affect it. NaN if no
 * voltage moves. */
static double typical_step(const stream *s) {
    size_t length = s->samples < 1024 ? s->samples : 1024, width = s->channel_count, count = 0;
    double steps[MAX_CHANNELS] = {0};
    for (size_t i = (s->samples - length) / 2 + 1, end = i + length - 1; i < end && length >= 32; i++)
        for (size_t c = 0; c < width; c++)
            steps[c] += fabs((double)s->values[i * width + c] - s->values[(i - 1) * width + c]);
    for (size_t c = 0; c < width; c++)
        if (channel_kind_is_signal(s->channels[c].kind) && strcmp(s->channels[c].unit, "uV") == 0 && steps[c] > 0 &&
            isfinite(steps[c]))
            steps[count++] = steps[c] / (double)(length - 1);
    sort_doubles(steps, count);
    return count > 0 ? steps[count / 2] : NAN;
}

static bci_status warn_of_scale(recording *r, const stream *s, bci_error *err) {
    const channel *first = NULL;
    size_t unknown = 0;
    for (const channel *c = s->channels; c < s->channels + s->channel_count; c++)
        if (channel_kind_is_signal(c->kind) && !unit_is_known(c->unit) && unknown++ == 0)
            first = c;
    if (first && *first->unit)
        TRY(recording_warn(r, err,
                           "channel \"%s\" has the unknown unit \"%s\", so its values are as stored (%zu such "
                           "channels); give --unit if it is a voltage",
                           first->name, first->unit, unknown));
    else if (first)
        TRY(recording_warn(r, err,
                           "channel \"%s\" has no unit, so its values are as stored (%zu such channels); give "
                           "--unit if it is a voltage",
                           first->name, unknown));
    /* Amplifier noise alone is tenths of a microvolt, and the strongest muscle gives a few millivolts. */
    double step = typical_step(s);
    if (step < 0.05 || step > 4000)
        return recording_warn(r, err,
                              "stream \"%s\" changes by about %.2g uV a sample, which is too %s for brain or "
                              "muscle; if the unit is wrong, give the right one with --unit",
                              s->name, step, step < 1 ? "little" : "much");
    return BCI_OK;
}

static bci_status warn_of_stray_events(recording *r, bci_error *err) {
    double end = recording_duration(r);
    size_t early = 0, late = 0;
    for (const event *e = r->events; e < r->events + r->event_count; e++) {
        early += e->onset + fmax(e->duration, 0) < -1 / r->streams[0]->rate;
        late += e->onset > end;
    }
    if (early > 0)
        TRY(recording_warn(r, err, "%zu events precede the signal, the first by %.4g s; they were kept%s", early,
                           -r->events[0].onset,
                           early == r->event_count ? ", but may be on another clock than the samples" : ""));
    return late ? recording_warn(r, err, "%zu events come after the signal ends at %g s; they were kept", late, end)
                : BCI_OK;
}

static void unguard_all(recording *r) {
    for (size_t i = 0; i < r->event_count; i++)
        r->events[i].label = csv_unguarded(r->events[i].label);
    for (size_t i = 0; i < r->stream_count; i++)
        for (size_t c = 0; c < r->streams[i]->channel_count; c++)
            r->streams[i]->channels[c].name = csv_unguarded(r->streams[i]->channels[c].name);
}

bci_status recording_mark_bad(recording *r, const cJSON *options, bci_error *err) {
    const cJSON *name, *names = settings_get(options, "bad_channels");
    cJSON_ArrayForEach(name, names) {
        channel *c = recording_channel(r, name->valuestring);
        if (!c)
            return fail(err, "--bad-channels: there is no channel \"%s\"; bci info lists them", name->valuestring);
        c->bad = true;
    }
    return BCI_OK;
}

/* Some amplifiers send a sample even when its packet was damaged, with a flag to say so. */
static bci_status blank_invalid(recording *r, stream *s, size_t flag, bci_error *err) {
    size_t width = s->channel_count, valid = 0, invalid = 0;
    for (size_t i = 0; i < s->samples; i++) {
        valid += s->values[i * width + flag] == 1;
        invalid += s->values[i * width + flag] == 0;
        if (i % RELEASE_SAMPLES == 0)
            stream_release(s, i);
    }
    if (invalid == 0 || valid == 0 || valid + invalid < s->samples)
        return BCI_OK;
    for (size_t i = 0; i < s->samples; i++) {
        for (size_t c = 0; s->values[i * width + flag] == 0 && c < width; c++)
            if (s->channels[c].kind <= CHANNEL_MOTION)
                s->values[i * width + c] = NAN;
        if (i % RELEASE_SAMPLES == 0)
            stream_release(s, i);
    }
    return recording_warn(r, err, "\"%s\" marks %zu rows as invalid; their signals are NaN", s->channels[flag].name,
                          invalid);
}

static bci_status check_stream(recording *r, stream *s, bci_error *err) {
    TRY(warn_of_scale(r, s, err));
    for (size_t c = 0; c < s->channel_count; c++)
        if (channel_tells_validity(s->channels[c].name))
            TRY(blank_invalid(r, s, c, err));
    stream_release(s, s->samples);
    return BCI_OK;
}

static bci_status read_named_trigger(recording *r, const char *name, bci_error *err) {
    for (size_t i = 0; i < r->stream_count; i++)
        for (size_t c = 0; c < r->streams[i]->channel_count; c++)
            if (names_match(r->streams[i]->channels[c].name, name)) {
                r->streams[i]->channels[c].kind = CHANNEL_MARKER;
                return recording_read_trigger(r, r->streams[i], c, err);
            }
    return names_match(name, "none") ? BCI_OK
                                     : fail(err, "--triggers: there is no channel \"%s\"; bci info lists them", name);
}

static bci_status read_triggers(recording *r, const cJSON *names, bci_error *err) {
    if (!names)
        return recording_read_triggers(r, err);
    for (const cJSON *name = names->child; name; name = name->next)
        TRY(read_named_trigger(r, name->valuestring, err));
    return recording_finish(r, err);
}

bci_status recording_adjust(recording *r, const cJSON *options, bci_error *err) {
    if (strcmp(r->format, "delimited") == 0)
        unguard_all(r);
    if (r->stream_count == 0)
        return BCI_OK;
    const char *kind = settings_text(options, "kind"), *unit = settings_text(options, "unit");
    double rate = settings_number(options, "rate");
    if (settings_is(options, "timing", "count")) {
        TRY(warn_of_closing(r, err));
        apply_counting(r, rate);
    } else if (!isnan(rate)) {
        TRY(check_rate(r, rate, err));
    }
    if (settings_get(options, "channels"))
        TRY(apply_channels(r, settings_get(options, "channels"), err));
    for (size_t i = 0; i < r->stream_count; i++) {
        stream *s = r->streams[i];
        for (size_t c = 0; kind && c < s->channel_count; c++)
            if (s->channels[c].kind == CHANNEL_SIGNAL)
                s->channels[c].kind = channel_kind_named(kind);
        if (unit)
            TRY(apply_unit(r, s, unit, err));
    }
    TRY(recording_mark_bad(r, options, err));
    TRY(recording_settle_channels(r, err));
    TRY(read_triggers(r, settings_get(options, "triggers"), err));
    TRY(recording_settle_markers(r, err));
    for (size_t i = 0; i < r->stream_count; i++)
        TRY(check_stream(r, r->streams[i], err));
    return warn_of_stray_events(r, err);
}
