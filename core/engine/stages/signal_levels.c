#include "core/engine/dsp/iir.h"
#include "core/engine/guard/limits.h"

#include <math.h>
#include <string.h>

/* Wide enough to settle within a block, and for mains that is a little off. */
#define NOTCH_Q 4
enum { LEAST_BLOCK = 8, MOST_BLOCK = 4096, MOST_SECTIONS = 2 };

static const setting settings[] = {
    {"low", SETTING_NUMBER, NULL, "the lower edge of the decoder's band in Hz; by default 4", 1e-4, MAX_RATE},
    {"high", SETTING_NUMBER, NULL, "its upper edge; by default there is none", 1e-4, MAX_RATE},
    {0},
};

/* The signal passes these in turn. */
enum { HIGH_PASS, NOTCHES, LOW_PASS, FILTERS };

typedef struct meter {
    iir filters[FILTERS];
    size_t block, filter_doubles; /* samples in a block, and the size of each filter's state */
} meter;

/* After the filters' states come the floats of `meter_memory`. */
typedef struct meter_state {
    size_t rows;
    double since;
    bool started, owes_first;
    double filters[];
} meter_state;

typedef struct meter_memory {
    float *runs, *last_band; /* [channel] */
    float *raw;              /* [block][channel], after the last row of the block before */
} meter_memory;

static meter_memory memory_of(const stage *s, meter_state *state) {
    float *runs = (float *)(state->filters + FILTERS * ((const meter *)s->data)->filter_doubles);
    return (meter_memory){runs, runs + s->in->cols, runs + 3 * s->in->cols};
}

static bci_status setup(stage *s, bci_error *err) {
    meter *m = STAGE_DATA(s, meter);
    if (!m)
        return fail_memory(err);
    double rate = s->in->rate,
           low =
               fmin(settings_get(s->settings, "low") ? settings_number(s->settings, "low") : UNFILTERED_EDGE, rate / 8);
    double high = settings_number(s->settings, "high");
    if (high <= low)
        return fail(err, "\"low\" (%g Hz) must be below \"high\" (%g Hz)", low, high);
    iir_butterworth(low, NAN, 2, rate, &m->filters[HIGH_PASS]);
    for (int mains = 50; mains <= 60 && mains < 0.49 * rate; mains += 10)
        m->filters[NOTCHES].sections[m->filters[NOTCHES].count++] = iir_notch(mains, NOTCH_Q, rate);
    if (high < 0.45 * rate)
        iir_butterworth(NAN, high, 4, rate, &m->filters[LOW_PASS]);
    size_t cols = s->in->cols;
    m->block = (size_t)fmin(fmax(round(rate * BLOCK_SECONDS), LEAST_BLOCK), MOST_BLOCK);
    m->filter_doubles = (size_t)2 * MOST_SECTIONS * filter_state_width(cols);
    s->state_size =
        sizeof(meter_state) + FILTERS * m->filter_doubles * sizeof(double) + (3 + m->block) * cols * sizeof(float);
    s->scratch_size = ((FILTERS * m->block + 1) * cols + m->block * (cols + LEVEL_NEIGHBOURS)) * sizeof(float);
    s->out.cols = LEVEL_MEASURES * cols;
    s->out.frame_rate = rate / (double)m->block;
    s->out.burst = (s->in->burst + m->block - 1) / m->block;
    return BCI_OK;
}

static void start(const stage *s, meter_state *state, const float *sample) {
    const meter *m = s->data;
    meter_memory memory = memory_of(s, state);
    size_t cols = s->in->cols;
    memset(state->filters, 0, (size_t)((char *)memory.raw - (char *)state->filters));
    KERNELS(filter_kernels, s->level)->settle(m->filters[HIGH_PASS].sections, 1, state->filters, sample, cols);
    memcpy(memory.raw - cols, sample, cols * sizeof *sample);
    state->rows = 0;
    state->started = state->owes_first = true;
}

/* Turns the kernel's sums into the measures. False if one overflowed, and is given as NO_LIMIT. */
static bool finish(float *out, size_t cols) {
    bool finite = true;
    for (size_t i = 0; i < LEVEL_HELD * cols; i++) {
        finite &= out[i] < INFINITY;
        out[i] = out[i] < INFINITY ? sqrtf(out[i]) : NO_LIMIT;
    }
    const float *steps = out + LEVEL_STEP * cols;
    size_t neighbours = level_neighbours(cols);
    float *links = out + LEVEL_LINKS * cols;
    for (size_t k = 1; k <= neighbours; k++, links += cols)
        for (size_t c = 0; c < cols; c++) {
            float link = links[c] / (steps[c] * steps[c + k < cols ? c + k : c + k - cols]);
            links[c] = fabsf(link) < 2 ? link : 0;
        }
    memset(links, 0, (LEVEL_NEIGHBOURS - neighbours) * cols * sizeof *links);
    return finite;
}

static bool measure(const stage *s, meter_state *state, float *scratch, float *out) {
    const meter *m = s->data;
    meter_memory memory = memory_of(s, state);
    size_t cols = s->in->cols, size = m->block * cols;
    float *made[FILTERS] = {scratch, scratch + size, scratch + 2 * size + cols}, *band = made[LOW_PASS];
    for (size_t f = 0; f < FILTERS; f++) {
        const float *in = f ? made[f - 1] : memory.raw;
        if (m->filters[f].count == 0)
            memcpy(made[f], in, size * sizeof *in);
        else
            KERNELS(filter_kernels, s->level)
                ->biquads(m->filters[f].sections, m->filters[f].count, state->filters + f * m->filter_doubles, in,
                          made[f], cols, (ptrdiff_t)cols, m->block);
    }
    memcpy(band - cols, memory.last_band, cols * sizeof *band);
    const level_signals signals = {memory.raw, made[HIGH_PASS], made[NOTCHES], band, m->block, cols, band + size};
    KERNELS(level_kernels, s->level)->sum(&signals, memory.runs, out);
    memcpy(memory.last_band, band + size - cols, cols * sizeof *band);
    memcpy(memory.raw - cols, memory.raw + size - cols, cols * sizeof *band);
    return finish(out, cols);
}

static void push(const stage *s, const stage_work *work, size_t port, const frame_head *head, const float *in,
                 frame_list *out) {
    (void)port;
    meter_state *state = work->state;
    if (head->first || !state->started)
        start(s, state, in);
    state->since = state->rows ? state->since : head->since;
    memcpy(memory_of(s, state).raw + state->rows++ * s->in->cols, in, s->in->cols * sizeof *in);
    if (state->rows < ((const meter *)s->data)->block)
        return;
    const frame_head made = {head->time, state->since, -1, state->owes_first, .ahead = head->ahead};
    state->started = measure(s, state, work->scratch, stage_emit(s, out, made));
    state->owes_first = false;
    state->rows = 0;
}

const stage_type stage_signal_levels = {
    .name = "signal_levels",
    .group = "Guard",
    .summary = "Measures each channel eight times a second: its level in a band, its mains hum, how long it holds a "
               "value, and its correlation with the next channels. It is added by itself after each input.",
    .settings = settings,
    .takes = KIND_SIGNAL,
    .gives = KIND_FEATURES,
    .setup = setup,
    .push = push,
};
