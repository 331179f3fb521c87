#include "core/engine/dsp/causal.h"

#include <string.h>

static const setting settings[] = {
    {"order", SETTING_INTEGER, "2", "the highest difference", 1, 4},
    {0},
};

typedef struct differences_state {
    size_t known;     /* how many orders have a value before this row */
    float previous[]; /* the last row given */
} differences_state;

static bci_status setup(stage *s, bci_error *err) {
    (void)err;
    s->out.cols = (settings_size(s->settings, "order") + 1) * s->in->cols;
    s->out.names = NULL;
    causal_setup(s, sizeof(differences_state) + s->out.cols * sizeof(float));
    return BCI_OK;
}

static void step(const stage *s, const stage_work *work, const frame_head *heads, const float *in, float *out,
                 size_t count) {
    (void)heads;
    differences_state *state = work->state;
    size_t cols = s->in->cols, width = s->out.cols;
    for (size_t r = 0; r < count; r++, in += cols, out += width) {
        memcpy(out, in, cols * sizeof *out);
        for (size_t i = 0; i < width - cols; i++)
            out[cols + i] = i < state->known * cols ? out[i] - state->previous[i] : 0;
        memcpy(state->previous, out, width * sizeof *out);
        state->known += state->known * cols < width;
    }
}

const stage_type stage_differences = {
    .name = "differences",
    .group = "Features",
    .summary = "Puts beside the channels their differences from one sample to the next, and the differences of those. "
               "They start from 0.",
    .settings = settings,
    .takes = KIND_VECTOR | KIND_WINDOW,
    .setup = setup,
    .map = causal_map,
    .step = step,
};
