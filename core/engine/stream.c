/* The live scheduler. Time moves in ticks: a tick takes the oldest queued sample, with those of the other inputs that
 * have the very same time, and runs each stage in order on what its inputs made in this tick. */
#include "core/base/names.h"
#include "core/engine/bridge.h"
#include "core/engine/model.h"
#include "core/engine/words/vocabulary.h"

#include <math.h>
#include <stdlib.h>

enum { MARKER_QUEUE = 256, LEAST_QUEUE = 1024 };

typedef struct input_queue {
    const intake *intake;
    bridge bridge;
    size_t *columns, source_channels;
    size_t capacity, read, written; /* the counters only grow */
    double *times;                  /* [capacity] */
    float *values;                  /* [capacity][channel] */
    double newest;                  /* the time of the last sample pushed */
    uint64_t pushed;
    frame_head next; /* of the frame that it gives next; its time is infinite if there is none */
} input_queue;

typedef struct running_node {
    stage_work work;
    frame_list made; /* in this tick */
} running_node;

typedef struct queued_marker {
    double time;
    bool free_choice, has_text;
    char typed[TYPED_BYTES];
} queued_marker;

struct bci_stream {
    arena memory;
    const bci_model *model;
    input_queue *inputs;
    running_node *nodes;
    queued_marker markers[MARKER_QUEUE];
    double newest_marker;
    size_t markers_read, markers_written;
    double horizon;
    size_t handed_out; /* of the last node's frames */
    bci_decision decision;
    bci_fault *faults; /* room for every channel of every input */
    stream_observer *observe;
    void *observer_context;
};

static bci_status open_queue(arena *a, const intake *in, input_queue *q, bci_error *err) {
    size_t channels = in->signal.channel_count;
    q->capacity = (size_t)fmax(LEAST_QUEUE, ceil(2 * in->signal.rate));
    q->columns = ARENA_NEW(a, size_t, channels);
    q->times = ARENA_NEW(a, double, q->capacity);
    q->values = ARENA_NEW(a, float, (q->capacity * channels));
    if (!q->columns || !q->times || !q->values)
        return fail_memory(err);
    for (size_t c = 0; c < channels; c++)
        q->columns[c] = c;
    q->intake = in;
    q->source_channels = channels;
    q->newest = -INFINITY;
    return bridge_open(a, in, &q->bridge, err);
}

static bci_status open_parts(bci_stream *s, bci_error *err) {
    const bci_model *m = s->model;
    s->inputs = ARENA_NEW(&s->memory, input_queue, m->input_count);
    s->nodes = ARENA_NEW(&s->memory, running_node, m->node_count);
    if (!s->inputs || !s->nodes)
        return fail_memory(err);
    size_t channels = 0;
    for (size_t i = 0; i < m->input_count; i++) {
        TRY(open_queue(&s->memory, model_intake(m, i), &s->inputs[i], err));
        channels += m->inputs[i].channel_count;
    }
    if (!(s->faults = ARENA_NEW(&s->memory, bci_fault, channels)))
        return fail_memory(err);
    for (size_t n = 0; n < m->node_count; n++) {
        const stage *part = m->nodes[n].stage;
        frame_list *made = &s->nodes[n].made;
        TRY(stage_work_new(&s->memory, part, &s->nodes[n].work, err));
        made->heads = ARENA_NEW(&s->memory, frame_head, part->out.burst);
        made->values = ARENA_NEW(&s->memory, float, (part->out.burst * shape_size(&part->out)));
        if (!made->heads || !made->values)
            return fail_memory(err);
    }
    return BCI_OK;
}

bci_status bci_stream_open(const bci_model *model, bci_stream **stream, bci_error *err) {
    if (!model || !stream)
        return fail_usage(err, "bci_stream_open needs a model and a place for the stream");
    bci_stream *s = malloc(sizeof *s);
    if (!s)
        return fail_memory(err);
    *s = (bci_stream){.model = model, .newest_marker = -INFINITY, .horizon = -INFINITY, .decision.command = -1};
    bci_status status = open_parts(s, err);
    if (status == BCI_OK)
        *stream = s;
    else
        bci_stream_close(s);
    return status;
}

void bci_stream_close(bci_stream *stream) {
    if (stream)
        arena_free(&stream->memory);
    free(stream);
}

void stream_observe(bci_stream *stream, stream_observer *observe, void *context) {
    stream->observe = observe;
    stream->observer_context = context;
}

static bci_status check_input(const bci_stream *s, size_t input, bci_error *err) {
    size_t count = s->model->input_count;
    return input < count ? BCI_OK : fail_usage(err, "there is no input %zu; the model has %zu", input, count);
}

bci_status bci_stream_connect(bci_stream *stream, size_t input, const bci_signal *source, bci_error *err) {
    TRY(check_input(stream, input, err));
    TRY(intake_match(&stream->model->inputs[input], source, stream->inputs[input].columns, err));
    stream->inputs[input].source_channels = source->channel_count;
    return BCI_OK;
}

bci_status bci_stream_push(bci_stream *stream, size_t input, const float *values, const double *times, size_t count,
                           size_t *taken, bci_error *err) {
    *taken = 0;
    TRY(check_input(stream, input, err));
    input_queue *q = &stream->inputs[input];
    for (size_t i = 0; i < count && q->written - q->read < q->capacity; *taken = ++i) {
        double time = times ? times[i] : (double)q->pushed / q->bridge.rate, passed = fmax(q->newest, stream->horizon);
        if (!isfinite(time) || time <= passed)
            return fail(err, "a sample has time %.6f, but the stream has passed %.6f; times must rise", time, passed);
        size_t at = q->written % q->capacity;
        q->times[at] = time;
        q->written +=
            intake_pick(q->intake, q->columns, values + i * q->source_channels, q->values + at * q->bridge.channels);
        q->newest = time;
        q->pushed++;
    }
    return BCI_OK;
}

bci_status bci_stream_mark(bci_stream *stream, double time, bci_error *err) {
    if (!isfinite(time) || time < stream->newest_marker)
        return fail(err, "a marker has time %.6f after one at %.6f; times must not fall", time, stream->newest_marker);
    if (stream->markers_written - stream->markers_read == MARKER_QUEUE)
        return fail(err, "%d markers are waiting for samples, and there is room for no more", MARKER_QUEUE);
    stream->markers[stream->markers_written++ % MARKER_QUEUE] = (queued_marker){stream->newest_marker = time};
    return BCI_OK;
}

bci_status bci_stream_select(bci_stream *stream, double time, const char *typed, bci_error *err) {
    TRY(bci_stream_mark(stream, time, err));
    queued_marker *marker = &stream->markers[(stream->markers_written - 1) % MARKER_QUEUE];
    *marker = (queued_marker){time, true, typed != NULL};
    typed_append(marker->typed, typed ? typed : "");
    return BCI_OK;
}

void bci_stream_advance(bci_stream *stream, double time) {
    stream->horizon = fmax(stream->horizon, time);
}

/* Finds the head of the next tick's samples. False if it cannot be known yet. */
static bool next_tick(bci_stream *s, frame_head *next) {
    double known = INFINITY;
    *next = (frame_head){INFINITY};
    for (input_queue *q = s->inputs; q < s->inputs + s->model->input_count; q++) {
        q->next =
            q->read < q->written ? bridge_head(&q->bridge, q->times[q->read % q->capacity]) : (frame_head){INFINITY};
        *next = frame_is_before(&q->next, next) ? q->next : *next;
        known = q->newest < known ? q->newest : known;
    }
    return next->time < INFINITY && (next->time <= known || next->time <= s->horizon);
}

static void deliver_markers(bci_stream *s, double time) {
    for (; s->markers_read < s->markers_written; s->markers_read++) {
        const queued_marker *marker = &s->markers[s->markers_read % MARKER_QUEUE];
        int32_t number = (int32_t)(s->markers_read & INT32_MAX);
        if (marker->time > time)
            return;
        for (size_t n = 0; n < s->model->node_count; n++) {
            const stage *part = s->model->nodes[n].stage;
            if (part->type->mark)
                part->type->mark(part, &s->nodes[n].work, marker->time, number);
            if (part->type->choose && marker->free_choice)
                part->type->choose(part, &s->nodes[n].work, number, marker->has_text ? marker->typed : NULL);
        }
    }
}

static void run_node(bci_stream *s, const model_node *node, running_node *running) {
    const stage *part = node->stage;
    if (!stage_paces(part)) {
        const frame_list *in = &s->nodes[node->inputs[0]].made;
        running->made.count = in->count;
        running->made.heads = in->heads;
        if (in->count > 0)
            stage_run(part, &running->work, in->heads, in->values, running->made.values, in->count);
        return;
    }
    running->made.count = 0;
    for (size_t port = part->in_count; port-- > 0;) {
        const frame_list *in = &s->nodes[node->inputs[port]].made;
        for (size_t i = 0; i < in->count; i++)
            stage_push(part, &running->work, port, &in->heads[i], in->values + i * shape_size(&part->in[port]),
                       &running->made);
    }
}

static frame_list take_sample(input_queue *q, const frame_head *now) {
    if (frame_is_before(now, &q->next))
        return (frame_list){0};
    float *values = bridge_take(&q->bridge, &q->next, q->values + q->read % q->capacity * q->bridge.channels);
    q->read += !q->next.filled;
    return (frame_list){1, &q->next, values};
}

static void tick(bci_stream *s, const frame_head *now) {
    const bci_model *m = s->model;
    deliver_markers(s, now->time);
    for (size_t i = 0; i < m->input_count; i++)
        s->nodes[m->input_nodes[i]].made = take_sample(&s->inputs[i], now);
    for (size_t n = 0; n < m->node_count; n++) {
        if (m->nodes[n].stage->in_count > 0)
            run_node(s, &m->nodes[n], &s->nodes[n]);
        if (s->observe && s->nodes[n].made.count > 0)
            s->observe(s->observer_context, n, &s->nodes[n].made);
    }
}

const input_record *stream_record(const bci_stream *stream, size_t input) {
    const bci_model *m = stream->model;
    size_t port = m->guard_ports[input];
    return port ? guard_record(m->nodes[m->guard].stage, stream->nodes[m->guard].work.state, port) : NULL;
}

/* Two inputs may share a channel, which is named once. */
static void name_fault(bci_stream *s, const char *channel, channel_fault f) {
    for (size_t i = 0; i < s->decision.fault_count; i++)
        if (names_match(s->faults[i].channel, channel))
            return;
    s->faults[s->decision.fault_count++] = (bci_fault){channel, fault_name(f), fault_advice(f)};
}

static void add_findings(bci_stream *s) {
    bci_decision *d = &s->decision;
    for (size_t i = 0; i < s->model->input_count; i++) {
        const input_record *record = stream_record(s, i);
        const bci_signal *signal = &s->model->inputs[i];
        d->drifted |= record && record->drifted;
        for (size_t c = 0; record && d->reason >= BCI_BAD_SIGNAL && c < signal->channel_count; c++) {
            channel_fault f = fault_since(&record->channels[c], d->since);
            if (f && (f == FAULT_UNFAMILIAR) == (d->reason == BCI_UNFAMILIAR))
                name_fault(s, signal->channels[c], f);
        }
    }
}

bool bci_stream_take(bci_stream *stream, const bci_decision **decision) {
    const bci_model *m = stream->model;
    const frame_list *last = &stream->nodes[m->node_count - 1].made;
    while (stream->handed_out == last->count) {
        frame_head now;
        if (!next_tick(stream, &now))
            return false;
        tick(stream, &now);
        stream->handed_out = 0;
    }
    size_t size = m->nodes[m->node_count - 1].stage->out.cols;
    const frame_head *head = &last->heads[stream->handed_out];
    const float *frame = last->values + size * stream->handed_out++;
    stream->decision = (bci_decision){.time = head->time,
                                      .label = (int)frame[DECISION_LABEL],
                                      .reason = (bci_reason)frame[DECISION_REASON],
                                      .probabilities = frame + DECISION_FIELDS,
                                      .values = frame + DECISION_FIELDS + m->class_count,
                                      .value_count = size - DECISION_FIELDS - m->class_count,
                                      .marker = head->marker,
                                      .gate_score = m->has_gate ? frame[DECISION_GATE_SCORE] : NAN,
                                      .gate_threshold = m->has_gate ? frame[DECISION_GATE_THRESHOLD] : NAN,
                                      .since = head->since,
                                      .command = live_command(&m->roles, head, frame, stream->decision.command),
                                      .faults = stream->faults};
    add_findings(stream);
    *decision = &stream->decision;
    return true;
}

void bci_stream_losses(const bci_stream *stream, size_t *bridged, size_t *gaps) {
    *bridged = *gaps = 0;
    for (size_t i = 0; i < stream->model->input_count; i++) {
        const bridge *b = &stream->inputs[i].bridge;
        bool counted = false; /* several inputs may take their channels from one stream */
        for (size_t other = 0; other < i; other++)
            counted |= names_match(stream->model->inputs[other].name, stream->model->inputs[i].name);
        *bridged += counted ? 0 : b->bridged;
        *gaps += counted ? 0 : b->gaps;
    }
}
