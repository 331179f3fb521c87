#include "runtime/console/console.h"

#include "core/os/entropy.h"
#include "core/os/threads.h"
#include "runtime/loop/queue.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define PUBLISH_SECONDS 0.04
#define STATUS_SECONDS 0.1

static bci_status make_token(console *c, bci_error *err) {
    uint8_t bytes[TOKEN_DIGITS / 2];
    if (!entropy_fill(bytes, sizeof bytes))
        return fail_errno(err, "the system gives no random numbers for a token");
    for (size_t i = 0; i < sizeof bytes; i++)
        snprintf(c->token + 2 * i, 3, "%02x", bytes[i]);
    return BCI_OK;
}

/* The last stage of the model's first unbroken chain of signals, if that does more than take the input. */
static long cleaned_node(const bci_model *model) {
    size_t node = model->input_nodes[0];
    for (size_t next = node + 1; next < model->node_count; next++) {
        const stage *s = model->nodes[next].stage;
        if (s->in_count == 1 && model->nodes[next].inputs[0] == node && s->out.kind == KIND_SIGNAL && s->out.names)
            node = next;
    }
    return node == model->input_nodes[0] ? -1 : (long)node;
}

static bci_status open_sink(sink *s, bci_error *err) {
    char *end;
    long asked = strtol(s->address, &end, 10);
    if (end == s->address || *end || asked < 0 || asked > 65535)
        return fail_usage(err, "give a port from 1 to 65535, or 0 for any free one");
    console *c = s->data = calloc(1, sizeof *c);
    if (!c)
        return fail_memory(err);
    c->sink = s;
    mutex_init(&c->lock);
    feed_open(&c->lines);
    feed_open(&c->video);
    s->node = s->model ? cleaned_node(s->model) : -1;
    s->wants =
        MESSAGE_SAMPLES | MESSAGE_DECISION | MESSAGE_POSITION | MESSAGE_VIDEO | (s->node >= 0 ? MESSAGE_FRAME : 0);
    int port = (int)asked;
    TRY(make_token(c, err));
    TRY(console_load(c, err));
    TRY(console_listen(c, &port, err));
    loop_notice(s->loop, "console: http://127.0.0.1:%d/#%s", port, c->token);
    return BCI_OK;
}

static bci_status take(sink *s, const message *m, bci_error *err) {
    console *c = s->data;
    if (!c->followed)
        return BCI_OK;
    if (m->kind == MESSAGE_SAMPLES) {
        if (!c->monitors[m->samples.stream])
            TRY(monitor_new(loop_stream(s->loop, m->samples.stream), &c->monitors[m->samples.stream], err));
        monitor_take(c->monitors[m->samples.stream], &m->samples, &c->piece);
    } else if (m->kind == MESSAGE_FRAME) {
        buffer_format(&c->frames, "%.4f,", m->time);
        json_add_floats(&c->frames, m->frame.values, m->frame.count);
    } else if (m->kind == MESSAGE_VIDEO) {
        buffer_add(&c->film, m->video.bytes, m->video.size);
    } else if (m->kind == MESSAGE_POSITION) {
        buffer_text(&c->piece, "{\"type\":\"position\",\"values\":[");
        const float values[] = {m->position.right, m->position.forward, m->position.up, m->position.heading};
        json_add_floats(&c->piece, values, COUNT_OF(values));
        json_end_list(&c->piece);
        buffer_text(&c->piece, "}\n");
    } else {
        buffer_format(&c->piece, "{\"type\":\"decision\",\"time\":%.4f,\"label\":%d,\"latency\":%.6f", m->time,
                      m->decision.label, monotonic_seconds() - m->arrival);
        if (m->decision.label < 0)
            buffer_format(&c->piece, ",\"withheld\":%.*s", (int)strlen(m->decision.json) - 1, m->decision.json);
        buffer_text(&c->piece, "}\n");
    }
    return BCI_OK;
}

static void add_notices(console *c) {
    for (char text[NOTICE_LENGTH]; loop_next_notice(c->sink->loop, &c->notices_seen, text);) {
        if (strstr(text, c->token))
            continue;
        buffer_text(&c->piece, "{\"type\":\"notice\",\"text\":");
        buffer_json(&c->piece, text);
        buffer_text(&c->piece, "}\n");
    }
}

static void publish(console *c, double now) {
    if (now - c->status_published >= STATUS_SECONDS) {
        c->status_published = now;
        console_status(c, &c->piece);
        add_notices(c);
    }
    for (size_t i = 0; i < MAX_STREAMS; i++)
        if (c->monitors[i])
            monitor_report(c->monitors[i], i, &c->piece);
    if (c->frames.size > 0 && !c->frames.failed)
        buffer_format(&c->piece, "{\"type\":\"frames\",\"rows\":[%.*s]}\n", (int)c->frames.size - 1, c->frames.data);
    buffer_clear(&c->frames);
    feed_publish(&c->lines, &c->piece);
    feed_publish(&c->video, &c->film);
}

static bci_status tick(sink *s, bci_error *err) {
    (void)err;
    console *c = s->data;
    double now = monotonic_seconds();
    if (c->published == 0)
        thread_give_way(); /* to the decoder */
    if (now - c->published < PUBLISH_SECONDS)
        return BCI_OK;
    c->published = now;
    console_watch_pilot(c);
    if (c->followed)
        publish(c, now);
    c->followed = feed_is_followed(&c->lines);
    return BCI_OK;
}

static bci_status close_sink(sink *s, bci_error *err) {
    (void)err;
    console *c = s->data;
    if (!c)
        return BCI_OK;
    console_stop(c);
    for (size_t i = 0; i < MAX_STREAMS; i++)
        monitor_free(c->monitors[i]);
    feed_free(&c->lines);
    feed_free(&c->video);
    buffer_free(&c->piece);
    buffer_free(&c->frames);
    buffer_free(&c->film);
    cJSON_free(c->setup);
    arena_free(&c->memory);
    mutex_destroy(&c->lock);
    free(c);
    return BCI_OK;
}

static const setting settings[] = {
    {"protocol", SETTING_TEXT, NULL, "a cue protocol, beside those that are built in"},
    {"pictures", SETTING_TEXT, NULL, "a folder of pictures named as classes, and of clips that distract"},
    {"keyboard", SETTING_TEXT, NULL, "the speller's key table"},
    {"words", SETTING_TEXT, NULL, "a text to learn word suggestions from"},
    {0},
};

const sink_type sink_console = {
    .name = "console",
    .usage = "console:PORT",
    .summary = "a page for the browser; the same as --console",
    .settings = settings,
    .flags = SINK_RELAYS,
    .open = open_sink,
    .take = take,
    .tick = tick,
    .close = close_sink,
};
