#include "toolkit/learn/matrix.h"

#include <math.h>

static bci_status fit(const fit_job *job, bci_error *err) {
    size_t n = job->stage->in->cols, classes = job->stage->class_count, counts[MAX_CLASSES];
    double bias[MAX_CLASSES], *whiteners = stage_add_tensor(job->stage, "whitener", TENSOR_F64, classes * n, n);
    if (!whiteners)
        return fail_memory(err);
    TRY(fit_class_weights(job, bias, err));
    fit_class_counts(job, counts);
    for (size_t k = 0; k < classes; k++) {
        TRY(riemann_mean(job, (int)k, -0.5, whiteners + k * n * n, err));
        bias[k] = log(bias[k] * (double)(classes * counts[k]) / (double)job->count); /* 0 if balanced */
    }
    return fit_put(job, "bias", bias, 1, classes, err);
}

extern const stage_type stage_mdm;
const fitter fitter_mdm = {&stage_mdm, FIT_LABELS, fit};
