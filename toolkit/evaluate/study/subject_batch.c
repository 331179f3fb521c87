#include "toolkit/evaluate/study/study.h"

#include <math.h>
#include <string.h>

enum { LEAST_TRIALS = 3 };

/* Subjects are dealt to the shards, so that a shard loads only its own. If there are more shards than subjects, the
 * shards are dealt to the subjects instead, and those of one subject take its jobs in turn. */
bool study_takes(const study *s, size_t subject_index) {
    size_t shards = s->options->shards, groups = shards < s->scored_count ? shards : s->scored_count;
    return s->subjects[subject_index].scored &&
           (!groups || s->ranks[subject_index] % groups == (s->options->shard - 1) % groups);
}

static void keep_shard(subject_batch *batch, size_t first_job) {
    size_t subjects = batch->study->scored_count, shard = batch->study->options->shard - 1, kept = first_job;
    size_t sharing = (batch->study->options->shards - 1 - shard % subjects) / subjects + 1;
    for (size_t i = first_job + shard / subjects; i < batch->job_count; i += sharing)
        batch->jobs[kept++] = batch->jobs[i];
    batch->job_count = kept;
}

static bci_status add_jobs(subject_batch *batch, fold_job job, size_t count, bci_error *err) {
    job.predictions.class_count = batch->cohort.class_count;
    job.seconds = NAN;
    for (job.index = 0; job.index < count; job.index++) {
        if (!arena_grow(&batch->memory, &batch->jobs, batch->job_count, sizeof job))
            return fail_memory(err);
        batch->jobs[batch->job_count++] = job;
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

static bci_status add_subject(subject_batch *batch, size_t subject_index, size_t first_member, bci_error *err) {
    const experiment *e = batch->study->experiment;
    split *folds = ARENA_NEW(&batch->memory, split, 1);
    if (!folds)
        return fail_memory(err);
    TRY(split_make(&batch->memory, &batch->cohort, e, first_member, folds, err));
    TRY(check_trials(&batch->cohort, folds, err));
    bool fixed = strcmp(folds->by, "fixed") == 0 || strcmp(folds->by, "none") == 0;
    size_t first_job = batch->job_count;
    for (size_t p = 0; p < e->pipeline_count; p++) {
        bool learns = batch->pipelines[p].count > 1 || batch->pipelines[p].candidates->last->learned;
        bool shuffles = batch->study->audit && e->pipelines[p].audit && learns && strcmp(folds->by, "none") != 0;
        TRY(add_jobs(batch, (fold_job){JOB_FOLD, subject_index, p, .split = folds, .exports = fixed}, folds->count,
                     err));
        TRY(add_jobs(batch, (fold_job){JOB_SHUFFLED, subject_index, p, .split = folds},
                     shuffles ? settings_size(e->split, "shuffled_folds") : 0, err));
        TRY(add_jobs(batch, (fold_job){JOB_EXPORT, subject_index, p, .split = folds, .exports = true}, !fixed, err));
    }
    if (batch->study->options->shards)
        keep_shard(batch, first_job);
    return BCI_OK;
}

static bci_status make_plan(subject_batch *batch, bci_error *err) {
    const experiment *e = batch->study->experiment;
    batch->plan = (plan){batch->cohort.classes, batch->cohort.class_count, batch->study->keys,
                         batch->cohort.trial_seconds, experiment_guard(e)};
    batch->pipelines = ARENA_NEW(&batch->memory, planned_pipeline, e->pipeline_count);
    if (!batch->pipelines)
        return fail_memory(err);
    for (size_t p = 0; p < e->pipeline_count; p++) {
        bci_status status = plan_add(&batch->plan, e->pipelines[p].stages, &batch->pipelines[p].candidates,
                                     &batch->pipelines[p].count, err);
        TRY(fail_at(err, status, "pipeline \"%s\"", e->pipelines[p].name));
        TRY(fingerprint_pipeline(batch, p, &batch->pipelines[p].fingerprint, err));
    }
    batch->cache = (node_cache){e, &batch->cohort, &batch->plan};
    fold everything;
    TRY(fold_whole(&batch->memory, &batch->cohort, 0, true, &everything, err));
    if (batch->plan.guard != GUARD_OFF)
        TRY(dead_channels_find(&batch->memory, &batch->cohort, &everything, &batch->cache.dead, err));
    return node_cache_open(&batch->cache, err);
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

void batch_close(subject_batch *batch) {
    for (size_t i = 0; i < batch->job_count; i++)
        job_free(&batch->jobs[i]);
    node_cache_close(&batch->cache);
    plan_free(&batch->plan);
    cohort_free(&batch->cohort);
    arena_free(&batch->memory);
    *batch = (subject_batch){0};
}
