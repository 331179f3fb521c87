/* Ramoser, Müller-Gerking and Pfurtscheller, IEEE Transactions on Rehabilitation Engineering 8(4), 2000. With more than
 * two classes, each is set against the mean of the others. */
#include "toolkit/learn/matrix.h"

#include <string.h>

/* Appends the `keep` filters whose share of the variance for `label` is farthest from one half. */
static bci_status add_filters(const fit_job *job, const double *means, size_t label, size_t keep, double *filters,
                              bci_error *err) {
    size_t n = job->stage->in->cols, size = n * n, classes = job->stage->class_count;
    double *own = ARENA_NEW(job->memory, double, 2 * size + n);
    if (!own)
        return fail_memory(err);
    double *both = own + size, *shares = both + size;
    memcpy(own, means + label * size, size * sizeof *own);
    for (size_t k = 0; k < classes; k++)
        for (size_t i = 0; i < size; i++)
            both[i] += means[k * size + i] / (k == label ? 1 : (double)(classes - 1));
    TRY(matrix_generalised_eigen(own, both, n, shares, err));
    for (size_t f = 0, low = 0, high = n - 1; f < keep; f++) {
        size_t chosen = 0.5 - shares[low] > shares[high] - 0.5 ? low++ : high--;
        memcpy(filters + f * n, own + chosen * n, n * sizeof *filters);
    }
    return BCI_OK;
}

static bci_status fit(const fit_job *job, bci_error *err) {
    size_t n = job->stage->in->cols, classes = job->stage->class_count, contrasts = classes == 2 ? 1 : classes;
    size_t keep = settings_size(job->stage->settings, "filters");
    keep = keep < n ? keep : n;
    double *means = ARENA_NEW(job->memory, double, (classes * n * n));
    double *filters = ARENA_NEW(job->memory, double, (contrasts * keep * n));
    if (!means || !filters)
        return fail_memory(err);
    for (size_t k = 0; k < classes; k++)
        fit_mean(job, (int)k, means + k * n * n);
    for (size_t k = 0; k < contrasts; k++)
        TRY(add_filters(job, means, k, keep, filters + k * keep * n, err));
    return fit_put(job, "filters", filters, contrasts * keep, n, err);
}

extern const stage_type stage_csp;
const fitter fitter_csp = {&stage_csp, FIT_LABELS, fit};
