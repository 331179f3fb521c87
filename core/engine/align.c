#include "core/engine/align.h"

#include <math.h>
#include <string.h>

typedef struct slot {
    frame_head head;
    bool filled;
} slot;

/* After the slots come their values, [depth][all ports' values]. */
typedef struct align_state {
    bool owes_first; /* a frame that followed a gap was dropped, so the next one out says so */
    slot slots[];    /* [depth][port] */
} align_state;

static bool by_marker(const stage *s) {
    for (size_t port = 0; port < s->in_count; port++)
        if (s->in[port].frame_rate > 0)
            return false;
    return true;
}

static size_t values_before(const stage *s, size_t port) {
    size_t count = 0;
    for (size_t p = 0; p < port; p++)
        count += shape_size(&s->in[p]);
    return count;
}

bci_status align_setup(stage *s, bci_error *err) {
    bool locked = by_marker(s);
    for (size_t port = 1; port < s->in_count; port++) {
        if (!locked && s->in[port].frame_rate == 0)
            return fail(err, "branch %zu is locked to markers while another slides; put the locked one first",
                        port + 1);
        /* One frame comes out for each marker, so however many ports complete markers, that many are open at most. */
        if (locked && s->out.burst < MAX_OPEN_MARKERS)
            s->out.burst += s->in[port].burst;
    }
    size_t depth = locked ? MAX_OPEN_MARKERS : 1;
    s->state_size =
        sizeof(align_state) + depth * (s->in_count * sizeof(slot) + values_before(s, s->in_count) * sizeof(float));
    return BCI_OK;
}

static bool belongs(const stage *s, size_t port, const slot *held, const frame_head *head, bool locked) {
    if (!held->filled || locked || port == 0)
        return held->filled && held->head.marker == head->marker;
    /* A merge of streams lets its frames out in bunches, hence the tenth of a second. */
    return head->time - held->head.time <= 1.5 / s->in[port].frame_rate + 0.1;
}

void align_push(const stage *s, const stage_work *work, size_t port, const frame_head *head, const float *in,
                frame_list *out) {
    align_state *state = work->state;
    bool locked = by_marker(s), gate = s->type->flags & STAGE_GATE;
    size_t depth = locked ? MAX_OPEN_MARKERS : 1, row = (size_t)head->marker % depth;
    slot *slots = state->slots + row * s->in_count;
    float *values = (float *)(state->slots + depth * s->in_count) + row * values_before(s, s->in_count);

    slots[port] = (slot){*head, true};
    memcpy(values + values_before(s, port), in, shape_size(&s->in[port]) * sizeof *in);
    state->owes_first |= port == 0 && head->first;
    if (!locked && port != 0)
        return;

    const float *frames[MAX_PORTS];
    frame_head joined = *head;
    for (size_t p = 0; p < s->in_count; values += shape_size(&s->in[p++])) {
        frames[p] = belongs(s, p, &slots[p], head, locked) ? values : NULL;
        if (!frames[p] && (locked || !gate))
            return;
        if (!gate)
            joined.since = fmin(joined.since, slots[p].head.since);
    }
    joined.first = state->owes_first;
    state->owes_first = false;
    s->type->combine(s, frames, stage_emit(s, out, joined), work->scratch);
}
