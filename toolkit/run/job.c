#include "toolkit/run/job.h"

#include "toolkit/run/result_cache.h"

#include <string.h>

static bci_status stage_model(const study *s, fold_job *t, const buffer *model, bci_error *err) {
    arena memory = {0};
    const char *name =
        study_model_path(&memory, s->experiment->pipelines[t->pipeline].name, s->subjects[t->subject].name);
    const char *path = name ? arena_format(&memory, "%s/%s", s->staging, name) : NULL;
    bci_status status = path ? file_write(path, model->data, model->size, err) : fail_memory(err);
    t->bytes = model->size;
    arena_free(&memory);
    return status;
}

static bci_status obtain(const subject_batch *s, fold_job *t, fit_watcher outer, buffer *model, bci_error *err) {
    t->reused = !s->study->options->fresh && result_reuse(s, t, model);
    if (t->reused)
        return BCI_OK;
    TRY(job_compute(s, t, outer, model, err));
    /* If a side file has changed since the subject was opened, there is no telling which content the job saw. */
    fingerprint now;
    TRY(fingerprint_pipeline(s, t->pipeline, &now, err));
    return memcmp(&now, &s->pipelines[t->pipeline].fingerprint, sizeof now) == 0 ? result_keep(s, t, model, err)
                                                                                 : BCI_OK;
}

bci_status job_run(const subject_batch *s, fold_job *t, fit_watcher outer, bci_error *err) {
    const study *whole = s->study;
    buffer model = {0};
    bci_status status = obtain(s, t, outer, &model, err);
    if (status == BCI_OK && t->exports && !whole->options->shards)
        status = stage_model(whole, t, &model, err);
    buffer_free(&model);
    return fail_at(err, status, "pipeline \"%s\", subject %s", whole->experiment->pipelines[t->pipeline].name,
                   whole->subjects[t->subject].name);
}
