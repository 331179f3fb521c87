#include "toolkit/learn/fitter.h"

#include <math.h>

static bci_status fit(const fit_job *job, bci_error *err) {
    size_t rows = job->stage->in->rows, cols = job->stage->in->cols;
    double *mean = ARENA_NEW(job->memory, double, job->size), *scale = ARENA_NEW(job->memory, double, cols);
    if (!mean || !scale)
        return fail_memory(err);
    fit_mean(job, -1, mean);
    bool any_zero = false;
    for (size_t c = 0; c < cols; c++) {
        for (size_t r = 1; r < rows; r++)
            mean[c] += mean[r * cols + c];
        mean[c] /= (double)rows;
        bool zero = fabs(mean[c]) < 1e-20;
        scale[c] = zero ? 0 : 1 / mean[c];
        any_zero |= zero;
    }
    if (any_zero)
        fit_warn(job, "Some features have a baseline of 0, as from a flat channel; they are given as 0");
    TRY(fit_put(job, "offset", mean, 1, cols, err));
    return fit_put(job, "scale", scale, 1, cols, err);
}

extern const stage_type stage_baseline;
const fitter fitter_baseline = {&stage_baseline, 0, fit};
