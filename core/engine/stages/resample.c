/* The filter is the one of SciPy's resample_poly: a sinc under a Kaiser window with beta 5. */
#include "core/engine/kernels/linear.h"
#include "core/engine/stage.h"

#include <math.h>
#include <string.h>

enum { MAX_FACTOR = 1000, LOBES = 10 };

static const setting settings[] = {
    {"rate", SETTING_NUMBER | SETTING_REQUIRED, NULL, "the new rate in Hz", 1e-3, MAX_RATE},
    {0},
};

typedef struct resample {
    size_t up, down, taps;
    float *phases; /* [up][taps], from the oldest sample to the newest */
} resample;

typedef struct resample_state {
    size_t next;  /* the ring's oldest row */
    size_t phase; /* how far the next output lies after the next input, in steps of 1 / up */
    float ring[]; /* [2 taps][cols]: each row twice, so that the history is always in one piece */
} resample_state;

static double bessel_i0(double x) {
    double sum = 1, term = 1;
    for (int k = 1; k < 25; k++)
        sum += term *= x * x / (4.0 * k * k);
    return sum;
}

/* At `place` zero crossings from the middle. */
static double impulse(double place) {
    if (fabs(place) > LOBES)
        return 0;
    return (place == 0 ? 1 : sin(PI * place) / (PI * place)) * bessel_i0(5 * sqrt(1 - place * place / (LOBES * LOBES)));
}

/* Each phase gets a gain of just 1. Otherwise an electrode's offset would come out as a tone. */
static void design(resample *r, size_t factor) {
    for (size_t phase = 0; phase < r->up; phase++) {
        float *taps = r->phases + phase * r->taps;
        double sum = 0;
        for (size_t age = 0; age < r->taps; age++)
            sum += taps[r->taps - 1 - age] = (float)impulse((double)(phase + age * r->up) / (double)factor - LOBES);
        for (size_t k = 0; k < r->taps; k++)
            taps[k] = (float)(taps[k] / sum);
    }
}

static bool find_ratio(double ratio, resample *r) {
    for (r->down = 1; r->down <= MAX_FACTOR; r->down++) {
        double up = ratio * (double)r->down;
        if (up < MAX_FACTOR + 0.5 && fabs(up - round(up)) < 1e-9 * up) {
            r->up = (size_t)round(up);
            return true;
        }
    }
    return false;
}

static bci_status setup(stage *s, bci_error *err) {
    double rate = settings_number(s->settings, "rate");
    resample *r = STAGE_DATA(s, resample);
    if (!r)
        return fail_memory(err);
    if (!find_ratio(rate / s->in->rate, r))
        return fail(err, "%g Hz to %g Hz is no ratio of whole numbers up to %d; choose a rate that is, such as %g Hz",
                    s->in->rate, rate, MAX_FACTOR, s->in->rate / 2);
    size_t factor = r->up > r->down ? r->up : r->down;
    r->taps = 2 * LOBES * factor / r->up + 1;
    r->phases = ARENA_NEW(&s->memory, float, (r->up * r->taps));
    if (!r->phases)
        return fail_memory(err);
    design(r, factor);
    s->state_size = sizeof(resample_state) + 2 * r->taps * s->in->cols * sizeof(float);
    s->out.rate = s->out.frame_rate = rate;
    s->out.burst = s->in->burst * ((r->up + r->down - 1) / r->down);
    s->delay = LOBES / fmin(rate, s->in->rate);
    return BCI_OK;
}

static void push(const stage *s, const stage_work *work, size_t port, const frame_head *head, const float *in,
                 frame_list *out) {
    (void)port;
    const resample *r = s->data;
    resample_state *state = work->state;
    size_t cols = s->in->cols;
    if (head->first)
        state->next = state->phase = 0;
    /* A first sample fills the whole history, as if it had always been there. */
    for (size_t row = state->next; row < 2 * r->taps; row += head->first ? 1 : r->taps)
        memcpy(state->ring + row * cols, in, cols * sizeof *in);
    state->next = (state->next + 1) % r->taps;
    for (frame_head made = *head; state->phase < r->up; state->phase += r->down, made.first = false)
        KERNELS(linear_kernels, s->level)
            ->multiply(r->phases + state->phase * r->taps, false, state->ring + state->next * cols,
                       stage_emit(s, out, made), 1, r->taps, cols);
    state->phase -= r->up;
}

const stage_type stage_resample = {
    .name = "resample",
    .group = "Signal",
    .summary = "Changes the rate by a ratio of whole numbers, with a causal polyphase filter that delays the signal by "
               "10 periods of the lower rate. What lies above half the lower rate is removed.",
    .settings = settings,
    .takes = KIND_SIGNAL,
    .setup = setup,
    .push = push,
};
