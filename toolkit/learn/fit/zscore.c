#include "toolkit/learn/fitter.h"

#include <math.h>

static bci_status fit(const fit_job *job, bci_error *err) {
    size_t rows = job->stage->in->rows, cols = job->stage->in->cols;
    double *mean = ARENA_NEW(job->memory, double, cols), *scale = ARENA_NEW(job->memory, double, cols);
    if (!mean || !scale)
        return fail_memory(err);
    /* Sums are taken about the first row, so that a large offset costs no precision. */
    const float *first = job->x[0];
    for (size_t i = 0; i < job->count; i++)
        for (const float *row = job->x[i]; row < job->x[i] + job->size; row += cols)
            for (size_t c = 0; c < cols; c++) {
                double value = (double)row[c] - first[c];
                mean[c] += value;
                scale[c] += value * value;
            }
    double count = (double)(job->count * rows);
    for (size_t c = 0; c < cols; c++) {
        double shift = mean[c] / count, deviation = sqrt(fmax(scale[c] / count - shift * shift, 0));
        mean[c] = first[c] + shift;
        scale[c] = deviation > fmax(1e-7 * fabs(mean[c]), 1e-30) ? 1 / deviation : 1; /* a constant stays near 0 */
    }
    TRY(fit_put(job, "offset", mean, 1, cols, err));
    return fit_put(job, "scale", scale, 1, cols, err);
}

extern const stage_type stage_zscore;
const fitter fitter_zscore = {&stage_zscore, 0, fit};
