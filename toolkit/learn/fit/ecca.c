#include "toolkit/learn/fitter.h"

static bci_status fit(const fit_job *job, bci_error *err) {
    size_t classes = job->stage->class_count;
    double *means = ARENA_NEW(job->memory, double, (classes * job->size));
    if (!means)
        return fail_memory(err);
    for (size_t k = 0; k < classes; k++)
        fit_mean(job, (int)k, means + k * job->size);
    return fit_put(job, "means", means, classes, job->size, err);
}

extern const stage_type stage_ecca;
const fitter fitter_ecca = {&stage_ecca, FIT_LABELS, fit};
