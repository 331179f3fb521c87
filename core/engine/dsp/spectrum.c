#include "core/engine/dsp/spectrum.h"

#include "core/engine/kernels/measures.h"

#include <math.h>

static size_t hop_of(size_t length) {
    return length - length / 2;
}

/* The taper also carries the scale from squared magnitudes to power. */
static void fill_taper(const spectrum *of, bool hann, float *taper) {
    size_t length = of->fourier.transform.length;
    double energy = 0;
    for (size_t t = 0; t < length; t++) {
        taper[t] = hann ? (float)(0.5 - 0.5 * cos(2 * PI * (double)t / (double)length)) : 1;
        energy += (double)taper[t] * taper[t];
    }
    for (size_t t = 0; t < length; t++)
        taper[t] *= (float)sqrt(2 / (energy * (double)(length * of->segments)));
}

static bci_status fill_members(spectrum *of, double rate, const double *edges, bci_error *err) {
    double length = (double)of->fourier.transform.length;
    for (size_t band = 0; band < of->band_count; band++, edges += 2) {
        if (edges[1] > rate / 2)
            return fail(err, "the band %g-%g Hz passes the Nyquist frequency, %g Hz; lower it", edges[0], edges[1],
                        rate / 2);
        bool any = false;
        for (size_t bin = 0; bin < of->fourier.transform.bins; bin++) {
            double frequency = (double)bin * rate / length;
            bool inside = frequency >= edges[0] && frequency < edges[1];
            of->members[band * of->fourier.transform.bins + bin] = inside;
            any |= inside;
        }
        if (!any)
            return fail(err, "the band %g-%g Hz falls between frequencies %g Hz apart; widen it or lengthen the window",
                        edges[0], edges[1], rate / length);
    }
    return BCI_OK;
}

bci_status spectrum_setup(stage *s, bool all_bins, spectrum *of, bci_error *err) {
    size_t edge_count;
    const double *edges = settings_numbers(&s->memory, s->settings, "bands", &edge_count);
    if (!edges)
        return fail_memory(err);
    double rate = s->in->rate, segment = settings_number(s->settings, "segment"),
           top = edge_count && !all_bins ? 0 : rate;
    double samples = fmin(round(segment * rate), (double)s->in->rows); /* fmin passes over a NaN */
    if (samples < 2)
        return fail(err, "its segments have fewer than 2 samples; lengthen them");
    for (size_t i = 0; i < edge_count; i++)
        top = fmax(top, edges[i]);
    size_t length = (size_t)samples, bins = (size_t)fmin(top * samples / rate, samples / 2) + 1;
    TRY(fourier_setup(s, length, s->in->cols, bins, &of->fourier, err));
    of->segments = (s->in->rows - length) / hop_of(length) + 1;
    of->band_count = edge_count / 2;
    float *taper = ARENA_NEW(&s->memory, float, length);
    of->members = ARENA_NEW(&s->memory, float, (of->band_count * bins));
    if (!taper || !of->members)
        return fail_memory(err);
    s->scratch_size = align_up(of->fourier.scratch_size) + 2 * bins * s->in->cols * sizeof(float);
    fill_taper(of, !isnan(segment), taper);
    of->fourier.transform.taper = taper;
    return fill_members(of, rate, edges, err);
}

float *spectrum_power(const spectrum *of, const float *window, void *scratch) {
    const fourier *f = &of->fourier;
    size_t channels = f->transform.cols, values = f->transform.bins * channels;
    float *sum = (float *)((char *)scratch + align_up(f->scratch_size)), *power = sum + values;
    for (size_t i = 0; i < of->segments; i++, window += hop_of(f->transform.length) * channels) {
        fourier_power(f, window, i == 0 ? sum : power, scratch);
        for (size_t v = 0; v < values && i > 0; v++)
            sum[v] += power[v];
    }
    /* 0 Hz and the Nyquist frequency have no mirror image. */
    for (size_t c = 0; c < channels; c++) {
        sum[c] /= 2;
        if (2 * (f->transform.bins - 1) == f->transform.length)
            sum[values - channels + c] /= 2;
    }
    return sum;
}

void spectrum_entropy(const spectrum *of, const float *power, float *out) {
    const fourier *f = &of->fourier;
    KERNELS(measure_kernels, f->level)->entropy(power, f->transform.bins, f->transform.cols, out);
    float most = logf((float)f->transform.bins);
    for (size_t c = 0; c < f->transform.cols; c++)
        out[c] /= most;
}
