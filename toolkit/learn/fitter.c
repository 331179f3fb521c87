#include "toolkit/learn/fitter.h"

#include "core/engine/matrices/spd.h"

#include <string.h>

const fitter *fitter_of(const stage_type *type) {
    const fitter *const *f = fitter_table;
    while (*f && (*f)->type != type)
        f++;
    return *f;
}

bci_status fit_stage(const fitter *f, const fit_job *job, bci_error *err) {
    TRY(f->fit(job, err));
    for (size_t i = 0; i < job->stage->tensor_count; i++)
        if (!tensor_is_finite(&job->stage->tensors[i]))
            return fail(err, "fitting gave \"%s\" values that are not finite; scale its input with \"zscore\"",
                        job->stage->tensors[i].name);
    return stage_setup(job->stage, err);
}

bci_status fit_put(const fit_job *job, const char *name, const double *values, size_t rows, size_t cols,
                   bci_error *err) {
    float *stored = stage_add_tensor(job->stage, name, TENSOR_F32, rows, cols);
    if (!stored)
        return fail_memory(err);
    doubles_to_floats(values, stored, rows * cols);
    return BCI_OK;
}

void fit_class_counts(const fit_job *job, size_t *counts) {
    memset(counts, 0, job->stage->class_count * sizeof *counts);
    for (size_t i = 0; i < job->count; i++)
        if (job->y[i] >= 0)
            counts[job->y[i]]++;
}

bci_status fit_class_weights(const fit_job *job, double *weights, bci_error *err) {
    size_t classes = job->stage->class_count, counts[MAX_CLASSES], given_count;
    const double *given = settings_numbers(job->memory, job->stage->settings, "class_weights", &given_count);
    if (!given)
        return fail_memory(err);
    if (given_count != 0 && given_count != classes)
        return fail(err, "\"class_weights\" has %zu numbers for %zu classes", given_count, classes);
    fit_class_counts(job, counts);
    bool balanced = settings_is(job->stage->settings, "class_weights", "balanced");
    for (size_t k = 0; k < classes; k++)
        weights[k] = given_count ? given[k] : balanced ? (double)job->count / (double)(classes * counts[k]) : 1;
    return BCI_OK;
}

void fit_mean(const fit_job *job, int label, double *mean) {
    size_t count = 0;
    memset(mean, 0, job->size * sizeof *mean);
    for (size_t i = 0; i < job->count; i++) {
        if (label >= 0 && job->y[i] != label)
            continue;
        for (size_t j = 0; j < job->size; j++)
            mean[j] += job->x[i][j];
        count++;
    }
    for (size_t j = 0; j < job->size && count > 0; j++)
        mean[j] /= (double)count;
}

void fit_warn(const fit_job *job, const char *text) {
    if (job->watcher.warn)
        job->watcher.warn(job->watcher.context, text);
}
