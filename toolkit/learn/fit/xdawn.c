#include "core/engine/matrices/spd.h"
#include "toolkit/learn/matrix.h"

#include <cblas.h>
#include <string.h>

/* Adds `share` times the covariance about `centre` of window[rows][n], which is changed, to sum[n][n]. */
static void add_covariance(double *window, int rows, int n, const double *centre, double share, double *sum) {
    for (int i = 0; i < rows * n; i++)
        window[i] -= centre[i % n];
    cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, n, n, rows, share / rows, window, n, window, n, 1, sum, n);
}

/* The mean window of a class, or of all for -1, and the mean of each of its channels. */
static void mean_window(const fit_job *job, int label, double *window, double *centre) {
    size_t n = job->stage->in->cols;
    fit_mean(job, label, window);
    memset(centre, 0, n * sizeof *centre);
    for (size_t i = 0; i < job->size; i++)
        centre[i % n] += window[i] / (double)job->stage->in->rows;
}

static bci_status fit(const fit_job *job, bci_error *err) {
    stage *s = job->stage;
    size_t n = s->in->cols, rows = s->in->rows, each = settings_size(s->settings, "filters");
    each = each < n ? each : n;
    size_t count = each * s->class_count;
    double *window = ARENA_NEW(job->memory, double, job->size),
           *all = ARENA_NEW(job->memory, double, 3 * n * n + 2 * n);
    double *filters = ARENA_NEW(job->memory, double, (n * count));
    double *templates = ARENA_NEW(job->memory, double, (rows * count));
    if (!window || !all || !filters || !templates)
        return fail_memory(err);
    double *noise = all + n * n, *evoked = noise + n * n, *centre = evoked + n * n, *values = centre + n;
    mean_window(job, -1, window, centre);
    for (size_t i = 0; i < job->count; i++) {
        floats_to_doubles(job->x[i], window, job->size);
        add_covariance(window, (int)rows, (int)n, centre, 1 / (double)job->count, all);
    }
    matrix_shrink(all, n, 1e-7);
    for (size_t k = 0; k < s->class_count; k++) {
        mean_window(job, (int)k, window, centre);
        memset(evoked, 0, n * n * sizeof *evoked);
        add_covariance(window, (int)rows, (int)n, centre, 1, evoked);
        memcpy(noise, all, n * n * sizeof *noise);
        TRY(matrix_generalised_eigen(evoked, noise, n, values, err));
        for (size_t f = 0; f < each; f++) {
            double *filter = evoked + (n - 1 - f) * n;
            cblas_dscal((int)n, 1 / cblas_dnrm2((int)n, filter, 1), filter, 1);
            cblas_dcopy((int)n, filter, 1, filters + k * each + f, (int)count);
            cblas_dgemv(CblasRowMajor, CblasNoTrans, (int)rows, (int)n, 1, window, (int)n, filter, 1, 0,
                        templates + k * each + f, (int)count);
        }
    }
    TRY(fit_put(job, "filters", filters, n, count, err));
    return settings_bool(s->settings, "templates") ? fit_put(job, "templates", templates, rows, count, err) : BCI_OK;
}

extern const stage_type stage_xdawn;
const fitter fitter_xdawn = {&stage_xdawn, FIT_LABELS, fit};
