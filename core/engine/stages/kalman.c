#include "core/engine/dsp/causal.h"
#include "core/engine/dsp/duration.h"

#include <math.h>

static const setting settings[] = {
    {"process", SETTING_NUMBER, "0.01", "the variance of the true value's step from one sample to the next", 1e-12,
     1e12},
    {"noise", SETTING_NUMBER, "1", "the variance of the measurement's error", 1e-12, 1e12},
    {0},
};

/* Variances are in units of the noise. The variance of the estimate then equals the gain. */
typedef struct kalman_state {
    double gain; /* 0 before the first sample */
    double estimates[];
} kalman_state;

static bci_status setup(stage *s, bci_error *err) {
    double *process = STAGE_DATA(s, double);
    if (!process)
        return fail_memory(err);
    *process = settings_number(s->settings, "process") / settings_number(s->settings, "noise");
    double settled_gain = 2 / (1 + sqrt(1 + 4 / *process));
    s->delay = row_rate(s->in) > 0 ? (1 / settled_gain - 1) / row_rate(s->in) : 0;
    causal_setup(s, sizeof(kalman_state) + s->in->cols * sizeof(double));
    return BCI_OK;
}

static void step(const stage *s, const stage_work *work, const frame_head *heads, const float *in, float *out,
                 size_t count) {
    (void)heads;
    kalman_state *state = work->state;
    for (size_t r = 0; r < count; r++) {
        double predicted = state->gain + stage_number(s);
        state->gain = state->gain > 0 ? predicted / (predicted + 1) : 1;
        for (size_t c = 0; c < s->in->cols; c++)
            *out++ = (float)(state->estimates[c] += state->gain * (*in++ - state->estimates[c]));
    }
}

const stage_type stage_kalman = {
    .name = "kalman",
    .group = "Signal",
    .summary = "Smooths each channel with a Kalman filter that takes it for a random walk seen through noise, as for a "
               "gyroscope.",
    .settings = settings,
    .takes = KIND_VECTOR | KIND_WINDOW,
    .setup = setup,
    .map = causal_map,
    .step = step,
};
