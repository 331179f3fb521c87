#include "toolkit/learn/matrix.h"

#include "core/engine/kernels/eigen.h"
#include "core/engine/matrices/spd.h"
#include "core/os/guest.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Up to this size the engine's eigensolver is quicker than LAPACK's. */
enum { MOST_FOR_ENGINE = 96 };

static int threads_before;

static void set_threads(int count) {
    if (openblas_get_num_threads() != count) /* setting it starts OpenBLAS's threads */
        openblas_set_num_threads(count);
}

static void limit_threads(void) {
    threads_before = openblas_get_num_threads();
    set_threads(1);
}

static void restore_threads(void) {
    set_threads(threads_before);
}

static process_setting one_thread = PROCESS_SETTING(limit_threads, restore_threads);

void matrix_use_one_thread(void) {
    process_setting_hold(&one_thread);
}

void matrix_restore_threads(void) {
    process_setting_release(&one_thread);
}

void matrix_shrink(double *s, size_t n, double shrinkage) {
    double mean = 0;
    for (size_t i = 0; i < n; i++)
        mean += s[i * n + i] / (double)n;
    for (size_t i = 0; i < n * n; i++)
        s[i] *= 1 - shrinkage;
    for (size_t i = 0; i < n; i++)
        s[i * n + i] += fmax(fmax(shrinkage, 1e-10) * mean, 1e-30);
}

static bci_status check_lapack(lapack_int info, bci_error *err) {
    if (info == LAPACK_WORK_MEMORY_ERROR)
        return fail_memory(err);
    return info == 0 ? BCI_OK : fail(err, "a covariance is singular; raise the shrinkage or remove duplicate channels");
}

/* A symmetric matrix is the same by rows and by columns, and our rows are LAPACK's columns, so nothing is transposed.
 */
bci_status matrix_solve(double *s, size_t n, double *rows, size_t count, bci_error *err) {
    return check_lapack(LAPACKE_dposv(LAPACK_COL_MAJOR, 'U', (int)n, (int)count, s, (int)n, rows, (int)n), err);
}

/* As dsygvd, with the engine's solver in the middle. */
static lapack_int small_generalised_eigen(double *a, double *b, size_t n, double *values) {
    int size = (int)n;
    lapack_int info = LAPACKE_dpotrf(LAPACK_COL_MAJOR, 'U', size, b, size);
    info = info ? info : LAPACKE_dsygst(LAPACK_COL_MAJOR, 1, 'U', size, a, size, b, size);
    double *vectors = info ? NULL : malloc((n + 4) * n * sizeof *vectors);
    if (!vectors)
        return info ? info : LAPACK_WORK_MEMORY_ERROR;
    for (size_t i = 0; i < n; i++)
        cblas_dcopy((int)i, a + i * n, 1, a + i, size);
    double *unsorted = vectors + n * n;
    kernel_level level = kernel_level_chosen();
    KERNELS(eigen_kernels, level)->symmetric(a, n, unsorted, vectors, unsorted + n);
    for (size_t i = 0; i < n; i++) {
        size_t rank = 0;
        for (size_t j = 0; j < n; j++)
            rank += unsorted[j] < unsorted[i] || (unsorted[j] == unsorted[i] && j < i);
        info |= !isfinite(unsorted[i]);
        values[rank] = unsorted[i];
        memcpy(a + rank * n, vectors + i * n, n * sizeof *a);
    }
    free(vectors);
    cblas_dtrsm(CblasColMajor, CblasLeft, CblasUpper, CblasNoTrans, CblasNonUnit, size, size, 1, b, size, a, size);
    return info;
}

bci_status matrix_generalised_eigen(double *a, double *b, size_t n, double *values, bci_error *err) {
    TRY(check_lapack(n <= MOST_FOR_ENGINE
                         ? small_generalised_eigen(a, b, n, values)
                         : LAPACKE_dsygvd(LAPACK_COL_MAJOR, 1, 'V', 'U', (int)n, a, (int)n, b, (int)n, values),
                     err));
    for (double *row = a; row < a + n * n; row += n)
        if (row[cblas_idamax((int)n, row, 1)] < 0)
            cblas_dscal((int)n, -1, row, 1);
    return BCI_OK;
}

/* gradient = the mean logarithm of the covariances, seen through `whitener`. Returns its norm. */
static double mean_logarithm(const fit_job *job, int label, const spd *space, const double *whitener, double *one,
                             double *gradient) {
    size_t size = job->size, count = 0;
    memset(gradient, 0, size * sizeof *gradient);
    for (size_t i = 0; i < job->count; i++) {
        if (label >= 0 && job->y[i] != label)
            continue;
        floats_to_doubles(job->x[i], one, size);
        spd_sandwich(space, whitener, one, one);
        spd_log(space, one, one);
        cblas_daxpy((int)size, 1, one, 1, gradient, 1);
        count++;
    }
    cblas_dscal((int)size, 1 / (double)count, gradient, 1);
    return cblas_dnrm2((int)size, gradient, 1);
}

/* Gradient descent from the arithmetic mean, with the step of Barzilai and Borwein (Iannazzo and Porcelli, IMA Journal
 * of Numerical Analysis 38(1), 2018). It stops after a step shorter than 0.001 for each eigenvalue, that is 0.1 % of a
 * variance; what is then left is several times less, and far below the noise of any estimate. */
bci_status riemann_mean(const fit_job *job, int label, double exponent, double *mean, bci_error *err) {
    size_t n = job->stage->in->cols, size = n * n;
    double *root = ARENA_NEW(job->memory, double, 4 * size + spd_work_size(n));
    if (!root)
        return fail_memory(err);
    double *one = root + size, *gradient = one + size, *previous = gradient + size, step = 1, norm_before = 0;
    const spd space = {job->stage->level, n, previous + size};
    fit_mean(job, label, mean);
    for (int iteration = 0; iteration < 50; iteration++) {
        spd_power(&space, mean, -0.5, root);
        double norm = mean_logarithm(job, label, &space, root, one, gradient);
        if (iteration > 0) {
            double kept = cblas_ddot((int)size, gradient, 1, previous, 1) / (norm_before * norm_before);
            step = kept < 1 ? fmin(step / (1 - kept), 1) : step / 2;
        }
        for (size_t i = 0; i < size; i++)
            one[i] = step * (previous[i] = gradient[i]);
        spd_exp(&space, one, one);
        spd_power(&space, mean, 0.5, root);
        spd_sandwich(&space, root, one, mean);
        norm_before = norm;
        if (norm < 1e-3 * sqrt((double)n))
            break;
    }
    if (exponent != 1)
        spd_power(&space, mean, exponent, mean);
    return BCI_OK;
}
