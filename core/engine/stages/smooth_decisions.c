#include "core/engine/decoding/classes.h"

#include <math.h>
#include <string.h>

static const setting settings[] = {
    {"seconds", SETTING_NUMBER, "0.5", "the time in which a decision's weight falls to 37 %", 1e-6, 3600},
    {"of", SETTING_INTEGER, NULL, "instead, the plain mean of this many of the latest decisions", 1, 1000},
    {0},
};

typedef struct smoothing {
    double seconds;
    size_t of, width; /* the width counts the probabilities and regression values */
} smoothing;

typedef struct smooth_state {
    double time;
    size_t seen;
    double kept[]; /* the fading means or, with "of", a ring of that many decisions */
} smooth_state;

static bci_status setup(stage *s, bci_error *err) {
    smoothing *m = STAGE_DATA(s, smoothing);
    if (!m)
        return fail_memory(err);
    *m = (smoothing){settings_number(s->settings, "seconds"), settings_size(s->settings, "of"),
                     s->in->cols - DECISION_FIELDS};
    s->state_size = sizeof(smooth_state) + (m->of ? m->of : 1) * m->width * sizeof(double);
    s->delay = !m->of ? m->seconds : s->in->frame_rate > 0 ? (double)(m->of - 1) / 2 / s->in->frame_rate : 0;
    return BCI_OK;
}

static void fade(const smoothing *m, smooth_state *state, double time, float *values) {
    double share = state->seen ? exp(-fabs(time - state->time) / m->seconds) : 0;
    for (size_t i = 0; i < m->width; i++) {
        state->kept[i] = share * state->kept[i] + (1 - share) * values[i];
        values[i] = (float)state->kept[i];
    }
    state->time = time;
}

static void average(const smoothing *m, smooth_state *state, float *values) {
    size_t count = state->seen < m->of ? state->seen + 1 : m->of;
    for (size_t i = 0; i < m->width; i++) {
        double *ring = state->kept + i * m->of, sum = 0;
        ring[state->seen % m->of] = values[i];
        for (size_t k = 0; k < count; k++)
            sum += ring[k];
        values[i] = (float)(sum / (double)count);
    }
}

static void smooth(const stage *s, smooth_state *state, double time, float *decision) {
    /* What came before a shut gate or a bad signal says nothing of what is meant after it. */
    if (decision[DECISION_REASON] >= BCI_DISTRACTED) {
        state->seen = 0;
        return;
    }
    const smoothing *m = s->data;
    float *values = decision + DECISION_FIELDS;
    if (m->of)
        average(m, state, values);
    else
        fade(m, state, time, values);
    state->seen++;
    if (decision[DECISION_LABEL] >= 0)
        decision_choose(decision, largest_of(values, s->class_count));
}

static void step(const stage *s, const stage_work *work, const frame_head *heads, const float *in, float *out,
                 size_t count) {
    memcpy(out, in, count * s->in->cols * sizeof *in);
    for (size_t i = 0; i < count; i++)
        smooth(s, work->state, heads[i].time, out + i * s->in->cols);
}

const stage_type stage_smooth_decisions = {
    .name = "smooth_decisions",
    .group = "Rules",
    .summary = "Averages the probabilities over time and chooses again. A decision without a label stays without one, "
               "so put it before the other rules.",
    .settings = settings,
    .takes = KIND_DECISION,
    .setup = setup,
    .step = step,
};
