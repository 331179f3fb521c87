#include "toolkit/learn/fit/liblinear.h"

static bci_status fit(const fit_job *job, bci_error *err) {
    return liblinear_fit(job, LOSS_SQUARED_HINGE, err);
}

extern const stage_type stage_linear_svm;
const fitter fitter_linear_svm = {&stage_linear_svm, FIT_LABELS, fit};
