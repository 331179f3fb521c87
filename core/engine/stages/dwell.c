#include "core/engine/decoding/classes.h"
#include "core/engine/decoding/lasted.h"

#include <string.h>

static const setting settings[] = {
    {"seconds", SETTING_NUMBER, "1", "how long a class must be chosen without a break", 0, 3600},
    {"once", SETTING_BOOL, "false", "give one decision for each such stretch, as for a key, and not all that follow"},
    {0},
};

typedef struct dwell {
    double seconds;
    bool once;
} dwell;

typedef struct dwell_state {
    double since;
    int held; /* the label + 1 */
    bool given;
} dwell_state;

static bci_status setup(stage *s, bci_error *err) {
    dwell *d = STAGE_DATA(s, dwell);
    if (!d)
        return fail_memory(err);
    *d = (dwell){settings_number(s->settings, "seconds"), settings_bool(s->settings, "once")};
    s->state_size = sizeof(dwell_state);
    s->delay = d->seconds;
    return BCI_OK;
}

static void step(const stage *s, const stage_work *work, const frame_head *heads, const float *in, float *out,
                 size_t count) {
    const dwell *d = s->data;
    dwell_state *state = work->state;
    memcpy(out, in, count * s->in->cols * sizeof *in);
    for (size_t i = 0; i < count; i++, out += s->in->cols) {
        int held = (int)out[DECISION_LABEL] + 1;
        if (held != state->held)
            *state = (dwell_state){heads[i].time, held};
        if (has_lasted(state->since, heads[i].time, d->seconds) && !(d->once && state->given))
            state->given = true;
        else
            decision_withhold(out, BCI_WAITING);
    }
}

const stage_type stage_dwell = {
    .name = "dwell",
    .group = "Rules",
    .summary = "Passes a class only after it has been chosen for some time.",
    .settings = settings,
    .takes = KIND_DECISION,
    .setup = setup,
    .step = step,
};
