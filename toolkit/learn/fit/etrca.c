/* Nakanishi, Wang, Chen, Wang, Gao and Jung, IEEE Transactions on Biomedical Engineering 65(1), 2018. */
#include "core/engine/kernels/linear.h"
#include "core/engine/matrices/spd.h"
#include "toolkit/learn/matrix.h"

#include <cblas.h>
#include <string.h>

/* Finds mean[sample][channel] of a class's centred windows, and the filter that leaves most of their power in it. */
static bci_status fit_class(const fit_job *job, int label, double *mean, double *filter, double *work, bci_error *err) {
    const linear_kernels *linear = KERNELS(linear_kernels, job->stage->level);
    size_t rows = job->stage->in->rows, n = job->stage->in->cols, count = 0;
    double *one = work, *square = one + job->size, *total = square + n * n, *values = total + n * n;
    float *centred = (float *)(values + n);
    memset(total, 0, n * n * sizeof *total);
    for (size_t i = 0; i < job->count; i++) {
        if (job->y[i] != label)
            continue;
        linear->centre(job->x[i], centred, rows, n);
        floats_to_doubles(centred, one, job->size);
        linear->gram_double(one, square, rows, n);
        cblas_daxpy((int)(n * n), 1, square, 1, total, 1);
        cblas_daxpy((int)job->size, 1, one, 1, mean, 1);
        count++;
    }
    if (count < 2)
        return fail(err, "class \"%s\" has one training trial, and it needs two to compare; record more, or use `ecca`",
                    job->stage->classes[label]);
    cblas_dscal((int)job->size, 1 / (double)count, mean, 1);
    cblas_dscal((int)(n * n), 1 / (double)count, total, 1);
    linear->gram_double(mean, square, rows, n);
    matrix_shrink(total, n, 1e-9);
    TRY(matrix_generalised_eigen(square, total, n, values, err));
    memcpy(filter, square + (n - 1) * n, n * sizeof *filter);
    return BCI_OK;
}

static bci_status fit(const fit_job *job, bci_error *err) {
    const linear_kernels *linear = KERNELS(linear_kernels, job->stage->level);
    size_t rows = job->stage->in->rows, n = job->stage->in->cols, classes = job->stage->class_count, size = job->size;
    double *means = ARENA_NEW(job->memory, double, (classes * size));
    double *filters = ARENA_NEW(job->memory, double, (classes + n) * n);
    double *work = ARENA_NEW(job->memory, double, 2 * size + spd_work_size(n));
    if (!means || !filters || !work)
        return fail_memory(err);
    for (size_t k = 0; k < classes; k++)
        TRY(fit_class(job, (int)k, means + k * size, filters + k * n, work, err));

    /* A correlation through all the filters W depends on W'W alone, so its root serves: one filter for each channel. */
    double *root = filters + classes * n;
    linear->gram_double(filters, root, classes, n);
    spd_power(&(spd){job->stage->level, n, work}, root, 0.5, root);
    for (double *mean = means; mean < means + classes * size; mean += size) {
        linear->multiply_double(mean, false, root, work, rows, n, n);
        double length = cblas_dnrm2((int)size, work, 1);
        for (size_t i = 0; i < size; i++)
            mean[i] = length > 0 ? work[i] / length : 0;
    }
    TRY(fit_put(job, "filters", root, n, n, err));
    return fit_put(job, "templates", means, classes, size, err);
}

extern const stage_type stage_etrca;
const fitter fitter_etrca = {&stage_etrca, FIT_LABELS, fit};
