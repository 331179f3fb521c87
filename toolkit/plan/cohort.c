#include "toolkit/plan/cohort.h"

#include "core/base/buffer.h"
#include "core/base/names.h"
#include "core/os/threads.h"
#include "toolkit/data/files/pattern.h"
#include "toolkit/plan/copies.h"
#include "toolkit/plan/trials.h"

#include <math.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static bci_status subject_name(arena *a, const experiment *e, const corpus_entry *entry, const char **name,
                               bci_error *err) {
    size_t count;
    const char **keys = settings_texts(a, e->json, "subject", &count);
    *name = keys ? "" : NULL;
    for (size_t i = 0; i < count && *name; i++) {
        const char *value = corpus_tag(entry, keys[i]);
        if (!value)
            return fail(err, "\"subject\" names the tag \"%s\", which %s does not have", keys[i], entry->name);
        *name = arena_format(a, "%s%s%s", *name, i ? "-" : "", value);
    }
    return *name ? BCI_OK : fail_memory(err);
}

static bci_status mark_scored(subject *subjects, size_t count, const char *const *names, bci_error *err) {
    for (size_t s = 0; s < count; s++)
        subjects[s].scored = !names || !names[0];
    for (; names && *names; names++) {
        suggestion near = {.wrong = *names};
        size_t s = count;
        for (size_t i = 0; i < count; i++) {
            suggestion_offer(&near, subjects[i].name);
            if (strcmp(subjects[i].name, *names) == 0 || (s == count && names_match(subjects[i].name, *names)))
                s = i;
        }
        if (s == count)
            return fail(err, "there is no subject \"%s\"; %s", *names, suggestion_text(&near));
        subjects[s].scored = true;
    }
    return BCI_OK;
}

bci_status subjects_find(arena *a, const experiment *e, const corpus *c, const char *const *names, subject **subjects,
                         size_t *count, bci_error *err) {
    *count = 0;
    *subjects = NULL;
    for (size_t i = 0; i < c->count; i++) {
        if (!selector_takes(settings_get(e->json, "select"), c->entries[i].tags, c->entries[i].tag_count))
            continue;
        const char *name;
        TRY(subject_name(a, e, &c->entries[i], &name, err));
        size_t place = *count;
        while (place > 0 && strcmp((*subjects)[place - 1].name, name) != 0)
            place--;
        if (place == 0) {
            if (!arena_grow(a, subjects, *count, sizeof **subjects))
                return fail_memory(err);
            (*subjects)[*count] = (subject){name};
            place = ++*count;
        }
        subject *s = &(*subjects)[place - 1];
        if (!arena_grow(a, &s->entries, s->entry_count, sizeof *s->entries))
            return fail_memory(err);
        s->entries[s->entry_count++] = i;
    }
    if (*count == 0)
        return fail(err, "\"select\" leaves none of the %zu recordings of %s; bci info shows their tags", c->count,
                    c->name);
    return mark_scored(*subjects, *count, names, err);
}

static bool same_tag(const member *a, const member *b, const char *key) {
    return strcmp(recording_tag(a->recording, key), recording_tag(b->recording, key)) == 0;
}

static void place_member(cohort *c, member *m) {
    m->session = m->run = (size_t)(m - c->members);
    for (size_t i = m->session; i-- > m->subject;)
        if (same_tag(m, &c->members[i], "session")) {
            m->session = i;
            m->run = same_tag(m, &c->members[i], "run") ? i : m->run;
        }
}

typedef struct loading {
    const corpus *corpus;
    cohort *cohort;
    atomic_size_t next;
} loading;

static void *load_members(void *context) {
    loading *l = context;
    for (size_t i; (i = atomic_fetch_add(&l->next, 1)) < l->cohort->member_count;)
        if (corpus_load(l->corpus, l->cohort->members[i].entry, &l->cohort->members[i].recording, NULL) != BCI_OK)
            l->next = l->cohort->member_count;
    return NULL;
}

static bci_status load_without_copies(const corpus *c, const subject *subjects, size_t count, size_t threads,
                                      cohort *out, bci_error *err) {
    for (const subject *s = subjects; s < subjects + count; s++)
        for (size_t i = 0, first = out->member_count; i < s->entry_count; i++) {
            if (!arena_grow(&out->memory, &out->members, out->member_count, sizeof *out->members))
                return fail_memory(err);
            out->members[out->member_count++] =
                (member){.name = c->entries[s->entries[i]].name, .entry = s->entries[i], .subject = first};
        }
    if (threads > 1 && out->member_count > 1)
        threads_run(threads < out->member_count ? threads : out->member_count, load_members, &(loading){c, out});
    for (member *m = out->members; m < out->members + out->member_count; m++) {
        /* One that failed there fails again here, so the error is the first in order whatever the threads did. */
        TRY(m->recording ? BCI_OK : corpus_load(c, m->entry, &m->recording, err));
        place_member(out, m);
    }
    return cohort_refuse_copies(out, err);
}

bci_status subjects_refuse_nameless_copies(const corpus *c, const subject *subjects, size_t count, bci_error *err) {
    const subject *nameless = NULL;
    for (const subject *s = subjects; s < subjects + count; s++)
        nameless = s->scored && strcmp(s->name, DEFAULT_TAG) == 0 ? s : nameless;
    for (const subject *s = subjects; nameless && s < subjects + count; s++) {
        if (!s->scored || !s->name[strspn(s->name, "0123456789")]) /* among numbers, 1 is a name like the others */
            continue;
        cohort both = {0};
        bci_status status = load_without_copies(c, (const subject[]){*s, *nameless}, 2, 1, &both, err);
        cohort_free(&both);
        TRY(status);
    }
    return BCI_OK;
}

bci_status cohort_load(const experiment *e, const corpus *c, const subject *subjects, size_t count, size_t threads,
                       cohort *out, bci_error *err) {
    *out = (cohort){.lead = fmax(settings_number(e->trial, "start"), 0),
                    .by_window_end = settings_is(e->trial, "windows", "ending")};
    TRY(load_without_copies(c, subjects, count, threads, out, err));
    TRY(trials_rename(e, out, err));
    return trials_find(e, settings_get(e->json, "classes"), out, err);
}

void cohort_free(cohort *c) {
    for (size_t i = 0; i < c->member_count; i++)
        recording_free(c->members[i].recording);
    arena_free(&c->memory);
    *c = (cohort){0};
}

bool cohort_channel_is_sound(const cohort *in, const stream *own, const channel *wanted) {
    for (const member *m = in->members; m < in->members + in->member_count; m++)
        for (size_t i = 0; i < m->recording->stream_count; i++) {
            const stream *s = m->recording->streams[i];
            bool same = m->recording->stream_count == 1 || strcmp(s->name, own->name) == 0;
            for (const channel *c = s->channels; same && c < s->channels + s->channel_count; c++)
                if ((c->bad || c->kind >= CHANNEL_MARKER) && names_match(c->name, wanted->name))
                    return false;
        }
    return true;
}

static bool is_whole(const stream *s, size_t sample) {
    for (size_t c = 0; c < s->channel_count; c++)
        if (s->channels[c].kind < CHANNEL_MOTION && !isfinite(s->values[sample * s->channel_count + c]))
            return false;
    return true;
}

const char *cohort_losses(const cohort *c, char text[LOSSES_TEXT]) {
    size_t losses = 0;
    double seconds = 0;
    for (const member *m = c->members; m < c->members + c->member_count; m++) {
        const stream *s = m->recording->stream_count ? m->recording->streams[0] : NULL;
        for (size_t i = 1; s && i < s->samples; i++)
            losses += is_gap(s->times[i - 1], s->times[i], s->rate) || (!is_whole(s, i) && is_whole(s, i - 1));
        seconds += s ? (double)s->samples / s->rate : 0;
    }
    *text = '\0';
    if (losses > 0)
        snprintf(text, LOSSES_TEXT,
                 "samples were lost in %zu places, once in %.2g s, and no window spans a long gap or many short ones "
                 "(bci info lists them); otherwise ",
                 losses, seconds / (double)(losses + c->member_count));
    return text;
}

size_t cohort_trials_begun(const cohort *c, size_t member_index, double time) {
    const member *m = &c->members[member_index];
    size_t low = 0, high = m->trial_count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (c->trials[m->first_trial + middle].start <= time + SAME_TIME)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* The latest trial that has started by `since` and has not ended by `time`. */
static long trial_over(const cohort *c, size_t member_index, double since, double time) {
    enum { LOOK_BACK = 16 }; /* other events that may begin inside a trial without hiding it */
    const member *m = &c->members[member_index];
    const trial *trials = c->trials + m->first_trial;
    size_t low = cohort_trials_begun(c, member_index, since);
    long found = -1;
    for (size_t i = low; i-- > 0 && i + LOOK_BACK >= low;) {
        if (time >= trials[i].end - SAME_TIME)
            continue;
        if (trials[i].class_index >= 0)
            return (long)(m->first_trial + i);
        found = found < 0 ? (long)(m->first_trial + i) : found;
    }
    return found;
}

long cohort_trial_of(const cohort *c, size_t member_index, const frame_head *head) {
    if (member_is_bad(&c->members[member_index], head->since, head->time))
        return -1;
    if (head->marker >= 0)
        return (long)c->members[member_index].first_trial + head->marker;
    return trial_over(c, member_index, c->by_window_end ? head->time : head->since, head->time);
}

long cohort_trial_at(const cohort *c, size_t member_index, double time) {
    return trial_over(c, member_index, time + c->lead, time);
}
