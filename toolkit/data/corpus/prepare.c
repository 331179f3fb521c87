#include "toolkit/data/corpus/prepare.h"

#include "core/base/names.h"
#include "core/base/settings.h"
#include "toolkit/data/formats/arrays.h"

#include <math.h>
#include <string.h>

#define LEAST_GAP 0.3 /* seconds between segments: more than the engine bridges */

enum { RELEASE_EVERY = 1 << 14 };

static bool is_listed(const cJSON *names, const char *wanted) {
    const cJSON *name = names ? names->child : NULL;
    while (name && !names_match(name->valuestring, wanted))
        name = name->next;
    return name != NULL;
}

static bci_status choose_channels(stream *s, const cJSON *rule, bci_error *err) {
    const cJSON *keep = settings_get(rule, "keep"), *drop = settings_get(rule, "drop");
    size_t kept[MAX_CHANNELS], count = 0;
    for (size_t c = 0; c < s->channel_count; c++) {
        if ((!keep || is_listed(keep, s->channels[c].name)) && !is_listed(drop, s->channels[c].name)) {
            s->channels[count] = s->channels[c];
            kept[count++] = c;
        }
    }
    if (count == 0)
        return fail(err, "\"%s\" leaves stream \"%s\" no channel; keep at least one", keep ? "keep" : "drop", s->name);
    for (size_t i = 0; i < s->samples && count < s->channel_count; i++) {
        for (size_t c = 0; c < count; c++)
            s->values[i * count + c] = s->values[i * s->channel_count + kept[c]];
        if (i % RELEASE_EVERY == 0)
            stream_release(s, i);
    }
    s->channel_count = count;
    return BCI_OK;
}

static bci_status rename_channels(recording *r, stream *s, const cJSON *names, bci_error *err) {
    for (size_t c = 0; c < s->channel_count; c++) {
        const cJSON *name = names->child;
        while (name && !names_match(name->string, s->channels[c].name))
            name = name->next;
        if (name)
            TRY(recording_set_channel(r, s, c, name->valuestring, NULL, s->channels[c].kind, err));
    }
    return BCI_OK;
}

static void trim_zeros(stream *s) {
    size_t end = s->samples * s->channel_count;
    while (end > 0 && s->values[end - 1] == 0)
        end--;
    if (end > 0)
        s->samples = (end + s->channel_count - 1) / s->channel_count;
}

/* The first event of the code `wanted` after event `index` and before the next class event, or NULL. */
static const event *following(const recording *r, size_t index, const cJSON *classes, const char *wanted) {
    for (const event *e = r->events + index + 1; e < r->events + r->event_count; e++) {
        if (strcmp(e->label, wanted) == 0)
            return e;
        if (settings_text(classes, e->label))
            break;
    }
    return NULL;
}

/* Places a class event between its start and end events. False if it has no start. */
static bool place_trial(const recording *r, size_t index, const cJSON *labels, event *trial) {
    const cJSON *classes = settings_get(labels, "classes");
    const char *start_code = settings_text(labels, "start"), *end_code = settings_text(labels, "end");
    const event *start = start_code ? following(r, index, classes, start_code) : &r->events[index];
    if (!start)
        return false;
    const event *end = end_code ? following(r, (size_t)(start - r->events), classes, end_code) : NULL;
    *trial = (event){start->onset, end ? end->onset - start->onset : start->duration};
    return true;
}

static bci_status name_classes(recording *r, const cJSON *labels, bci_error *err) {
    size_t kept = 0, unknown = 0, unstarted = 0;
    const char *example = NULL;
    for (size_t i = 0; i < r->event_count; i++) {
        const char *code = r->events[i].label;
        const cJSON *name = settings_get(settings_get(labels, "classes"), code);
        event trial;
        if (!name && !settings_is(labels, "start", code) && !settings_is(labels, "end", code) && unknown++ == 0)
            example = code;
        if (!name || !name->valuestring)
            continue;
        if (!place_trial(r, i, labels, &trial)) {
            unstarted++;
            continue;
        }
        trial.label = arena_text(&r->memory, name->valuestring);
        if (!trial.label)
            return fail_memory(err);
        r->events[kept++] = trial;
    }
    r->event_count = kept;
    if (unknown > 0)
        TRY(recording_warn(r, err, "%zu events were left out, as the recipe has no class for codes such as \"%s\"",
                           unknown, example));
    if (unstarted > 0)
        TRY(recording_warn(r, err, "%zu class events were left out, as no start event follows them", unstarted));
    return BCI_OK;
}

/* Which segment holds a time. The margin keeps a time that is rounded just below a boundary in the later one. */
static double segment_of(double time, double seconds) {
    return floor(time / seconds + 1e-9);
}

/* An event that runs over a boundary becomes one event in each segment. */
static bci_status part_events(recording *r, double seconds, double gap, bci_error *err) {
    double length = recording_duration(r);
    for (size_t i = 0; i < r->event_count; i++) {
        event e = r->events[i];
        double segment = fmax(0, segment_of(e.onset, seconds)), boundary = (segment + 1) * seconds;
        double beyond = fmin(e.onset + e.duration, length) - boundary;
        r->events[i].onset += segment * gap;
        if (e.duration > 0 && beyond > 1e-6) {
            r->events[i].duration = boundary - e.onset;
            TRY(recording_add_event(r, boundary, beyond, e.label, err));
        }
    }
    return BCI_OK;
}

static bci_status part_segments(recording *r, const cJSON *segments, bci_error *err) {
    double seconds = settings_number(segments, "seconds"), gap = fmax(settings_number(segments, "gap"), LEAST_GAP);
    TRY(part_events(r, seconds, gap, err));
    for (size_t k = 0; k < r->stream_count; k++) {
        stream *s = r->streams[k];
        if (gap * s->rate < 1)
            return fail(err, "a \"gap\" of %g s is less than one sample at %g Hz; make it longer", gap, s->rate);
        for (size_t i = 1; i < s->samples; i++)
            if (segment_of(s->times[i], seconds) > segment_of(s->times[i - 1], seconds))
                TRY(stream_mark_seam(s, i, err));
        for (size_t i = 0; i < s->samples; i++) {
            double shift = segment_of(s->times[i], seconds) * gap;
            s->times[i] += shift;
            if (s->arrivals)
                s->arrivals[i] += shift;
        }
    }
    return BCI_OK;
}

/* An instant, or a trial of unknown length, only moves. */
static bci_status delay_trials(recording *r, double delay, bci_error *err) {
    for (event *e = r->events; e < r->events + r->event_count; e++) {
        if (e->duration > 0 && e->duration <= delay)
            return fail(err, "the trial at %g s lasts only %g s; make \"delay\" shorter", e->onset, e->duration);
        e->onset += delay;
        e->duration -= e->duration > 0 ? delay : 0;
    }
    return BCI_OK;
}

static bci_status apply_rule(recording *r, const cJSON *rule, bci_error *err) {
    for (size_t i = 0; i < r->stream_count; i++) {
        TRY(choose_channels(r->streams[i], rule, err));
        TRY(rename_channels(r, r->streams[i], settings_get(rule, "rename"), err));
        if (settings_bool(rule, "trim_zeros"))
            trim_zeros(r->streams[i]);
    }
    const cJSON *labels = settings_get(rule, "labels"), *segments = settings_get(rule, "segments");
    if (settings_get(labels, "classes"))
        TRY(name_classes(r, labels, err));
    TRY(delay_trials(r, settings_number(labels, "delay"), err));
    return segments ? part_segments(r, segments, err) : BCI_OK;
}

/* A file of one class is one trial, unless its reader found trials of that class. The markers at the ends of those must
 * not pass for classes. */
static bci_status label_file(recording *r, const char *label, bci_error *err) {
    size_t trials = 0, others = 0, count = r->event_count;
    for (const event *e = r->events; e < r->events + count; e++)
        if (e->duration > 0)
            ++*(strcmp(e->label, label) == 0 ? &trials : &others);
    if (trials == 0 || others > 0)
        return recording_add_event(r, 0, recording_duration(r), label, err);
    r->event_count = 0;
    for (size_t i = 0; i < count; i++)
        if (r->events[i].duration > 0)
            r->events[r->event_count++] = r->events[i];
    return trials == count ? BCI_OK
                           : recording_warn(r, err, "%zu markers were left out, as the file is trials of \"%s\"",
                                            count - trials, label);
}

bci_status recording_prepare(recording *r, const cJSON *rule, const char *label, bci_error *err) {
    if (rule)
        TRY(apply_rule(r, rule, err));
    if (label)
        TRY(label_file(r, label, err));
    return rule || label ? recording_finish(r, err) : BCI_OK;
}
