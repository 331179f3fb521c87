#include "toolkit/run/job.h"

#include "toolkit/run/result_cache.h"

#include <string.h>

static bci_status stage_model(const study *s, fold_job *job, const buffer *model, bci_error *err) {
    arena memory = {0};
    const char *name = study_model_path(&memory, s, job);
    const char *path = name ? arena_format(&memory, "%s/%s", s->staging, name) : NULL;
    bci_status status = path ? file_write(path, model->data, model->size, err) : fail_memory(err);
    job->bytes = model->size;
    arena_free(&memory);
    return status;
}

static bci_status obtain(const subject_batch *batch, fold_job *job, fit_watcher outer, buffer *model, bci_error *err) {
    job->reused = !batch->study->options->fresh && result_reuse(batch, job, model);
    if (job->reused)
        return BCI_OK;
    TRY(job_compute(batch, job, outer, model, err));
    /* If a side file has changed since the subject was opened, there is no telling which content the job saw. */
    fingerprint now;
    TRY(fingerprint_pipeline(batch, job->pipeline, &now, err));
    return memcmp(&now, &batch->pipelines[job->pipeline].fingerprint, sizeof now) == 0
               ? result_keep(batch, job, model, err)
               : BCI_OK;
}

bci_status job_run(const subject_batch *batch, fold_job *job, fit_watcher outer, bci_error *err) {
    const study *whole = batch->study;
    buffer model = {0};
    bci_status status = obtain(batch, job, outer, &model, err);
    if (status == BCI_OK && job->exports && !whole->options->shards)
        status = stage_model(whole, job, &model, err);
    buffer_free(&model);
    return fail_at(err, status, "pipeline \"%s\", subject %s", whole->experiment->pipelines[job->pipeline].name,
                   whole->subjects[job->subject].name);
}
