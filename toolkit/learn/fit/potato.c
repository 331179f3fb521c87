#include "toolkit/learn/fitter.h"

extern const fitter fitter_tangent;

/* The reference is the same as a tangent space's. */
static bci_status fit(const fit_job *job, bci_error *err) {
    return fitter_tangent.fit(job, err);
}

extern const stage_type stage_potato;
const fitter fitter_potato = {&stage_potato, 0, fit};
