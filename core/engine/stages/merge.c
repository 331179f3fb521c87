#include "core/engine/stage.h"

#include <string.h>

static const setting settings[] = {
    {"wait", SETTING_NUMBER, "0.1", "seconds to wait for the second signal before taking zeros", 0, 10},
    {"flag", SETTING_BOOL, "false", "add a channel \"missing\" that is 1 where zeros were taken"},
    {0},
};

typedef struct merge {
    double wait;
    size_t capacity;
    bool flag;
} merge;

/* After the waiting heads come their values, then the newest sample of the second signal. */
typedef struct merge_state {
    size_t read, written;
    bool has_other;
    double other_time;
    frame_head waiting[];
} merge_state;

static bci_status setup(stage *s, bci_error *err) {
    if (s->in_count != 2)
        return fail(err, "it takes two branches, not %zu; merge the result again for a third signal", s->in_count);
    merge *m = STAGE_DATA(s, merge);
    if (!m)
        return fail_memory(err);
    m->wait = s->delay = settings_number(s->settings, "wait");
    m->flag = settings_bool(s->settings, "flag");
    m->capacity = (size_t)(2 * m->wait * s->in->rate) + 2;
    size_t own = s->in[0].cols, other = s->in[1].cols;
    s->out.cols = own + other + m->flag;
    s->out.burst = m->capacity + s->in->burst;
    s->state_size =
        sizeof(merge_state) + m->capacity * sizeof(frame_head) + (m->capacity * own + other) * sizeof(float);
    const char **names = ARENA_NEW(&s->memory, const char *, own + other + 1);
    if (!names)
        return fail_memory(err);
    s->out.names = s->in[0].names && s->in[1].names ? names : NULL;
    for (size_t c = 0; c <= own + other && s->out.names; c++)
        names[c] = c < own ? s->in[0].names[c] : c < own + other ? s->in[1].names[c - own] : "missing";
    return BCI_OK;
}

static float *held_values(const stage *s, merge_state *state, size_t place) {
    return (float *)(state->waiting + ((const merge *)s->data)->capacity) + place * s->in->cols;
}

/* Lets out the oldest waiting sample, with the second signal's newest if that is its partner. */
static void release(const stage *s, merge_state *state, const frame_head *now, frame_list *out) {
    const merge *m = s->data;
    size_t place = state->read++ % m->capacity, own = s->in[0].cols, other = s->in[1].cols;
    frame_head head = state->waiting[place];
    bool paired = state->has_other && state->other_time >= frame_due(&head) && state->other_time - head.time <= m->wait;
    head.time = now->time;
    head.ahead = now->ahead;
    float *values = stage_emit(s, out, head);
    memcpy(values, held_values(s, state, place), own * sizeof *values);
    for (size_t c = 0; c < other; c++)
        values[own + c] = paired ? held_values(s, state, m->capacity)[c] : 0;
    if (m->flag)
        values[own + other] = !paired;
}

static void push(const stage *s, const stage_work *work, size_t port, const frame_head *head, const float *in,
                 frame_list *out) {
    const merge *m = s->data;
    merge_state *state = work->state;
    if (port == 1) {
        memcpy(held_values(s, state, m->capacity), in, s->in[1].cols * sizeof *in);
        state->has_other = true;
        state->other_time = head->time;
    } else {
        if (state->written - state->read == m->capacity)
            release(s, state, head, out);
        size_t place = state->written++ % m->capacity;
        state->waiting[place] = *head;
        memcpy(held_values(s, state, place), in, s->in->cols * sizeof *in);
    }
    while (state->read < state->written) {
        const frame_head *oldest = &state->waiting[state->read % m->capacity];
        if (!(state->has_other && state->other_time >= frame_due(oldest)) && head->time - oldest->time <= m->wait)
            return;
        release(s, state, head, out);
    }
}

const stage_type stage_merge = {
    .name = "merge",
    .group = "Joins",
    .summary = "Joins each sample of the first signal with the first sample of the second that is not older. Put the "
               "slower signal first to merge at the slower rate.",
    .settings = settings,
    .takes = KIND_SIGNAL,
    .flags = STAGE_JOINS,
    .setup = setup,
    .push = push,
};
