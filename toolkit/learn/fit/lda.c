#include "toolkit/learn/scatter.h"

static bci_status fit(const fit_job *job, bci_error *err) {
    double *means = ARENA_NEW(job->memory, double, job->stage->class_count * job->size), *scatter;
    if (!means)
        return fail_memory(err);
    for (size_t k = 0; k < job->stage->class_count; k++)
        fit_mean(job, (int)k, means + k * job->size);
    TRY(scatter_fit(job, means, true, &scatter, err));
    return scatter_discriminant(job, means, scatter, err);
}

extern const stage_type stage_lda;
const fitter fitter_lda = {&stage_lda, FIT_LABELS, fit};
