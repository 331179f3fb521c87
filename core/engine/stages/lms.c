/* Widrow and others, Proceedings of the IEEE 63(12), 1975. */
#include "core/engine/dsp/causal.h"
#include "core/engine/dsp/channel.h"
#include "core/engine/dsp/iir.h"
#include "core/engine/kernels/cleaning.h"

#include <math.h>
#include <string.h>

static const setting settings[] = {
    {"reference", SETTING_TEXT, NULL, "the channel that holds the noise"},
    {"frequency", SETTING_NUMBER, NULL, "or the frequency of the noise in Hz, such as the mains", 1e-4, MAX_RATE},
    {"taps", SETTING_INTEGER, "4", "the length of the filter; a sinusoid needs at least 2", 1, LMS_MAX_TAPS},
    {"mu", SETTING_NUMBER, "0.01", "the step size: larger adapts faster and disturbs the signal more", 1e-9, 1},
    {0},
};

typedef struct lms {
    size_t taps, column;
    bool sinusoid;
    double turn_cosine, turn_sine; /* of the sinusoid's angle per sample */
    float mu;
} lms;

typedef struct lms_state {
    double cosine, sine; /* both 0 at the start */
    float reference[LMS_MAX_TAPS + LMS_BLOCK];
    _Alignas(ARENA_ALIGNMENT) float weights[];
} lms_state;

static bci_status setup(stage *s, bci_error *err) {
    const char *reference = settings_text(s->settings, "reference");
    double frequency = settings_number(s->settings, "frequency"), turn = 2 * PI * frequency / s->in->rate;
    lms *l = STAGE_DATA(s, lms);
    if (!l)
        return fail_memory(err);
    *l = (lms){settings_size(s->settings, "taps"),       0, !reference, cos(turn), sin(turn),
               (float)settings_number(s->settings, "mu")};
    if (l->sinusoid == (bool)isnan(frequency))
        return fail(err, "give either \"reference\" or \"frequency\"");
    if (l->sinusoid && l->taps < 2)
        return fail(err, "one tap cannot follow the phase of a sinusoid; raise \"taps\"");
    causal_setup(s, sizeof(lms_state) + lms_weight_count(l->taps, s->in->cols) * sizeof(float));
    return reference ? channel_column(s->in, reference, &l->column, err) : iir_check_frequency(s, frequency, err);
}

static void continue_sinusoid(const lms *l, lms_state *state, float *values, size_t count) {
    double sine = state->sine, cosine = state->cosine == 0 && sine == 0 ? 1 : state->cosine;
    for (size_t r = 0; r < count; r++) {
        values[r] = (float)cosine;
        double next = cosine * l->turn_cosine - sine * l->turn_sine;
        sine = sine * l->turn_cosine + cosine * l->turn_sine;
        cosine = next;
    }
    state->cosine = cosine;
    state->sine = sine;
}

static void cancel_block(const stage *s, lms_state *state, const float *in, float *out, size_t count) {
    const lms *l = s->data;
    size_t cols = s->in->cols;
    float *fresh = state->reference + l->taps - 1;
    if (l->sinusoid)
        continue_sinusoid(l, state, fresh, count);
    for (size_t r = 0; r < count && !l->sinusoid; r++)
        fresh[r] = in[r * cols + l->column];
    KERNELS(cleaning_kernels, s->level)->lms(state->reference, l->mu, l->taps, state->weights, in, out, count, cols);
    for (size_t r = 0; r < count && !l->sinusoid; r++)
        out[r * cols + l->column] = fresh[r];
    memmove(state->reference, state->reference + count, (l->taps - 1) * sizeof(float));
}

static void step(const stage *s, const stage_work *work, const frame_head *heads, const float *in, float *out,
                 size_t count) {
    (void)heads;
    for (size_t r = 0; r < count; r += LMS_BLOCK)
        cancel_block(s, work->state, in + r * s->in->cols, out + r * s->in->cols,
                     count - r < LMS_BLOCK ? count - r : LMS_BLOCK);
}

const stage_type stage_lms = {
    .name = "lms",
    .group = "Signal",
    .summary = "Cancels noise adaptively: takes off each channel what a normalised LMS filter can predict from a "
               "reference channel, which passes unchanged, or from a sinusoid.",
    .settings = settings,
    .takes = KIND_SAMPLES,
    .setup = setup,
    .map = causal_map,
    .step = step,
};
