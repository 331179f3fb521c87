#include "toolkit/learn/fitter.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>

/* Directions in which nothing varies are never kept, except a first one. */
static size_t how_many(const cJSON *settings, const double *lengths, size_t rank) {
    size_t asked = settings_size(settings, "components"), count = 1;
    double wanted = settings_number(settings, "variance") * cblas_ddot((int)rank, lengths, 1, lengths, 1);
    for (double held = lengths[0] * lengths[0]; count < rank && lengths[count] > 1e-6 * lengths[0]; count++) {
        if (asked ? count == asked : held >= wanted)
            break;
        held += lengths[count] * lengths[count];
    }
    return count;
}

/* The singular vectors of the frames cost little whether frames or features are the fewer. */
static bci_status fit(const fit_job *job, bci_error *err) {
    size_t n = job->size, rank = job->count < n ? job->count : n;
    if ((double)job->count * (double)n > INT32_MAX)
        return fail(err, "%zu frames of %zu features are too many; lengthen the window's step", job->count, n);
    double *mean = ARENA_NEW(job->memory, double, n), *lengths = ARENA_NEW(job->memory, double, 2 * rank);
    double *rows = ARENA_NEW(job->memory, double, (job->count * n));
    if (!mean || !lengths || !rows)
        return fail_memory(err);
    fit_mean(job, -1, mean);
    for (size_t i = 0; i < job->count; i++)
        for (size_t j = 0; j < n; j++)
            rows[i * n + j] = job->x[i][j] - mean[j];
    lapack_int info = LAPACKE_dgesvd(LAPACK_COL_MAJOR, 'O', 'N', (int)n, (int)job->count, rows, (int)n, lengths, NULL,
                                     1, NULL, 1, lengths + rank);
    if (info != 0)
        return info == LAPACK_WORK_MEMORY_ERROR ? fail_memory(err) : fail(err, "its features are not all finite");
    size_t count = how_many(job->stage->settings, lengths, rank);
    bool whiten = settings_bool(job->stage->settings, "whiten") && lengths[0] > 0;
    for (size_t i = 0; i < count; i++) {
        double *axis = rows + i * n, scale = whiten ? sqrt((double)job->count - 1) / lengths[i] : 1;
        cblas_dscal((int)n, copysign(scale, axis[cblas_idamax((int)n, axis, 1)]), axis, 1);
    }
    TRY(fit_put(job, "mean", mean, 1, n, err));
    return fit_put(job, "axes", rows, count, n, err);
}

extern const stage_type stage_pca;
const fitter fitter_pca = {&stage_pca, 0, fit};
