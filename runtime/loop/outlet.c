/* The way from the loop to its sinks. */
#include "core/signal/player.h"
#include "runtime/loop/parts.h"

#include <math.h>

#define TICK_SECONDS 0.02

static void close_outlet(outlet *o, bci_status status, bci_error *err) {
    queue_close(&o->queue);
    loop_fail(o->sink.loop, fail_at(err, status, "%s", o->type->name), err);
}

bool outlet_is_prompt(const outlet *o) {
    return o->type->flags & SINK_PROMPT && o->sink.wants == MESSAGE_DECISION;
}

static void deliver_now(outlet *o, const message *m) {
    bci_error err;
    if (queue_is_closed(&o->queue))
        return;
    bci_status status = o->type->take(&o->sink, m, &err);
    loop_note_latency(o->sink.loop, monotonic_seconds() - m->arrival);
    if (status != BCI_OK)
        close_outlet(o, status, &err);
}

static void deliver(outlet *o, const message *m) {
    loop *l = o->sink.loop;
    /* Only the decoder may wait, and only off real time: a sink that waited for its own queue would never go on. */
    bool wait = l->options.speed != 1 && m->kind <= MESSAGE_DECISION;
    if (outlet_is_prompt(o))
        deliver_now(o, m);
    else if (!queue_put(&o->queue, &(queue_item){.message = *m}, wait))
        l->missed_messages++;
}

/* A listener that goes on with its last command would not stop for silence, so it is told that there is none. */
static void deliver_paused(outlet *o, message m) {
    buffer line = {0};
    buffer_format(&line, "{\"time\":%.6f,\"label\":null,\"reason\":\"paused\"", m.time);
    probabilities_json(o->sink.model, m.decision.probabilities, &line);
    buffer_text(&line, "}\n");
    m.decision.label = -1;
    m.decision.reason = "paused";
    m.decision.json = line.data;
    if (!line.failed)
        deliver(o, &m);
    buffer_free(&line);
}

void loop_post(loop *l, const message *m) {
    for (outlet *o = l->outlets; o < l->outlets + l->outlet_count; o++) {
        if (!(o->sink.wants & m->kind) ||
            (m->kind == MESSAGE_FRAME && o->sink.node >= 0 && o->sink.node != (long)m->frame.node))
            continue;
        if (m->kind == MESSAGE_DECISION && o->type->flags & SINK_RELAYS && loop_order(l).paused)
            deliver_paused(o, *m);
        else
            deliver(o, m);
    }
}

bool loop_wants(const loop *l, message_kind kind) {
    unsigned wanted = 0;
    for (size_t i = 0; i < l->outlet_count; i++)
        wanted |= l->outlets[i].sink.wants;
    return wanted & kind;
}

/* Takes what has come, for one tick's time at most. `*any` says whether there was something. */
static bci_status serve(outlet *o, bool *any, bci_error *err) {
    const queue_item *p = queue_take(&o->queue, TICK_SECONDS);
    double deadline = monotonic_seconds() + TICK_SECONDS, arrival = NAN;
    for (*any = p; p; p = monotonic_seconds() < deadline ? queue_take(&o->queue, 0) : NULL) {
        if (p->message.kind == MESSAGE_DECISION)
            arrival = fmin(arrival, p->message.arrival);
        if (o->type->take)
            TRY(o->type->take(&o->sink, &p->message, err));
    }
    if (o->type->tick)
        TRY(o->type->tick(&o->sink, err));
    if (!isnan(arrival) && !(o->sink.wants & MESSAGE_SAMPLES))
        loop_note_latency(o->sink.loop, monotonic_seconds() - arrival);
    return BCI_OK;
}

void *outlet_thread(void *context) {
    outlet *o = context;
    bci_error err;
    bci_status status = BCI_OK;
    for (bool any = true, closed = false; status == BCI_OK && (any || !closed);) {
        closed = !any && queue_is_closed(&o->queue);
        status = serve(o, &any, &err);
    }
    close_outlet(o, status, &err);
    return NULL;
}

void frame_json(const bci_model *model, const message *m, buffer *out) {
    buffer_format(out, "{\"time\":%.6f,\"stage\":\"%s\",\"values\":[", m->time, model->nodes[m->frame.node].name);
    for (size_t i = 0; i < m->frame.count; i++)
        buffer_format(out, isfinite(m->frame.values[i]) ? "%s%.7g" : "%snull", i ? "," : "", m->frame.values[i]);
    buffer_text(out, "]}\n");
}
