#include "toolkit/learn/matrix.h"
#include "toolkit/learn/scatter.h"

static bci_status fit(const fit_job *job, bci_error *err) {
    size_t n = job->size;
    double *mean = ARENA_NEW(job->memory, double, 2 * n), *scatter;
    if (!mean)
        return fail_memory(err);
    fit_mean(job, -1, mean);
    TRY(scatter_fit(job, mean, false, &scatter, err));
    double *axes = ARENA_NEW(job->memory, double, (n * n));
    if (!axes)
        return fail_memory(err);
    for (size_t i = 0; i < n; i++)
        axes[i * n + i] = 1;
    /* The vectors come scaled so that they whiten the scatter. */
    TRY(matrix_generalised_eigen(axes, scatter, n, mean + n, err));
    TRY(fit_put(job, "mean", mean, 1, n, err));
    return fit_put(job, "axes", axes, n, n, err);
}

extern const stage_type stage_mahalanobis;
const fitter fitter_mahalanobis = {&stage_mahalanobis, 0, fit};
