/* A datagram for each decision or frame: a line of JSON, or an Open Sound Control 1.0 message. */
#include "runtime/links/datagram.h"
#include "runtime/loop/sink.h"

#include <stdlib.h>
#include <string.h>

typedef struct udp {
    int fd;
    endpoint peer;
    buffer packet;
    bool complained;
} udp;

static bci_status open_sink(sink *s, bci_error *err) {
    const char *path = settings_text(s->settings, "path");
    if (path && (*path != '/' || strpbrk(path, " #*,?[]{}")))
        return fail_usage(err, "\"%s\" is not an OSC address; write path=/NAME", path);
    udp *u = s->data = calloc(1, sizeof *u);
    if (!u)
        return fail_memory(err);
    u->fd = -1;
    TRY(datagram_address(s->address, 0, &u->peer, err));
    return datagram_open(u->peer, 0, &u->fd, err);
}

/* A listener or a network that is away for a while is no reason to end a session. */
static bci_status send_packet(sink *s, udp *u, bci_error *err) {
    TRY(buffer_check(&u->packet, err));
    if (u->packet.size > LARGEST_DATAGRAM)
        return fail(err, "a frame of %zu bytes does not fit a datagram; stream a smaller stage", u->packet.size);
    if (!socket_send_to(u->fd, u->peer, u->packet.data, u->packet.size) && !u->complained) {
        bci_error why;
        error_set_errno(&why, "datagrams to %s are being lost", s->address);
        loop_notice(s->loop, "%s", why.message);
        u->complained = true;
    }
    buffer_clear(&u->packet);
    return BCI_OK;
}

static bci_status take_json(sink *s, const message *m, bci_error *err) {
    udp *u = s->data;
    if (m->kind == MESSAGE_FRAME)
        frame_json(s->model, m, &u->packet);
    else
        buffer_text(&u->packet, m->decision.json);
    return send_packet(s, u, err);
}

static void end_string(buffer *b) {
    buffer_add(b, "\0\0\0", 4 - b->size % 4);
}

/* A message of its own, so that the decision's keeps its layout. */
static bci_status send_reason(sink *s, udp *u, const char *reason, bci_error *err) {
    buffer_format(&u->packet, "%s/withheld", settings_text(s->settings, "path"));
    end_string(&u->packet);
    buffer_text(&u->packet, ",s");
    end_string(&u->packet);
    buffer_text(&u->packet, reason);
    end_string(&u->packet);
    return send_packet(s, u, err);
}

static bci_status take_osc(sink *s, const message *m, bci_error *err) {
    udp *u = s->data;
    buffer *b = &u->packet;
    size_t count;
    const float *values = message_values(m, &count);
    bool decision = m->kind == MESSAGE_DECISION;
    buffer_format(b, "%s/%s", settings_text(s->settings, "path"), decision ? "decision" : "frame");
    end_string(b);
    buffer_text(b, decision ? ",s" : ",");
    for (size_t i = 0; i < count; i++)
        buffer_text(b, "f");
    end_string(b);
    if (decision) {
        buffer_text(b, m->decision.label >= 0 ? s->model->classes[m->decision.label] : "");
        end_string(b);
    }
    for (size_t i = 0; i < count; i++) {
        uint32_t bits;
        memcpy(&bits, &values[i], sizeof bits);
        const uint8_t big_endian[] = {(uint8_t)(bits >> 24), (uint8_t)(bits >> 16), (uint8_t)(bits >> 8),
                                      (uint8_t)bits};
        buffer_add(b, big_endian, sizeof big_endian);
    }
    TRY(send_packet(s, u, err));
    bool explains = decision && m->decision.label < 0 && settings_bool(s->settings, "reasons");
    return explains ? send_reason(s, u, m->decision.reason, err) : BCI_OK;
}

static bci_status close_sink(sink *s, bci_error *err) {
    (void)err;
    udp *u = s->data;
    if (!u)
        return BCI_OK;
    descriptor_close(&u->fd);
    buffer_free(&u->packet);
    free(u);
    return BCI_OK;
}

const sink_type sink_udp = {
    .name = "udp",
    .usage = "udp:HOST:PORT",
    .summary = "a datagram of JSON for each decision",
    .flags = SINK_STREAMS | SINK_PROMPT | SINK_RELAYS,
    .open = open_sink,
    .take = take_json,
    .close = close_sink,
};

static const setting osc_settings[] = {
    {"path", SETTING_TEXT, "\"/bci\"", "what each OSC address starts with"},
    {"reasons", SETTING_BOOL, "false", "follow each decision without a label by a message that says why"},
    {0}};

const sink_type sink_osc = {
    .name = "osc",
    .usage = "osc:HOST:PORT",
    .summary = "an OSC message for each decision: the label, then the probabilities",
    .settings = osc_settings,
    .flags = SINK_STREAMS | SINK_PROMPT | SINK_RELAYS,
    .open = open_sink,
    .take = take_osc,
    .close = close_sink,
};
