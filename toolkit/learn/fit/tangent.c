#include "toolkit/learn/matrix.h"

static bci_status fit(const fit_job *job, bci_error *err) {
    size_t n = job->stage->in->cols;
    double *whitener = stage_add_tensor(job->stage, "whitener", TENSOR_F64, n, n);
    return whitener ? riemann_mean(job, -1, -0.5, whitener, err) : fail_memory(err);
}

extern const stage_type stage_tangent;
const fitter fitter_tangent = {&stage_tangent, 0, fit};
