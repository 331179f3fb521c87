#include "core/engine/dsp/blink.h"

#include <math.h>

/* In seconds: the time constants of the two averages, and the shortest and longest blink. */
#define SMOOTHING 0.02
#define RESTING 0.5
#define SHORTEST 0.05
#define LONGEST 0.5

static blink_event end_swing(const blink_rule *rule, blink_state *state) {
    double lasted = state->raised;
    state->raised = 0;
    if (lasted < SHORTEST)
        return BLINK_NONE;
    bool second = state->pairing > 0;
    state->pairing = second ? 0 : rule->gap;
    return second ? BLINK_DOUBLE : BLINK_SINGLE;
}

blink_event blink_feed(const blink_rule *rule, blink_state *state, double sample) {
    double period = 1 / rule->rate;
    if (!state->started)
        *state = (blink_state){true, sample, sample};
    state->smooth += (sample - state->smooth) * period / (SMOOTHING + period);
    state->pairing = fmax(state->pairing - period, 0);
    double height = (state->smooth - state->resting) / rule->threshold;
    if (state->raised == 0 && height < 1) {
        state->resting += (state->smooth - state->resting) * period / (RESTING + period);
        return BLINK_NONE;
    }
    if (height < 0.5)
        return end_swing(rule, state);
    state->raised += period;
    if (state->raised > LONGEST)
        *state = (blink_state){true, state->smooth, state->smooth};
    return BLINK_NONE;
}
