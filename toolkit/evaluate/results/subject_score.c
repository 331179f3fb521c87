/* The part of a subject's result that comes from its finished jobs. */
#include "toolkit/evaluate/results/subject_result.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static pipeline_jobs jobs_of(const subject_batch *batch, size_t subject_index, size_t pipeline_index) {
    pipeline_jobs found = {.batch = batch};
    for (const fold_job *job = batch->jobs; job < batch->jobs + batch->job_count; job++)
        if (job->subject == subject_index && job->pipeline == pipeline_index && found.count++ == 0)
            found.jobs = job;
    return found;
}

/* hits[trial] = the share of its decisions that are right; NaN if it has none. `decisions` is room to work in. */
static void count_hits(pipeline_jobs done, double *hits, double *decisions) {
    size_t trials = done.batch->cohort.trial_count;
    memset(decisions, 0, trials * sizeof *decisions);
    for (const fold_job *job = done.jobs; job < done.jobs + done.count; job++)
        for (size_t i = 0; job->kind != JOB_SHUFFLED && i < predictions_count(&job->predictions); i++) {
            const prediction *item = predictions_at(&job->predictions, i);
            hits[item->trial] += item->label == item->truth;
            decisions[item->trial]++;
        }
    for (size_t t = 0; t < trials; t++)
        hits[t] /= decisions[t];
}

/* Each trial's part in the difference of balanced accuracy, over the trials that both pipelines scored. */
static double test_over_trials(const cohort *c, const double *a, const double *b, double *differences) {
    double sizes[MAX_CLASSES] = {0};
    for (size_t t = 0; t < c->trial_count; t++)
        if (!isnan(a[t] - b[t]))
            sizes[c->trials[t].class_index]++;
    for (size_t t = 0; t < c->trial_count; t++)
        differences[t] = isnan(a[t] - b[t]) ? 0 : (a[t] - b[t]) / sizes[c->trials[t].class_index];
    return sign_flip_test(differences, c->trial_count);
}

static bci_status test_pairs(const subject_batch *batch, size_t subject_index, subject_result *out, bci_error *err) {
    size_t pipelines = out->model_count, trials = batch->cohort.trial_count, pair = 0;
    out->pair_p = ARENA_NEW(&out->memory, double, (pipelines * (pipelines - 1) / 2));
    double *hits = out->pair_p ? calloc((pipelines + 1) * trials, sizeof *hits) : NULL;
    if (!hits)
        return fail_memory(err);
    double *scratch = hits + pipelines * trials;
    for (size_t a = 0; a < pipelines; a++) {
        count_hits(jobs_of(batch, subject_index, a), hits + a * trials, scratch);
        for (size_t b = 0; b < a; b++)
            out->pair_p[pair++] =
                six_digits(test_over_trials(&batch->cohort, hits + a * trials, hits + b * trials, scratch));
    }
    free(hits);
    return BCI_OK;
}

static bci_status score(const subject_batch *batch, size_t subject_index, subject_result *out, bci_error *err) {
    size_t pipelines = batch->study->experiment->pipeline_count;
    out->models = ARENA_NEW(&out->memory, model_result, pipelines);
    if (!out->models)
        return fail_memory(err);
    out->model_count = pipelines;
    for (size_t p = 0; p < pipelines; p++) {
        pipeline_jobs done = jobs_of(batch, subject_index, p);
        done.stepping_channel = out->shortcuts[SHORTCUT_CHANNEL].channel;
        TRY(model_result_of(&out->memory, &done, &out->models[p], err));
    }
    return batch->study->scored_count == 1 ? test_pairs(batch, subject_index, out, err) : BCI_OK;
}

bci_status subject_score(const subject_batch *batch, size_t subject_index, subject_result *out, bci_error *err) {
    bci_status status = score(batch, subject_index, out, err);
    return fail_at(err, status, "subject %s", out->name);
}

void subject_result_free(subject_result *result) {
    for (size_t p = 0; p < result->model_count; p++)
        model_result_free(&result->models[p]);
    arena_free(&result->memory);
}
