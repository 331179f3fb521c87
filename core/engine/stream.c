/* The live scheduler. Time moves in ticks: a tick takes the oldest queued sample, with those of the other inputs that
 * have the very same time, and runs each stage in order on what its inputs made in this tick. */
#include "core/engine/intake.h"
#include "core/engine/model.h"
#include "core/engine/words/vocabulary.h"

#include <math.h>
#include <stdlib.h>

enum { MARKER_QUEUE = 256, LEAST_QUEUE = 1024 };

typedef struct input_queue {
    intake intake;
    size_t *columns, source_channels;
    size_t capacity, read, written; /* the counters only grow */
    frame_head *heads;              /* [capacity] */
    float *values;                  /* [capacity][channel] */
    double newest;                  /* the time of the last sample pushed */
    uint64_t pushed;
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
    stream_observer *observe;
    void *observer_context;
};

static bci_status open_queue(arena *a, const bci_signal *signal, input_queue *q, bci_error *err) {
    size_t channels = signal->channel_count;
    q->capacity = (size_t)fmax(LEAST_QUEUE, ceil(2 * signal->rate));
    q->columns = ARENA_NEW(a, size_t, channels);
    q->heads = ARENA_NEW(a, frame_head, q->capacity);
    q->values = ARENA_NEW(a, float, (q->capacity * channels));
    if (!q->columns || !q->heads || !q->values)
        return fail_memory(err);
    for (size_t c = 0; c < channels; c++)
        q->columns[c] = c;
    q->intake = (intake){signal->rate, channels, q->columns, -INFINITY};
    q->source_channels = channels;
    q->newest = -INFINITY;
    return BCI_OK;
}

static bci_status open_parts(bci_stream *s, bci_error *err) {
    const bci_model *m = s->model;
    s->inputs = ARENA_NEW(&s->memory, input_queue, m->input_count);
    s->nodes = ARENA_NEW(&s->memory, running_node, m->node_count);
    if (!s->inputs || !s->nodes)
        return fail_memory(err);
    for (size_t i = 0; i < m->input_count; i++)
        TRY(open_queue(&s->memory, &m->inputs[i], &s->inputs[i], err));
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
    *s = (bci_stream){.model = model, .newest_marker = -INFINITY, .horizon = -INFINITY};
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
        double time = times ? times[i] : (double)q->pushed / q->intake.rate, passed = fmax(q->newest, stream->horizon);
        if (!isfinite(time) || time <= passed)
            return fail(err, "a sample has time %.6f, but the stream has passed %.6f; times must rise", time, passed);
        size_t at = q->written % q->capacity;
        q->written += intake_sample(&q->intake, values + i * q->source_channels, time, &q->heads[at],
                                    q->values + at * q->intake.channel_count);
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

static double oldest_time(const input_queue *q) {
    return q->read < q->written ? q->heads[q->read % q->capacity].time : INFINITY;
}

/* The time of the next tick, or infinity if it cannot be known yet. */
static double next_tick(const bci_stream *s) {
    double time = INFINITY, known = INFINITY;
    for (size_t i = 0; i < s->model->input_count; i++) {
        time = fmin(time, oldest_time(&s->inputs[i]));
        known = fmin(known, s->inputs[i].newest);
    }
    return time <= fmax(known, s->horizon) ? time : INFINITY;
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

static void tick(bci_stream *s, double time) {
    const bci_model *m = s->model;
    deliver_markers(s, time);
    for (size_t i = 0; i < m->input_count; i++) {
        input_queue *q = &s->inputs[i];
        size_t at = q->read % q->capacity, count = oldest_time(q) == time;
        s->nodes[m->input_nodes[i]].made = (frame_list){count, &q->heads[at], q->values + at * q->intake.channel_count};
        q->read += count;
    }
    for (size_t n = 0; n < m->node_count; n++) {
        if (m->nodes[n].stage->in_count > 0)
            run_node(s, &m->nodes[n], &s->nodes[n]);
        if (s->observe && s->nodes[n].made.count > 0)
            s->observe(s->observer_context, n, &s->nodes[n].made);
    }
}

bool bci_stream_take(bci_stream *stream, const bci_decision **decision) {
    const bci_model *m = stream->model;
    const frame_list *last = &stream->nodes[m->node_count - 1].made;
    while (stream->handed_out == last->count) {
        double time = next_tick(stream);
        if (isinf(time))
            return false;
        tick(stream, time);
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
                                      .since = head->since};
    *decision = &stream->decision;
    return true;
}
