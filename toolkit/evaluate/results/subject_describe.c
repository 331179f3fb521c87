/* The part of a subject's result that needs no training: its trials, recordings, spectra and shortcuts. */
#include "toolkit/data/inspect/survey.h"
#include "toolkit/evaluate/results/subject_result.h"

static bci_status add_session(const cohort *c, size_t first_member, subject_result *out, bci_error *err) {
    const char *name = recording_tag(c->members[first_member].recording, "session");
    session_facts session = {.name = name ? arena_text(&out->memory, name) : NULL,
                             .trials = ARENA_NEW(&out->memory, double, c->class_count)};
    if ((name && !session.name) || !session.trials ||
        !arena_grow(&out->memory, &out->sessions, out->session_count, sizeof session))
        return fail_memory(err);
    for (const trial *t = c->trials; t < c->trials + c->trial_count; t++)
        if (t->class_index >= 0 && c->members[t->recording].session == first_member)
            session.trials[t->class_index]++;
    out->sessions[out->session_count++] = session;
    return BCI_OK;
}

/* Warns of the channels for which the runtime would hold still. */
static bci_status warn_of_channels(arena *a, const stream *signal, text_list *warnings, bci_error *err) {
    arena scratch = {0};
    survey levels;
    bci_status status = survey_levels(&scratch, signal, &levels, err);
    for (channel_fault kind = FAULT_EMPTY; kind < FAULT_DEAD && status == BCI_OK; kind++) {
        buffer text = {0};
        survey_tell(&levels, signal, kind, &text);
        if (text.size > 0)
            buffer_text(&text, ". Live, nothing moves while a channel of the model is so");
        status = buffer_check(&text, err);
        if (status == BCI_OK && text.size > 0)
            status = text_list_add(a, warnings, text.data, err);
        buffer_free(&text);
    }
    arena_free(&scratch);
    return status;
}

static bci_status add_recording(const study *s, const member *m, subject_result *out, bci_error *err) {
    arena *a = &out->memory;
    recording_facts facts = {.name = arena_text(a, m->name)};
    if (!facts.name || !arena_grow(a, &out->recordings, out->recording_count, sizeof facts))
        return fail_memory(err);
    TRY(corpus_checksum(s->corpus, m->entry, facts.sha256, err));
    for (size_t i = 0; i < m->recording->warning_count; i++)
        TRY(text_list_add(a, &facts.warnings, m->recording->warnings[i], err));
    for (size_t i = 0; i < m->recording->stream_count; i++)
        TRY(warn_of_channels(a, m->recording->streams[i], &facts.warnings, err));
    out->left_out.bad += m->left_out.bad;
    out->left_out.bad_in_part += m->left_out.bad_in_part;
    out->left_out.other_label += m->left_out.other_label;
    out->recordings[out->recording_count++] = facts;
    return BCI_OK;
}

static bci_status find_shortcuts(const subject_batch *batch, const split *folds, subject_result *out, bci_error *err) {
    TRY(shortcuts_find(&batch->cohort, folds, hash_text(batch->study->experiment->seed, out->name), out->shortcuts,
                       err));
    for (finding *one = out->shortcuts; one < out->shortcuts + SHORTCUT_COUNT; one++)
        if (one->tried) {
            one->scores = scores_rounded(one->scores);
            one->p = six_digits(one->p);
        }
    return BCI_OK;
}

static bci_status describe(const subject_batch *batch, const split *folds, subject_result *out, bci_error *err) {
    const cohort *c = &batch->cohort;
    size_t owner = folds->folds->subject;
    out->fold_count = folds->count;
    out->split_by = arena_text(&out->memory, folds->by);
    out->read = corpus_read_options(batch->study->corpus, c->members[owner].entry);
    out->reader = arena_text(&out->memory, c->members[owner].recording->format);
    if (!out->split_by || !out->reader)
        return fail_memory(err);
    for (size_t k = 0; k < c->class_count; k++)
        TRY(text_list_add(&out->memory, &out->classes, c->classes[k], err));
    for (size_t m = owner; m < c->member_count && c->members[m].subject == owner; m++) {
        if (c->members[m].session == m)
            TRY(add_session(c, m, out, err));
        TRY(add_recording(batch->study, &c->members[m], out, err));
    }
    TRY(class_spectra_of(&out->memory, c, owner, &out->spectra, err));
    return batch->study->audit ? find_shortcuts(batch, folds, out, err) : BCI_OK;
}

bci_status subject_describe(const subject_batch *batch, const fold_job *job, subject_result *out, bci_error *err) {
    out->name = batch->study->subjects[job->subject].name;
    bci_status status = describe(batch, job->split, out, err);
    return fail_at(err, status, "subject %s", out->name);
}
