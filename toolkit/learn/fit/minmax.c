#include "toolkit/learn/fitter.h"

#include <math.h>

static bci_status check_groups(const double *sizes, size_t count, size_t cols, bci_error *err) {
    double total = 0;
    for (size_t g = 0; g < count; g++) {
        if (sizes[g] != floor(sizes[g]))
            return fail(err, "\"groups\" has the size %g; give whole numbers", sizes[g]);
        total += sizes[g];
    }
    if (count > 0 && total != (double)cols)
        return fail(err, "\"groups\" adds up to %g, and there are %zu channels; put each in one group", total, cols);
    return BCI_OK;
}

/* Gives the columns from `first` to before `end` one offset and scale. A constant becomes 0. */
static void scale_group(const fit_job *job, size_t first, size_t end, double *offset, double *scale) {
    float least = INFINITY, most = -INFINITY;
    for (size_t i = 0; i < job->count; i++)
        for (const float *row = job->x[i]; row < job->x[i] + job->size; row += job->stage->in->cols)
            for (size_t c = first; c < end; c++) {
                least = row[c] < least ? row[c] : least;
                most = row[c] > most ? row[c] : most;
            }
    double range = (double)most - least;
    for (size_t c = first; c < end; c++) {
        offset[c] = least;
        scale[c] = range > 1e-30 ? 1 / range : 1;
    }
}

static bci_status fit(const fit_job *job, bci_error *err) {
    size_t cols = job->stage->in->cols, groups;
    const double *sizes = settings_numbers(job->memory, job->stage->settings, "groups", &groups);
    double *offset = ARENA_NEW(job->memory, double, 2 * cols);
    if (!sizes || !offset)
        return fail_memory(err);
    TRY(check_groups(sizes, groups, cols, err));
    for (size_t first = 0, end; first < cols; first = end) {
        end = first + (groups ? (size_t)*sizes++ : 1);
        scale_group(job, first, end, offset, offset + cols);
    }
    TRY(fit_put(job, "offset", offset, 1, cols, err));
    return fit_put(job, "scale", offset + cols, 1, cols, err);
}

extern const stage_type stage_minmax;
const fitter fitter_minmax = {&stage_minmax, 0, fit};
