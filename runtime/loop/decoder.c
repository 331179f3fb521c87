/* The thread that runs the model. What it gives the engine it also gives the recorder, with the same times and in the
 * same order, which is why a replay makes the decisions that were made live. */
#include "core/signal/player.h"
#include "runtime/loop/parts.h"

#include <math.h>
#include <string.h>

#define BAD_CONTACT 0.25
#define SHOW_EVERY 0.05

typedef struct decoder {
    loop *loop;
    const bci_model *model;
    bci_stream *engine;
    bool bound;
    size_t stream_count, streams[MAX_STREAMS]; /* the stream of each input */
    double horizon;                            /* what the engine was promised */
    double spoilt;                             /* the last time at which an input was bad */
    double arrival;
    buffer line;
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

static bci_status bind_input(decoder *d, size_t input, arena *a, bci_error *err) {
    loop *l = d->loop;
    const bci_signal *wanted = &d->model->inputs[input];
    size_t columns[MAX_CHANNELS];
    bci_signal signal;
    TRY(streams_match(l->inputs.owner->streams, d->stream_count, wanted, &d->streams[input], columns, err));
    live_stream *live = &l->inputs.streams[d->streams[input]];
    TRY(stream_signal(a, live->description, wanted, &signal, err));
    live->status.used = true;
    for (size_t c = 0; c < wanted->channel_count; c++)
        live->health.channels[columns[c]].used = true;
    return bci_stream_connect(d->engine, input, &signal, err);
}

static bci_status bind_streams(decoder *d, bci_error *err) {
    loop *l = d->loop;
    arena memory = {0};
    bci_status status = BCI_OK;
    mutex_lock(&l->inputs.lock);
    d->bound = true;
    d->stream_count = l->inputs.stream_count;
    for (size_t i = 0; d->model && i < d->model->input_count && status == BCI_OK; i++)
        status = bind_input(d, i, &memory, err);
    for (live_stream *live = l->inputs.streams; !d->model && live < l->inputs.streams + d->stream_count; live++)
        for (size_t c = 0; c < live->description->channel_count; c++)
            live->status.used |= live->health.channels[c].used = live->description->channels[c].kind < CHANNEL_MOTION;
    mutex_unlock(&l->inputs.lock);
    arena_free(&memory);
    return fail_at(err, status, "the signal does not fit the model");
}

static void tell_supervisor(decoder *d, const bci_decision *decision) {
    loop *l = d->loop;
    action a = decision->label >= 0 ? l->options.actions[decision->label] : action_of(ACTION_HOVER);
    for (size_t axis = 0; a.kind == ACTION_STEER && axis < AXIS_COUNT && axis < decision->value_count; axis++)
        a.velocity[axis] = decision->values[axis];
    hold state = decision->reason == BCI_DECIDED      ? HOLD_NONE
                 : decision->reason == BCI_DISTRACTED ? HOLD_DISTRACTED
                 : decision->reason == BCI_NO_SIGNAL  ? HOLD_BAD_SIGNAL
                                                      : HOLD_UNSURE;
    /* A fault spoils every window that holds it, long after the signal is good again. */
    if (state == HOLD_NONE && decision->since <= d->spoilt)
        state = HOLD_NO_DECISION;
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
        tell_supervisor(d, decision);
        buffer_clear(&d->line);
        decision_json(d->model, decision, &d->line);
        TRY(buffer_check(&d->line, err));
        loop_post(d->loop, &(message){.kind = MESSAGE_DECISION,
                                      .time = decision->time,
                                      .arrival = d->arrival,
                                      .decision = {.label = decision->label,
                                                   .marker = decision->marker,
                                                   .class_count = d->model->class_count,
                                                   .probabilities = decision->probabilities,
                                                   .json = d->line.data}});
    }
    return BCI_OK;
}

static hold state_of(const live_stream *live) {
    for (size_t c = 0; c < live->description->channel_count && c < MAX_WATCHED_CHANNELS && !live->bad; c++)
        if (live->health.channels[c].used && live->status.channels[c].contact < BAD_CONTACT)
            return HOLD_BAD_CONTACT;
    return live->bad ? HOLD_BAD_SIGNAL : HOLD_NONE;
}

static void watch(decoder *d, live_stream *live, const sample_block *block) {
    loop *l = d->loop;
    double time = block->times[block->count - 1];
    for (size_t i = 0; i < block->count; i++)
        health_take(&live->health, block->values + i * block->channel_count, block->times[i]);
    bool show = time - live->shown >= SHOW_EVERY;
    live->shown = show ? time : live->shown;
    mutex_lock(&l->inputs.lock);
    live->newest = time + l->origin;
    live->bad = health_is_bad(&live->health, time);
    live->status.samples += block->count;
    live->status.state = state_of(live);
    if (live->status.used && live->status.state != HOLD_NONE)
        d->spoilt = fmax(d->spoilt, live->bad ? live->health.bad_time : time);
    for (size_t c = 0; show && c < block->channel_count && c < MAX_WATCHED_CHANNELS; c++) {
        live->status.channels[c].rms = (float)sqrt(live->health.channels[c].power);
        live->status.channels[c].bad = health_channel_is_bad(&live->health.channels[c], time);
    }
    double oldest = INFINITY;
    hold worst = HOLD_NONE;
    for (const live_stream *each = l->inputs.streams; each < l->inputs.streams + d->stream_count; each++)
        if (each->status.used) {
            oldest = fmin(oldest, each->newest);
            worst = each->status.state > worst ? each->status.state : worst;
        }
    mutex_unlock(&l->inputs.lock);
    /* At full speed the clock moves with the signal, and nobody may see the one without the other. */
    mutex_lock(&l->control.lock);
    l->played = fmax(l->played, time + l->origin);
    supervisor_signal(&l->control.supervisor, loop_clock(l), oldest, worst);
    mutex_unlock(&l->control.lock);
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
    watch(d, live, block);
    for (size_t input = 0, taken; d->model && input < d->model->input_count; input++)
        if (d->streams[input] == block->stream)
            TRY(bci_stream_push(d->engine, input, block->values, block->times, block->count, &taken, err));
    TRY(take_decisions(d, err));
    loop_post(l, &m);
    return BCI_OK;
}

static void take_marker(decoder *d, message m, double shift) {
    bci_error err;
    m.time += shift;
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
        take_marker(d, *m, shift);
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
    decoder d = {l, l->options.model, .horizon = -INFINITY, .spoilt = -INFINITY};
    bci_error err;
    loop_fail(l, decode(&d, &err), &err);
    queue_close(&l->incoming);
    loop_pilot(l, PILOT_QUIT, action_of(ACTION_HOVER));
    bci_stream_close(d.engine);
    buffer_free(&d.line);
    return NULL;
}
