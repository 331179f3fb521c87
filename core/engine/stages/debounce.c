#include "core/engine/decoding/classes.h"

#include <string.h>

static const setting settings[] = {
    {"count", SETTING_INTEGER, "2", "how many decisions in a row must agree", 1, 10000},
    {0},
};

typedef struct streak {
    float label;
    size_t length;
} streak;

static bci_status setup(stage *s, bci_error *err) {
    s->state_size = sizeof(streak);
    s->delay = s->in->frame_rate > 0 ? (settings_number(s->settings, "count") - 1) / s->in->frame_rate : 0;
    return stage_keep_number(s, "count", err);
}

static void step(const stage *s, const stage_work *work, const frame_head *heads, const float *in, float *out,
                 size_t count) {
    (void)heads;
    streak *run = work->state;
    memcpy(out, in, count * s->in->cols * sizeof *in);
    for (size_t i = 0; i < count; i++, out += s->in->cols) {
        *run = (streak){out[DECISION_LABEL], out[DECISION_LABEL] == run->label ? run->length + 1 : 1};
        if ((double)run->length < stage_number(s))
            decision_withhold(out, BCI_WAITING);
    }
}

const stage_type stage_debounce = {
    .name = "debounce",
    .group = "Rules",
    .summary = "Passes a decision only if those just before it chose the same class.",
    .settings = settings,
    .takes = KIND_DECISION,
    .setup = setup,
    .step = step,
};
