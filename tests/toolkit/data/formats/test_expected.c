#include "core/signal/units.h"
#include "tests/toolkit/data/formats/expected.h"

#include <math.h>
#include <stdlib.h>

static recording **kept;
static size_t kept_count;

static void free_kept(void) {
    while (kept_count > 0)
        recording_free(kept[--kept_count]);
    free(kept);
}

const cJSON *read_options(const char *json) {
    cJSON *options = json ? json_of(json) : NULL;
    if (options)
        assert_ok(settings_check(read_settings, options, &test_error));
    return options;
}

static recording *try_reading(const char *path, const char *options) {
    recording *r;
    if (recording_read(path, read_options(options), &r, &test_error) != BCI_OK)
        return NULL;
    if (!kept)
        atexit(free_kept);
    kept = realloc(kept, (kept_count + 1) * sizeof *kept); // NOLINT(bugprone-suspicious-realloc-usage)
    cr_assert(kept);
    return kept[kept_count++] = r;
}

recording *read_ok(const char *path, const char *options) {
    recording *r = try_reading(path, options);
    cr_assert(r, "%s", test_error.message);
    return r;
}

const char *read_error(const char *path, const char *options) {
    cr_assert(!try_reading(path, options), "%s was read", path);
    return text_of("%s", test_error.message);
}

const char *events_of(const recording *r) {
    const char *all = "";
    for (const event *e = r->events; e < r->events + r->event_count; e++)
        all = text_of("%s%s@%.3g+%.3g ", all, e->label, e->onset, e->duration);
    return all;
}

const char *channels_of(const recording *r) {
    const stream *s = r->streams[0];
    const char *all = "";
    for (const channel *c = s->channels; c < s->channels + s->channel_count; c++)
        all = text_of("%s%s:%s ", all, c->name, channel_kind_name(c->kind));
    return all;
}

const char *warnings_of(const recording *r) {
    const char *all = "";
    for (size_t i = 0; i < r->warning_count; i++)
        all = text_of("%s%s\n", all, r->warnings[i]);
    return all;
}

static const cJSON *entries(void) {
    static const cJSON *all;
    if (!all)
        all = json_of(content_of(shared_path("formats/expected.json"), NULL));
    return all;
}

static double number_at(const cJSON *list, int index) {
    return cJSON_GetNumberValue(cJSON_GetArrayItem(list, index));
}

/* Finds the listed channels in order; a stream may have others between them. A repeated name has a number added. */
static bool find_channels(const cJSON *wanted, const stream *s, size_t *places) {
    bool named = !cJSON_IsFalse(settings_get(wanted, "names_in_file"));
    const cJSON *name = settings_get(wanted, "channels")->child;
    for (size_t c = 0; c < s->channel_count && name; c++) {
        const char *ours = s->channels[c].name;
        if (named ? !strcmp(ours, name->valuestring) || !strcmp(ours, text_of("%s #2", name->valuestring))
                  : channel_kind_is_signal(s->channels[c].kind)) {
            *places++ = c;
            name = name->next;
        }
    }
    return !name;
}

static void compare_mean(const char *key, const stream *s, size_t c, double wanted) {
    double sum = 0, size = 0;
    for (size_t i = 0; i < s->samples; i++) {
        sum += s->values[i * s->channel_count + c];
        size += fabsf(s->values[i * s->channel_count + c]);
    }
    cr_assert(fabs(sum - wanted * (double)s->samples) <= 1e-5 * size, "%s: %s has mean %.10g, not %.10g", key,
              s->channels[c].name, sum / (double)s->samples, wanted);
}

static void compare_first_signal(const char *key, const cJSON *wanted, const stream *s, const size_t *places) {
    const cJSON *first = settings_get(wanted, "first_signal"), *values = settings_get(first, "first3");
    const cJSON *name = settings_get(wanted, "channels")->child;
    for (; strcmp(name->valuestring, settings_text(first, "channel")) != 0; name = name->next)
        places++;
    for (int i = 0; i < cJSON_GetArraySize(values); i++) {
        double ours = s->values[(size_t)i * s->channel_count + *places], right = number_at(values, i);
        cr_assert(fabs(ours - right) <= 1e-6 * fabs(right) + 1e-9, "%s: value %d is %.10g, not %.10g", key, i, ours,
                  right);
    }
    compare_mean(key, s, *places, settings_number(first, "mean"));
    /* An ARFF file does not hold the unit that its entry gives. */
    const char *unit = s->channels[*places].unit;
    cr_assert(settings_is(first, "unit", "uV") == !strcmp(unit, "uV") || !strncmp(key, "arff/", 5),
              "%s: the unit is \"%s\", not \"%s\"", key, unit, settings_text(first, "unit"));
}

static void compare_stream(const char *key, const cJSON *wanted, const recording *r) {
    size_t places[MAX_CHANNELS] = {0}, k = 0;
    while (k < r->stream_count && !find_channels(wanted, r->streams[k], places))
        k++;
    cr_assert(k < r->stream_count, "%s: no stream has the channels of \"%s\"", key, settings_text(wanted, "name"));
    const stream *s = r->streams[k];
    double rate = cJSON_GetNumberValue(settings_get(wanted, "sample_rate_hz"));
    cr_assert(isnan(rate) || fabs(s->rate / rate - 1) < 1e-9, "%s: the rate is %.10g, not %g", key, s->rate, rate);
    cr_assert(s->samples == settings_size(wanted, "samples"), "%s: %zu samples, not %zu", key, s->samples,
              settings_size(wanted, "samples"));
    if (settings_get(wanted, "first_signal"))
        compare_first_signal(key, wanted, s, places);
    const cJSON *means = settings_get(wanted, "channel_means");
    for (int c = 0; c < cJSON_GetArraySize(means); c++)
        compare_mean(key, s, places[c], number_at(means, c));
}

/* Onsets that come from time stamps may move by a few milliseconds when the stamps are evened out. */
static void compare_events(const char *key, const cJSON *wanted, const recording *r) {
    bool stamped = !strncmp(key, "xdf/", 4) || !strncmp(key, "muse_lsl/", 9);
    double shift =
        r->stream_count > 0 && !strncmp(key, "mind_monitor/", 13)
            ? settings_number(settings_get(settings_get(entries(), key), "streams")->child, "first_sample_at_s")
            : 0;
    cr_assert(r->event_count == settings_size(wanted, "count"), "%s: %zu events, not %zu", key, r->event_count,
              settings_size(wanted, "count"));
    const cJSON *row;
    cJSON_ArrayForEach(row, settings_get(wanted, "first3")) {
        double onset = number_at(row, 0) - shift, duration = number_at(row, 1);
        const char *label = cJSON_GetArrayItem(row, 2)->valuestring;
        bool found = false;
        for (const event *e = r->events; e < r->events + r->event_count; e++)
            found |= fabs(e->onset - onset) < (stamped ? 0.02 : 2e-6) && !strcmp(e->label, label) &&
                     (isnan(duration) ? isnan(e->duration) : fabs(e->duration - duration) < 2e-6);
        cr_assert(found, "%s: no event is \"%s\" at %g for %g s; the first is \"%s\" at %g for %g s", key, label, onset,
                  duration, r->events[0].label, r->events[0].onset, r->events[0].duration);
    }
}

void expected_compare(const char *key, const recording *r) {
    const cJSON *entry = settings_get(entries(), key), *wanted;
    cr_assert(entry, "%s is not listed", key);
    cJSON_ArrayForEach(wanted, settings_get(entry, "streams")) if (!settings_is(wanted, "format", "string"))
        compare_stream(key, wanted, r);
    const cJSON *triggers = settings_get(entry, "status_triggers");
    triggers = triggers ? triggers : settings_get(entry, "marker_index_channel");
    /* The list has only this file's annotations, of which there are none. These are from mne.find_events. */
    if (!strcmp(key, "edf/test_edf_stim_channel.edf"))
        triggers = json_of("{\"count\":12,\"first3\":[[0.9453125,0,\"100\"],[1.328125,0,\"100\"]]}");
    compare_events(key, triggers ? triggers : settings_get(entry, "events"), r);
}

recording *expected_check_file(const char *key) {
    const char *path = shared_path(text_of("formats/%s", key));
    recording *r = try_reading(path, NULL);
    if (!r) {
        const cJSON *first = cJSON_GetArrayItem(settings_get(settings_get(entries(), key), "streams"), 0);
        double rate = cJSON_GetNumberValue(settings_get(first, "sample_rate_hz"));
        cr_assert(strstr(test_error.message, "--rate") &&
                      (isnan(rate) || cJSON_IsFalse(settings_get(first, "rate_in_file"))),
                  "%s", test_error.message);
        r = read_ok(path, text_of("{\"rate\":%g}", isnan(rate) ? 100 : rate));
    }
    expected_compare(key, r);
    return r;
}

void expected_check_folder(const char *folder) {
    const char *prefix = text_of("%s/", folder);
    size_t checked = 0;
    for (const cJSON *entry = entries()->child; entry; entry = entry->next)
        if (!strncmp(entry->string, prefix, strlen(prefix)) && !settings_get(entry, "companion") &&
            !settings_get(entry, "expected_outcome")) {
            expected_check_file(entry->string);
            checked++;
        }
    cr_assert(checked > 0, "nothing is listed in %s", folder);
}
