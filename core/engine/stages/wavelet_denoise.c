/* Donoho and Johnstone, Biometrika 81(3), 1994. Soft thresholding takes off each detail its value held within the
 * threshold, so only that part is transformed back, and the lowest band is never computed. */
#include "core/engine/dsp/wavelet.h"

#include <math.h>

#define MEDIAN_OF_UNIT_NOISE 0.6745

static const setting settings[] = {LEVELS_SETTING("1"), {0}};

typedef struct denoise {
    size_t levels;
    float threshold;  /* in medians */
    float *unlimited; /* [cols] */
} denoise;

static bci_status setup(stage *s, bci_error *err) {
    size_t cols = s->in->cols, room = 1;
    denoise *d = STAGE_DATA(s, denoise);
    if (!d || !(d->unlimited = ARENA_NEW(&s->memory, float, cols)))
        return fail_memory(err);
    TRY(wavelet_levels(s, &d->levels, err));
    d->threshold = (float)(sqrt(2 * log((double)s->in->rows)) / MEDIAN_OF_UNIT_NOISE);
    for (size_t c = 0; c < cols; c++)
        d->unlimited[c] = INFINITY;
    for (size_t level = 0, rows = s->in->rows; level < d->levels; level++, rows = wavelet_rows(rows))
        room += 2 * wavelet_rows(rows) + rows;
    s->scratch_size = (median_scratch(wavelet_rows(s->in->rows)) + room * cols) * sizeof(float);
    return BCI_OK;
}

/* Denoises the approximation x of `level`; level 0 is the window, and finds the limits. Before them lies the scratch
 * for their medians. */
static void shrink(const stage *s, size_t level, const float *x, size_t rows, float *limits, float *room, float *out) {
    const denoise *d = s->data;
    const wavelet_kernels *wavelet = KERNELS(wavelet_kernels, s->level);
    size_t cols = s->in->cols, half = wavelet_rows(rows);
    bool last = level + 1 == d->levels;
    float *part = room, *cleaned = part + half * cols, *without_details = cleaned + half * cols;
    wavelet->analyse(WAVELET_DETAIL, x, rows, cols, part);
    if (level == 0) {
        wavelet->median_size(part, half, cols, limits - median_scratch(half), limits);
        for (size_t c = 0; c < cols; c++)
            limits[c] *= d->threshold;
    }
    wavelet->remove(WAVELET_DETAIL, part, limits, x, rows, cols, last ? out : without_details);
    if (last)
        return;
    wavelet->analyse(WAVELET_APPROXIMATION, x, rows, cols, part);
    shrink(s, level + 1, part, half, limits, without_details + rows * cols, cleaned);
    for (size_t i = 0; i < half * cols; i++)
        part[i] -= cleaned[i];
    wavelet->remove(WAVELET_APPROXIMATION, part, d->unlimited, without_details, rows, cols, out);
}

static void map(const stage *s, const float *in, float *out, void *scratch) {
    float *limits = (float *)scratch + median_scratch(wavelet_rows(s->in->rows));
    shrink(s, 0, in, s->in->rows, limits, limits + s->in->cols, out);
}

const stage_type stage_wavelet_denoise = {
    .name = "wavelet_denoise",
    .group = "Windows",
    .summary = "Shrinks the db4 wavelet details of each channel by the universal threshold, with the noise judged from "
               "the median of the finest.",
    .settings = settings,
    .takes = KIND_WINDOW,
    .setup = setup,
    .map = map,
};
