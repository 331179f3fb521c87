#include "core/engine/decoding/classes.h"

#include <string.h>

static const setting settings[] = {
    {"of", SETTING_INTEGER, "5", "how many of the latest decisions vote", 1, 10000},
    {"need", SETTING_INTEGER, NULL, "the votes that the winner needs; by default more than half", 1, 10000},
    {0},
};

typedef struct vote {
    size_t of, need;
} vote;

typedef struct vote_state {
    size_t seen;
    uint16_t votes[MAX_CLASSES + 1]; /* by label + 1, so that 0 counts the decisions without one */
    uint16_t ring[];
} vote_state;

static bci_status setup(stage *s, bci_error *err) {
    vote *v = STAGE_DATA(s, vote);
    if (!v)
        return fail_memory(err);
    v->of = settings_size(s->settings, "of");
    v->need = settings_get(s->settings, "need") ? settings_size(s->settings, "need") : v->of / 2 + 1;
    if (v->need > v->of)
        return fail(err, "it needs %zu votes of only %zu", v->need, v->of);
    s->state_size = sizeof(vote_state) + v->of * sizeof(uint16_t);
    s->delay = s->in->frame_rate > 0 ? (double)(v->need - 1) / s->in->frame_rate : 0;
    return BCI_OK;
}

static void count_votes(const stage *s, vote_state *state, float *decision) {
    const vote *v = s->data;
    uint16_t *place = &state->ring[state->seen % v->of], newest = (uint16_t)(decision[DECISION_LABEL] + 1);
    if (state->seen++ >= v->of)
        state->votes[*place]--;
    *place = newest;
    state->votes[newest]++;
    /* Earlier votes may outweigh another class, but never a doubt, a shut gate or a bad signal. */
    if (!newest)
        return;
    size_t winner = newest;
    for (size_t k = 1; k <= s->class_count; k++)
        if (state->votes[k] > state->votes[winner])
            winner = k;
    if (state->votes[winner] >= v->need)
        decision_choose(decision, winner - 1);
    else
        decision_withhold(decision, BCI_WAITING);
}

static void step(const stage *s, const stage_work *work, const frame_head *heads, const float *in, float *out,
                 size_t count) {
    (void)heads;
    memcpy(out, in, count * s->in->cols * sizeof *in);
    for (size_t i = 0; i < count; i++)
        count_votes(s, work->state, out + i * s->in->cols);
}

const stage_type stage_vote = {
    .name = "vote",
    .group = "Rules",
    .summary = "Gives the class that most of the latest decisions chose, if enough did and the newest chose any.",
    .settings = settings,
    .takes = KIND_DECISION,
    .setup = setup,
    .step = step,
};
