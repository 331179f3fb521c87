#include "toolkit/learn/scatter.h"

#include "toolkit/learn/matrix.h"

#include <cblas.h>
#include <math.h>

/* Ledoit and Wolf, Journal of Multivariate Analysis 88(2), 2004. `fourth` is the mean fourth power of a frame's norm.
 */
static double ledoit_wolf(const double *s, size_t n, double fourth, double count) {
    double trace = 0, squares = 0;
    for (size_t i = 0; i < n; i++)
        trace += s[i * n + i];
    for (size_t i = 0; i < n * n; i++)
        squares += s[i] * s[i];
    double spread = squares - trace * trace / (double)n;
    return spread > 0 ? fmin(fmax((fourth - squares) / (count * spread), 0), 1) : 1;
}

bci_status scatter_fit(const fit_job *job, const double *means, bool by_class, double **scatter, bci_error *err) {
    enum { BLOCK = 128 };
    size_t n = job->size;
    if (n > MAX_SCATTER_FEATURES)
        return fail(err, "it takes at most %d features, not %zu; reduce them first", MAX_SCATTER_FEATURES, n);
    double *s = *scatter = ARENA_NEW(job->memory, double, (n * n)),
           *block = ARENA_NEW(job->memory, double, (BLOCK * n));
    if (!s || !block)
        return fail_memory(err);
    double count = (double)job->count, fourth = 0;
    for (size_t i = 0; i < job->count; i++) {
        double *row = block + i % BLOCK * n;
        const double *mean = means + (by_class ? (size_t)job->y[i] * n : 0);
        for (size_t j = 0; j < n; j++)
            row[j] = job->x[i][j] - mean[j];
        fourth += pow(cblas_ddot((int)n, row, 1, row, 1), 2) / count;
        if (i % BLOCK == BLOCK - 1 || i + 1 == job->count)
            cblas_dsyrk(CblasRowMajor, CblasUpper, CblasTrans, (int)n, (int)(i % BLOCK + 1), 1 / count, block, (int)n,
                        1, s, (int)n);
    }
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < i; j++)
            s[i * n + j] = s[j * n + i];
    double shrinkage = settings_number(job->stage->settings, "shrinkage");
    matrix_shrink(s, n, isnan(shrinkage) ? ledoit_wolf(s, n, fourth, count) : shrinkage);
    return BCI_OK;
}

bci_status scatter_discriminant(const fit_job *job, const double *means, double *scatter, bci_error *err) {
    size_t n = job->size, classes = job->stage->class_count, counts[MAX_CLASSES];
    double bias[MAX_CLASSES], *centre = ARENA_NEW(job->memory, double, n);
    double *weights = ARENA_NEW(job->memory, double, (classes * n));
    if (!centre || !weights)
        return fail_memory(err);
    TRY(fit_class_weights(job, bias, err));
    fit_class_counts(job, counts);
    /* Measuring from the centre changes no probability, and keeps the scores small enough for floats. */
    fit_mean(job, -1, centre);
    for (size_t i = 0; i < classes * n; i++)
        weights[i] = means[i] - centre[i % n];
    TRY(matrix_solve(scatter, n, weights, classes, err));
    for (size_t k = 0; k < classes; k++) {
        bias[k] = log(bias[k] * (double)counts[k] / (double)job->count);
        for (size_t j = 0; j < n; j++)
            bias[k] -= weights[k * n + j] * (means[k * n + j] + centre[j]) / 2;
    }
    TRY(fit_put(job, "weights", weights, classes, n, err));
    return fit_put(job, "bias", bias, 1, classes, err);
}
