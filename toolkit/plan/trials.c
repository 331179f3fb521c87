#include "toolkit/plan/trials.h"

#include "core/base/names.h"
#include "core/base/sort.h"
#include "core/signal/markers.h"
#include "toolkit/data/files/listing.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define LONGEST_INSTANT 2.0
/* From this many seconds on, a trial is a block that windows slide over. A bad span costs it only those windows. */
#define BLOCK_SECONDS 12.0

enum { MAX_LABELS = 4096 };

bci_status trials_rename(const experiment *e, cohort *c, bci_error *err) {
    const cJSON *renames = settings_get(e->json, "rename");
    for (member *m = c->members; m < c->members + c->member_count; m++) {
        recording *r = m->recording;
        for (size_t i = 0; i < r->event_count; i++)
            r->events[i].label = label_renamed(renames, r->events[i].label);
        TRY(recording_settle_markers(r, err));
    }
    return BCI_OK;
}

static bci_status list_events(cohort *c, bci_error *err) {
    size_t events = 0;
    for (size_t i = 0; i < c->member_count; i++)
        events += c->members[i].recording->event_count;
    c->trials = ARENA_NEW(&c->memory, trial, events);
    if (!c->trials)
        return fail_memory(err);
    c->trial_count = 0;
    for (size_t index = 0; index < c->member_count; index++) {
        member *m = &c->members[index];
        m->first_trial = c->trial_count;
        m->trial_count = m->recording->event_count;
        for (size_t i = 0; i < m->trial_count; i++) {
            const event *v = &m->recording->events[i];
            c->trials[c->trial_count++] = (trial){.recording = index, .onset = v->onset, .label = v->label};
        }
    }
    return BCI_OK;
}

static int compare_labels(const void *a, const void *b) {
    return natural_order(*(const char *const *)a, *(const char *const *)b);
}

/* Numbers the trials' labels, and lists them in natural order. */
static bci_status list_labels(cohort *c, const char **labels, bci_error *err) {
    c->label_count = 0;
    for (trial *t = c->trials; t < c->trials + c->trial_count; t++) {
        int found = names_find(labels, c->label_count, t->label);
        if (found < 0 && c->label_count == MAX_LABELS)
            return fail(err,
                        "the events have more than %d different labels; join them with \"rename\" (--rename), or "
                        "label the trials with bci label",
                        MAX_LABELS);
        t->label_id = found < 0 ? c->label_count++ : (size_t)found;
        labels[t->label_id] = found < 0 ? t->label : labels[t->label_id];
    }
    if (c->label_count == 0)
        return fail(err, "the recordings have no events; label them with bci label, or bci ingest --labels");
    qsort(labels, c->label_count, sizeof *labels, compare_labels);
    return BCI_OK;
}

/* A name that is a label stands for that label alone, even if it has a star. */
static bci_status add_classes(cohort *c, const char *name, const char *const *labels, bci_error *err) {
    if (names_find(labels, c->label_count, name) >= 0) {
        if (names_find(c->classes, c->class_count, name) >= 0)
            return fail(err, "\"classes\" names \"%s\" twice", name);
        c->classes[c->class_count] = arena_text(&c->memory, name);
        return c->classes[c->class_count++] ? BCI_OK : fail_memory(err);
    }
    suggestion near = {.wrong = name};
    bool found = false, has_commas = false;
    for (size_t i = 0; i < c->label_count; i++) {
        suggestion_offer(&near, labels[i]);
        has_commas |= strchr(labels[i], ',') != NULL;
        if (!label_matches(name, labels[i]) || label_is_bad(labels[i]))
            continue;
        found = true;
        if (names_find(c->classes, c->class_count, labels[i]) < 0)
            c->classes[c->class_count++] = labels[i];
    }
    return found ? BCI_OK
                 : fail(err, "no trial has the class \"%s\"; %s%s", name, suggestion_text(&near),
                        has_commas ? " (in --classes, put a label with commas in double quotes)" : "");
}

static bci_status find_classes(const cJSON *names, cohort *c, bci_error *err) {
    const char **labels = ARENA_NEW(&c->memory, const char *, MAX_LABELS);
    c->classes = ARENA_NEW(&c->memory, const char *, MAX_LABELS + (size_t)cJSON_GetArraySize(names));
    if (!labels || !c->classes)
        return fail_memory(err);
    TRY(list_labels(c, labels, err));
    c->class_count = 0;
    for (const cJSON *name = names ? names->child : NULL; name; name = name->next)
        TRY(add_classes(c, name->valuestring, labels, err));
    for (size_t i = 0; !names && i < c->label_count; i++)
        if (!label_is_bad(labels[i]))
            c->classes[c->class_count++] = labels[i];
    if (c->class_count < 2 || c->class_count > MAX_CLASSES)
        return fail(err, "it takes 2 to %d classes, not %zu; name those to tell apart", MAX_CLASSES, c->class_count);
    for (trial *t = c->trials; t < c->trials + c->trial_count; t++)
        t->class_index = names_find(c->classes, c->class_count, t->label);
    return BCI_OK;
}

/* An instant of a class lasts until the next event of a class. Any other lasts until the next event of any kind. */
static void find_ends(const experiment *e, cohort *c, const member *m) {
    double start = settings_number(e->trial, "start"), end = settings_number(e->trial, "end");
    trial *trials = c->trials + m->first_trial;
    for (size_t i = 0, next = 0, next_wanted = 0; i < m->trial_count; i++) {
        trial *t = &trials[i];
        while (next < m->trial_count && trials[next].onset <= t->onset)
            next++;
        while (next_wanted < m->trial_count && (next_wanted < next || trials[next_wanted].class_index < 0))
            next_wanted++;
        size_t ender = t->class_index >= 0 ? next_wanted : next;
        bool lasts = !event_is_instant(m->recording, &m->recording->events[i]);
        double length = m->recording->events[i].duration;
        if (!lasts)
            length = fmin(ender < m->trial_count ? trials[ender].onset - t->onset : INFINITY, LONGEST_INSTANT);
        length = isnan(end) ? length : end < 0 ? length + end : lasts ? fmin(length, end) : end;
        t->start = t->onset + start;
        t->end = t->onset + fmax(length, start);
    }
}

bool member_is_bad(const member *m, double from, double to) {
    size_t low = 0, high = m->bad_span_count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (m->bad_spans[middle].from < to - SAME_TIME)
            low = middle + 1;
        else
            high = middle;
    }
    return low > 0 && m->bad_spans[low - 1].to > from + SAME_TIME;
}

/* A label of a bad span that the experiment names as a class is one, as for a detector of blinks. */
static bci_status find_bad_spans(cohort *c, member *m, bci_error *err) {
    m->bad_spans = NULL;
    m->bad_span_count = 0;
    double latest = -INFINITY;
    for (size_t i = 0; i < m->trial_count; i++) {
        const event *v = &m->recording->events[i];
        if (c->trials[m->first_trial + i].class_index >= 0 || !label_is_bad(v->label))
            continue;
        if (!arena_grow(&c->memory, &m->bad_spans, m->bad_span_count, sizeof *m->bad_spans))
            return fail_memory(err);
        latest = fmax(latest, v->onset + fmax(v->duration, 0));
        m->bad_spans[m->bad_span_count++] = (bad_span){.from = v->onset, .to = latest};
    }
    return BCI_OK;
}

static void leave_out_bad_trials(cohort *c, member *m) {
    m->left_out = (left_out_trials){0};
    for (trial *t = c->trials + m->first_trial; t < c->trials + m->first_trial + m->trial_count; t++) {
        m->left_out.other_label += t->class_index < 0 && !label_is_bad(t->label);
        if (t->class_index < 0 || !member_is_bad(m, t->start, t->end))
            continue;
        bool block = t->end - t->onset >= BLOCK_SECONDS;
        m->left_out.bad_in_part += block;
        m->left_out.bad += !block;
        t->class_index = block ? t->class_index : -1;
    }
}

static bci_status find_trial_seconds(cohort *c, bci_error *err) {
    double *lengths = ARENA_NEW(&c->memory, double, c->trial_count);
    if (!lengths)
        return fail_memory(err);
    size_t count = 0;
    bool has_trials[MAX_CLASSES] = {0};
    for (const trial *t = c->trials; t < c->trials + c->trial_count; t++)
        if (t->class_index >= 0) {
            lengths[count++] = t->end - t->onset;
            has_trials[t->class_index] = true;
        }
    for (size_t k = 0; k < c->class_count; k++)
        if (!has_trials[k])
            return fail(err,
                        "every trial of the class \"%s\" overlaps a span that is marked as bad; name the other "
                        "classes, or use these trials anyway with --rename 'BAD*=note'",
                        c->classes[k]);
    sort_doubles(lengths, count);
    c->trial_seconds = round(100 * lengths[count / 2]) / 100;
    return BCI_OK;
}

bci_status trials_find(const experiment *e, const cJSON *classes, cohort *c, bci_error *err) {
    TRY(list_events(c, err));
    TRY(find_classes(classes, c, err));
    for (member *m = c->members; m < c->members + c->member_count; m++) {
        find_ends(e, c, m);
        TRY(find_bad_spans(c, m, err));
        leave_out_bad_trials(c, m);
    }
    return find_trial_seconds(c, err);
}
