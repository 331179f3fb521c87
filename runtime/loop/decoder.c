/* The thread that runs the model. What it gives the engine it also gives the recorder, with the same times and in the
 * same order, which is why a replay makes the decisions that were made live. */
#include "core/signal/player.h"
#include "runtime/loop/signal_state.h"

#include <math.h>
#include <string.h>

typedef struct decoder {
    loop *loop;
    const bci_model *model;
    bci_stream *engine;
    bool bound;
    signal_state signal;
    double horizon; /* what the engine was promised */
    double arrival;
    buffer line;
    buffer label;      /* of the last live marker */
    buffer full_label; /* the same with its stream's name in front */
    double marked;     /* its time */
} decoder;

static void post_frames(void *context, size_t node, const frame_list *frames) {
    const decoder *d = context;
    const shape *of = &d->model->nodes[node].stage->out;
    for (size_t i = 0; i < frames->count; i++)
        loop_post(d->loop,
                  &(message){
                      .kind = MESSAGE_FRAME,
                      .time = frames->heads[i].time,
                      .arrival = d->arrival,
                      .frame = {.node = node, .count = shape_size(of), .values = frames->values + i * shape_size(of)}});
}

static bci_status bind_streams(decoder *d, bci_error *err) {
    mutex_lock(&d->loop->inputs.lock);
    d->bound = true;
    bci_status status = signal_state_bind(&d->signal, d->engine, err);
    mutex_unlock(&d->loop->inputs.lock);
    return fail_at(err, status, "the signal does not fit the model");
}

static hold hold_for(bci_reason reason) {
    switch (reason) {
    case BCI_DECIDED:
        return HOLD_NONE;
    case BCI_DISTRACTED:
        return HOLD_DISTRACTED;
    case BCI_NO_SIGNAL:
        return HOLD_BAD_SIGNAL;
    case BCI_BAD_SIGNAL:
    case BCI_UNFAMILIAR: /* while the fault itself lasts, the signal's state holds more strongly */
        return HOLD_SPOILT;
    default:
        return HOLD_UNSURE;
    }
}

static void tell_supervisor(decoder *d, const bci_decision *decision) {
    loop *l = d->loop;
    action a = decision->label >= 0 ? l->options.actions[decision->label] : action_of(ACTION_HOVER);
    /* The engine knows whether there is a command for a transition to go on with. */
    if (a.kind == ACTION_KEEP && d->model->roles.keeps[decision->label] && decision->command < 0)
        a = action_of(ACTION_HOVER);
    for (size_t axis = 0; a.kind == ACTION_STEER && axis < AXIS_COUNT && axis < decision->value_count; axis++)
        a.velocity[axis] = decision->values[axis];
    hold state = hold_for(decision->reason);
    /* A fault spoils every window that holds it, long after the signal is good again. */
    if (state == HOLD_NONE && decision->since <= d->signal.spoilt)
        state = HOLD_SPOILT;
    mutex_lock(&l->control.lock);
    supervisor_decision(&l->control.supervisor, loop_clock(l), decision->time + l->origin, a, state);
    l->control.decisions++;
    l->control.label = decision->label;
    l->control.gate_score = decision->gate_score;
    l->control.gate_threshold = decision->gate_threshold;
    memcpy(l->control.probabilities, decision->probabilities, d->model->class_count * sizeof(float));
    mutex_unlock(&l->control.lock);
}

static bci_status take_decisions(decoder *d, bci_error *err) {
    const bci_decision *decision;
    while (d->model && bci_stream_take(d->engine, &decision)) {
        d->signal.decisions++;
        signal_state_follow(&d->signal);
        tell_supervisor(d, decision);
        buffer_clear(&d->line);
        decision_json(d->model, decision, &d->line);
        TRY(buffer_check(&d->line, err));
        loop_post(d->loop, &(message){.kind = MESSAGE_DECISION,
                                      .time = decision->time,
                                      .arrival = d->arrival,
                                      .decision = {.label = decision->label,
                                                   .marker = decision->marker,
                                                   .reason = reason_name(decision->reason),
                                                   .class_count = d->model->class_count,
                                                   .probabilities = decision->probabilities,
                                                   .json = d->line.data}});
    }
    if (d->model)
        signal_state_follow(&d->signal);
    return BCI_OK;
}

static bci_status take_samples(decoder *d, message m, double shift, bci_error *err) {
    loop *l = d->loop;
    sample_block *block = &m.samples;
    live_stream *live = &l->inputs.streams[block->stream];
    double times[MOST_CHUNK];
    size_t late = 0;
    for (size_t i = 0; i < block->count; i++) {
        times[i] = block->times[i] + shift;
        late += times[i] < 0 || (live->status.used && times[i] <= d->horizon);
    }
    if (late > 0) {
        mutex_lock(&l->inputs.lock);
        live->status.dropped += late;
        mutex_unlock(&l->inputs.lock);
    }
    if (late == block->count)
        return BCI_OK;
    block->count -= late;
    block->times = times + late;
    m.time = *block->times;
    block->values += late * block->channel_count;
    signal_state_take(&d->signal, block);
    for (size_t input = 0, taken; d->model && input < d->model->input_count; input++)
        if (d->signal.streams[input] == block->stream)
            TRY(bci_stream_push(d->engine, input, block->values, block->times, block->count, &taken, err));
    TRY(take_decisions(d, err));
    loop_post(l, &m);
    return BCI_OK;
}

/* Does for a live marker what recording_settle_markers does in a file. False for a double. */
static bool settle_marker(decoder *d, message *m) {
    if (d->label.size > 0 && !d->label.failed &&
        events_are_doubles(&(event){.onset = d->marked, .label = d->label.data},
                           &(event){.onset = m->time, .label = m->marker.label}))
        return false;
    d->marked = m->time;
    buffer_clear(&d->label);
    buffer_text(&d->label, m->marker.label);
    if (!d->model || !m->marker.sender)
        return true;
    buffer_clear(&d->full_label);
    buffer_format(&d->full_label, "%s" SENDER_MARK "%s", m->marker.sender, m->marker.label);
    if (!d->full_label.failed && model_class_of(d->model, m->marker.label) < 0 &&
        model_class_of(d->model, d->full_label.data) >= 0)
        m->marker.label = d->full_label.data;
    return true;
}

static void take_marker(decoder *d, message m, double shift, bool live) {
    bci_error err;
    m.time += shift;
    if (live && !settle_marker(d, &m))
        return;
    if (d->model && d->model->needs_markers && model_takes_marker(d->model, m.marker.label, !d->loop->any_marker) &&
        stream_cue(d->engine, d->model, m.marker.label, m.time, &err) != BCI_OK)
        loop_notice(d->loop, "a marker was recorded but not decoded: %s", err.message);
    loop_post(d->loop, &m);
}

static bci_status promise(decoder *d, double time, bci_error *err) {
    if (!d->engine || d->model->input_count < 2 || !(time > d->horizon))
        return BCI_OK;
    bci_stream_advance(d->engine, d->horizon = time);
    return take_decisions(d, err);
}

static bci_status take_item(decoder *d, const queue_item *p, bci_error *err) {
    loop *l = d->loop;
    const message *m = &p->message;
    bool live = isnan(p->offset);
    if (!d->bound)
        TRY(bind_streams(d, err));
    if (isnan(l->origin) && live && m->kind != MESSAGE_SAMPLES)
        return BCI_OK;
    if (isnan(l->origin))
        l->origin = live ? m->time : p->offset;
    /* For a recording that is played alone this is exactly 0, so its times stay as they are to the bit. */
    double shift = (live ? 0 : p->offset) - l->origin;
    d->arrival = m->arrival;
    if (m->kind == MESSAGE_MARKER)
        take_marker(d, *m, shift, live);
    else
        TRY(m->kind == MESSAGE_PASSED ? promise(d, m->time + shift, err) : take_samples(d, *m, shift, err));
    /* One device must not hold up the others for ever. What it sends later than this would be stale anyway. */
    return live || l->source_count > 1 ? promise(d, fmin(m->time + shift, loop_time(l)) - STALE_SECONDS, err) : BCI_OK;
}

static bci_status decode(decoder *d, bci_error *err) {
    loop *l = d->loop;
    if (d->model)
        TRY(bci_stream_open(d->model, &d->engine, err));
    for (size_t i = 0; i < l->outlet_count && d->model; i++)
        if (l->outlets[i].sink.wants & MESSAGE_FRAME)
            stream_observe(d->engine, post_frames, d);
    for (bool closed = false;;) {
        const queue_item *p = queue_take(&l->incoming, 1);
        if (p)
            TRY(take_item(d, p, err));
        else if (closed)
            return promise(d, INFINITY, err);
        else
            closed = queue_is_closed(&l->incoming);
    }
}

void *decoder_thread(void *context) {
    loop *l = context;
    decoder d = {l, l->options.model, .signal.loop = l, .horizon = -INFINITY};
    bci_error err;
    loop_fail(l, decode(&d, &err), &err);
    queue_close(&l->incoming);
    loop_pilot(l, PILOT_QUIT, action_of(ACTION_HOVER));
    bci_stream_close(d.engine);
    arena_free(&d.signal.memory);
    buffer_free(&d.line);
    buffer_free(&d.label);
    buffer_free(&d.full_label);
    return NULL;
}
