#include "toolkit/data/inspect/spectrum.h"

#include "core/base/sort.h"
#include "core/engine/dsp/fourier.h"
#include "core/engine/kernels/linear.h"

#include <cblas.h>
#include <math.h>
#include <stdlib.h>

enum { MOST_WINDOWS = 256, SHORTEST = 32, LONGEST = 8192 };

typedef struct workspace {
    stage owner; /* of the memory, and of the transform: the engine plans it, under its lock */
    fourier transform;
    size_t length, channels;
    const linear_kernels *linear;
    float *taper, *ramp, *input, *power;
    float *slopes; /* [channel] of the window in hand; NaN if it has a missing value */
    void *scratch;
    double *levels; /* [channel][window] */
    size_t *used;   /* [channel] windows without missing values */
} workspace;

double median_of(double *values, size_t count) {
    sort_doubles(values, count);
    return count ? (values[(count - 1) / 2] + values[count / 2]) / 2 : NAN;
}

static size_t place_windows(const stream *s, size_t first, size_t end, size_t length, const float **windows) {
    size_t hop = (end - first) / MOST_WINDOWS > length / 2 ? (end - first) / MOST_WINDOWS : length / 2, count = 0;
    for (size_t start = first; start + length <= end && count < MOST_WINDOWS;) {
        size_t i = start + 1;
        while (i < start + length && !is_gap(s->times[i - 1], s->times[i], s->rate))
            i++;
        bool whole = i == start + length;
        if (whole) {
            windows[count++] = s->values + start * s->channel_count;
            stream_release(s, start);
        }
        start = whole ? start + hop : i;
    }
    return count;
}

/* Takes out the straight line, since offsets and drift would leak into every bin. */
static void fill_input(workspace *w, const float *values) {
    size_t channels = w->channels;
    w->linear->centre(values, w->input, w->length, channels);
    w->linear->multiply(w->ramp, false, w->input, w->slopes, 1, w->length, channels);
    for (size_t i = 0; i < w->length; i++) {
        cblas_saxpy((int)channels, -w->ramp[i], w->slopes, 1, w->input + i * channels, 1);
        cblas_sscal((int)channels, w->taper[i], w->input + i * channels, 1);
    }
}

static bool near_harmonic(double frequency, double mains) {
    return frequency > mains / 2 && fabs(frequency - mains * floor(frequency / mains + 0.5)) < 2.5;
}

static void add_window(workspace *w, const float *values, spectrum *out) {
    fill_input(w, values);
    fourier_power(&w->transform, w->input, w->power, w->scratch);
    double scale = 2 / (out->step * 0.375 * pow((double)w->length, 2)); /* a Hann window's mean square is 3/8 */
    for (size_t bin = 0; bin < out->bins; bin++) {
        double frequency = (double)bin * out->step, weight = bin == 0 || bin + 1 == out->bins ? scale / 2 : scale;
        bool active = bin >= 2 && frequency >= 1 && !near_harmonic(frequency, 50) && !near_harmonic(frequency, 60);
        for (size_t c = 0; c < w->channels; c++) {
            double power = isfinite(w->slopes[c]) ? weight * w->power[bin * w->channels + c] : 0;
            out->power[c * out->bins + bin] += power;
            w->levels[c * out->windows + w->used[c]] += active ? power * out->step : 0;
        }
    }
    for (size_t c = 0; c < w->channels; c++)
        if (isfinite(w->slopes[c])) {
            double *level = &w->levels[c * out->windows + w->used[c]++];
            *level = sqrt(*level);
        }
}

static bci_status prepare(workspace *w, const spectrum *out, bci_error *err) {
    arena *a = &w->owner.memory;
    TRY(fourier_setup(&w->owner, w->length, w->channels, out->bins, &w->transform, err));
    w->taper = ARENA_NEW(a, float, w->length);
    w->input = ARENA_NEW(a, float, (w->length * w->channels));
    w->power = ARENA_NEW(a, float, (out->bins * w->channels));
    w->ramp = ARENA_NEW(a, float, w->length);
    w->slopes = ARENA_NEW(a, float, w->channels);
    w->scratch = arena_alloc(a, w->transform.scratch_size, 1);
    w->levels = ARENA_NEW(a, double, (w->channels * out->windows));
    w->used = ARENA_NEW(a, size_t, w->channels);
    if (!w->taper || !w->input || !w->power || !w->ramp || !w->slopes || !w->scratch || !w->levels || !w->used)
        return fail_memory(err);
    kernel_level level = kernel_level_chosen();
    w->linear = KERNELS(linear_kernels, level);
    double n = (double)w->length;
    for (size_t i = 0; i < w->length; i++) {
        w->taper[i] = (float)(0.5 - 0.5 * cos(2 * PI * (double)i / n));
        w->ramp[i] = (float)(((double)i - (n - 1) / 2) * sqrt(12 / (n * (n * n - 1)))); /* of length 1 */
    }
    return BCI_OK;
}

/* With `release`, the windows are all of `s`, in order, and the pages behind them are let go. */
static bci_status average(arena *a, const stream *s, const float *const *windows, size_t count, size_t length,
                          bool release, spectrum *out, bci_error *err) {
    *out = (spectrum){count ? length / 2 + 1 : 0, count, s->rate / (double)length};
    out->power = ARENA_NEW(a, double, s->channel_count * out->bins);
    out->activity = ARENA_NEW(a, double, s->channel_count);
    if (!out->power || !out->activity)
        return fail_memory(err);
    for (size_t c = 0; c < s->channel_count; c++)
        out->activity[c] = NAN;
    if (count == 0 || s->channel_count == 0)
        return BCI_OK;
    workspace w = {.length = length, .channels = s->channel_count};
    bci_status status = prepare(&w, out, err);
    for (size_t i = 0; i < count && status == BCI_OK; i++) {
        add_window(&w, windows[i], out);
        if (release)
            stream_release(s, (size_t)(windows[i] - s->values) / s->channel_count);
    }
    for (size_t c = 0; c < s->channel_count && status == BCI_OK; c++) {
        out->activity[c] = median_of(w.levels + c * count, w.used[c]);
        for (size_t bin = 0; bin < out->bins; bin++)
            out->power[c * out->bins + bin] *= w.used[c] ? 1.0 / (double)w.used[c] : NAN;
    }
    stage_free(&w.owner);
    return status;
}

bci_status spectrum_of_windows(arena *a, const stream *like, const float *const *windows, size_t count, size_t length,
                               spectrum *out, bci_error *err) {
    return average(a, like, windows, count, length, false, out, err);
}

bci_status spectrum_measure(arena *a, const stream *s, size_t first, size_t end, spectrum *out, bci_error *err) {
    const float *windows[MOST_WINDOWS];
    size_t length = SHORTEST;
    while ((double)length < 2 * s->rate && length < LONGEST)
        length *= 2;
    size_t count = place_windows(s, first, end, length, windows);
    while (count == 0 && length > SHORTEST) {
        length /= 2;
        count = place_windows(s, first, end, length, windows);
    }
    return average(a, s, windows, count, length, true, out, err);
}

double spectrum_density(const spectrum *sp, size_t channel_index, double low, double high) {
    double sum = 0, count = 0;
    for (size_t bin = 0; bin < sp->bins; bin++)
        if ((double)bin * sp->step >= low && (double)bin * sp->step <= high) {
            sum += sp->power[channel_index * sp->bins + bin];
            count++;
        }
    return count > 0 ? sum / count : NAN;
}
