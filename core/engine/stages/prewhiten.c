/* The residual of a vector autoregression, fitted to the window by least squares. Whitening the delayed copies in order
 * of time does just that: the last variables keep what all the earlier ones leave unexplained. */
#include "core/engine/dsp/delays.h"
#include "core/engine/kernels/linear.h"
#include "core/engine/matrices/flicker.h"
#include "core/engine/matrices/spd.h"

#include <math.h>

static const setting settings[] = {
    {"delays", SETTING_INTEGER, "5", "how many earlier samples predict each; the window gets that much shorter", 0, 64},
    {0},
};

static bci_status setup(stage *s, bci_error *err) {
    TRY(delays_check(s, err));
    size_t delays = settings_size(s->settings, "delays"), n = s->in->cols, wide = (delays + 1) * n;
    s->out.rows -= delays;
    s->out.names = NULL;
    s->delay = -(double)delays / 2 / s->in->rate;
    if (s->out.rows < 2 * wide)
        return fail(err, "%zu delays of %zu channels need a window of %zu samples, and it has %zu; use fewer", delays,
                    n, 2 * wide + delays, s->in->rows);
    s->scratch_size = (s->out.rows + 2 * wide) * wide * sizeof(double) +
                      (s->in->rows * wide + (s->in->rows + delays) * n) * sizeof(float);
    return BCI_OK;
}

static void map(const stage *s, const float *in, float *out, void *scratch) {
    const linear_kernels *linear = KERNELS(linear_kernels, s->level);
    size_t rows = s->out.rows, delays = s->in->rows - rows, n = s->in->cols, wide = (delays + 1) * n;
    double *x = scratch, *covariance = x + rows * wide, *whitener = covariance + wide * wide;
    float *spread = (float *)(whitener + wide * wide);
    delays_spread(s, delays, in, spread + s->in->rows * wide, spread);
    floats_to_doubles(spread, x, rows * wide);
    linear->gram_double(x, covariance, rows, wide);
    whitener_of(covariance, wide, whitener);
    double *filters = covariance, *residual = whitener; /* both are free again, one after the other */
    for (size_t i = 0; i < wide * n; i++)
        filters[i] = whitener[(wide - n + i % n) * wide + i / n] * sqrt((double)rows);
    for (size_t t = 0; t < rows; t += wide) {
        size_t count = rows - t < wide ? rows - t : wide;
        linear->multiply_double(x + t * wide, false, filters, residual, count, wide, n);
        doubles_to_floats(residual, out + t * n, count * n);
    }
}

const stage_type stage_prewhiten = {
    .name = "prewhiten",
    .group = "Windows",
    .summary = "Flattens each window's own background in space and time, by keeping what its earlier samples cannot "
               "predict. Before `cca`, it lets weak high harmonics count as much as they stand out.",
    .settings = settings,
    .takes = KIND_WINDOW,
    .setup = setup,
    .map = map,
};
