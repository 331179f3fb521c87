#include "toolkit/evaluate/study/study.h"

#include <math.h>
#include <string.h>

enum { LEAST_TRIALS = 3 };

/* Subjects are dealt to the shards, so that a shard loads only its own. If there are more shards than subjects, the
 * shards are dealt to the subjects instead, and those of one subject take its jobs in turn. */
bool study_takes(const study *s, size_t subject_index) {
    size_t shards = s->options->shards, hands = shards < s->scored_count ? shards : s->scored_count;
    return s->subjects[subject_index].scored &&
           (!hands || s->ranks[subject_index] % hands == (s->options->shard - 1) % hands);
}

static void keep_shard(subject_batch *s, size_t first_job) {
    size_t subjects = s->study->scored_count, shard = s->study->options->shard - 1, kept = first_job;
    size_t sharing = (s->study->options->shards - 1 - shard % subjects) / subjects + 1;
    for (size_t i = first_job + shard / subjects; i < s->job_count; i += sharing)
        s->jobs[kept++] = s->jobs[i];
    s->job_count = kept;
}

static bci_status add_jobs(subject_batch *s, fold_job t, size_t count, bci_error *err) {
    t.predictions.class_count = s->cohort.class_count;
    t.seconds = NAN;
    for (t.index = 0; t.index < count; t.index++) {
        if (!arena_grow(&s->memory, &s->jobs, s->job_count, sizeof t))
            return fail_memory(err);
        s->jobs[s->job_count++] = t;
    }
    return BCI_OK;
}

/* Splits in time cut trials, so one long trial of a class can be enough for them. */
static bci_status check_trials(const cohort *c, const split *folds, bci_error *err) {
    if (strcmp(folds->by, "trial") != 0 && strcmp(folds->by, "run") != 0 && strcmp(folds->by, "session") != 0)
        return BCI_OK;
    size_t counts[MAX_CLASSES] = {0};
    double seconds[MAX_CLASSES] = {0};
    for (const trial *t = c->trials; t < c->trials + c->trial_count; t++)
        if (t->class_index >= 0 && c->members[t->recording].subject == folds->folds->subject) {
            counts[t->class_index]++;
            seconds[t->class_index] += t->end - t->start;
        }
    for (size_t k = 0; k < c->class_count; k++)
        if (counts[k] > 0 && counts[k] < (seconds[k] < 20 ? LEAST_TRIALS : 2))
            return fail(err,
                        "the class \"%s\" has too few trials (%zu) to train on some and test on others; record at "
                        "least %d, or leave it out of \"classes\"",
                        c->classes[k], counts[k], LEAST_TRIALS);
    return BCI_OK;
}

static bci_status add_subject(subject_batch *s, size_t subject_index, size_t first_member, bci_error *err) {
    const experiment *e = s->study->experiment;
    split *folds = ARENA_NEW(&s->memory, split, 1);
    if (!folds)
        return fail_memory(err);
    TRY(split_make(&s->memory, &s->cohort, e, first_member, folds, err));
    TRY(check_trials(&s->cohort, folds, err));
    bool fixed = strcmp(folds->by, "fixed") == 0 || strcmp(folds->by, "none") == 0;
    size_t first_job = s->job_count;
    for (size_t p = 0; p < e->pipeline_count; p++) {
        bool learns = s->pipelines[p].count > 1 || s->pipelines[p].candidates->last->learned;
        bool shuffles = s->study->audit && e->pipelines[p].audit && learns && strcmp(folds->by, "none") != 0;
        TRY(add_jobs(s, (fold_job){JOB_FOLD, subject_index, p, .split = folds, .exports = fixed}, folds->count, err));
        TRY(add_jobs(s, (fold_job){JOB_SHUFFLED, subject_index, p, .split = folds},
                     shuffles ? settings_size(e->split, "shuffled_folds") : 0, err));
        TRY(add_jobs(s, (fold_job){JOB_EXPORT, subject_index, p, .split = folds, .exports = true}, !fixed, err));
    }
    if (s->study->options->shards)
        keep_shard(s, first_job);
    return BCI_OK;
}

static bci_status make_plan(subject_batch *s, bci_error *err) {
    const experiment *e = s->study->experiment;
    s->plan = (plan){s->cohort.classes, s->cohort.class_count, s->study->keys, s->cohort.trial_seconds};
    s->pipelines = ARENA_NEW(&s->memory, planned, e->pipeline_count);
    if (!s->pipelines)
        return fail_memory(err);
    for (size_t p = 0; p < e->pipeline_count; p++) {
        bci_status status =
            plan_add(&s->plan, e->pipelines[p].stages, &s->pipelines[p].candidates, &s->pipelines[p].count, err);
        TRY(fail_at(err, status, "pipeline \"%s\"", e->pipelines[p].name));
        TRY(fingerprint_pipeline(s, p, &s->pipelines[p].fingerprint, err));
    }
    s->cache = (node_cache){e, &s->cohort, &s->plan};
    return node_cache_open(&s->cache, err);
}

bci_status batch_open(const study *s, size_t first_subject, size_t threads, subject_batch *out, bci_error *err) {
    *out = (subject_batch){
        .study = s, .first_subject = first_subject, .subject_count = s->together ? s->subject_count : 1};
    const subject *subjects = s->subjects + first_subject;
    bci_status status = cohort_load(s->experiment, s->corpus, subjects, out->subject_count, threads, &out->cohort, err);
    TRY(s->together ? status : fail_at(err, status, "subject %s", subjects->name));
    out->fingerprint = fingerprint_batch(out);
    TRY(make_plan(out, err));
    for (size_t i = 0, first_member = 0; i < out->subject_count; first_member += subjects[i++].entry_count) {
        status = study_takes(s, first_subject + i) ? add_subject(out, first_subject + i, first_member, err) : BCI_OK;
        TRY(fail_at(err, status, "subject %s", subjects[i].name));
    }
    return BCI_OK;
}

void batch_close(subject_batch *s) {
    for (size_t i = 0; i < s->job_count; i++)
        job_free(&s->jobs[i]);
    node_cache_close(&s->cache);
    plan_free(&s->plan);
    cohort_free(&s->cohort);
    arena_free(&s->memory);
    *s = (subject_batch){0};
}
