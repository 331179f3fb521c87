#include "core/engine/dsp/causal.h"
#include "core/engine/dsp/duration.h"

#include <string.h>

static const setting settings[] = {
    DURATION_SETTINGS("the length of the average"),
    {"exponential", SETTING_BOOL, "false",
     "give each new sample the weight 2 / (samples + 1), which has the same delay"},
    {0},
};

typedef struct smooth {
    size_t length;
    bool exponential;
} smooth;

/* A moving average has ring[length][cols], of floats, after the levels. */
typedef struct smooth_state {
    size_t held, next;
    double levels[]; /* [cols] the sum of the ring, or the exponential average */
} smooth_state;

static bci_status setup(stage *s, bci_error *err) {
    smooth *m = STAGE_DATA(s, smooth);
    if (!m)
        return fail_memory(err);
    TRY(duration_rows(s, "seconds", "samples", &m->length, err));
    if (m->length == 0)
        return fail(err, "it has no length; give \"seconds\" or \"samples\"");
    m->exponential = settings_bool(s->settings, "exponential");
    causal_setup(s, sizeof(smooth_state) +
                        s->in->cols * (sizeof(double) + (m->exponential ? 0 : m->length) * sizeof(float)));
    s->delay = row_rate(s->in) > 0 ? (double)(m->length - 1) / 2 / row_rate(s->in) : 0;
    return BCI_OK;
}

static void decay(smooth_state *state, size_t length, size_t cols, const float *in, float *out) {
    double weight = state->held ? 2 / (double)(length + 1) : 1;
    state->held = 1;
    for (size_t c = 0; c < cols; c++)
        out[c] = (float)(state->levels[c] += weight * (in[c] - state->levels[c]));
}

/* Until the ring is full, it averages what there is. */
static void slide(smooth_state *state, size_t length, size_t cols, const float *in, float *out) {
    float *ring = (float *)(state->levels + cols), *oldest = ring + state->next * cols;
    state->held += state->held < length;
    for (size_t c = 0; c < cols; c++) {
        state->levels[c] += (double)in[c] - oldest[c];
        oldest[c] = in[c];
        out[c] = (float)(state->levels[c] / (double)state->held);
    }
    if (++state->next < length)
        return;
    /* Summing afresh on each round keeps the rounding error of a huge value from staying for ever. */
    state->next = 0;
    memset(state->levels, 0, cols * sizeof *state->levels);
    for (size_t r = 0; r < length; r++)
        for (size_t c = 0; c < cols; c++)
            state->levels[c] += ring[r * cols + c];
}

static void step(const stage *s, const stage_work *work, const frame_head *heads, const float *in, float *out,
                 size_t count) {
    (void)heads;
    const smooth *m = s->data;
    size_t cols = s->in->cols;
    for (size_t r = 0; r < count; r++)
        (m->exponential ? decay : slide)(work->state, m->length, cols, in + r * cols, out + r * cols);
}

const stage_type stage_smooth = {
    .name = "smooth",
    .group = "Signal",
    .summary = "A moving or exponential average of a signal, of successive features, or along a window.",
    .settings = settings,
    .takes = KIND_VECTOR | KIND_WINDOW,
    .setup = setup,
    .map = causal_map,
    .step = step,
};
