/* The OpenBCI Cyton through its WiFi shield, which takes orders by HTTP and then connects back to send packets. Its few
 * small requests are made by hand, since an HTTP library would double the runtime's memory. */
#include "core/os/socket.h"
#include "core/signal/text/text.h"
#include "runtime/sources/cyton_board.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { TEXT_SIZE = 2048, FASTEST_RATE = 16000, QUEUE_FULL = 503, MOST_TRIES = 5 };

#define REPLY_SECONDS 4.0
#define PARTING_SECONDS 1.0
#define NO_SHIELD "the shield does not answer; is it on, and is this computer on its network?"

typedef struct shield {
    cyton board; /* first, so that `ask` can find the rest */
    endpoint address;
    uint32_t own_host;
    bool parting;
    char reply[TEXT_SIZE];
    const char *body;
    long code;
} shield;

static bci_status find_shield(shield *h, const char *address, bci_error *err) {
    char name[HOST_NAME_SIZE];
    if (!endpoint_split(address, 80, name, &h->address.port))
        return fail_usage(err, "name the shield: cyton-wifi:HOST or cyton-wifi:HOST:PORT");
    const char *problem = host_find(name, &h->address.host);
    return problem ? fail_system(err, "%s: %s", name, problem) : BCI_OK;
}

static bci_status open_wire(const shield *h, wire *w, bci_error *err) {
    *w = (wire){h->board.data.source, h->board.data.name, socket_open(SOCKET_TCP), h->parting};
    return w->fd >= 0 ? BCI_OK : fail_errno(err, "cannot open a socket");
}

/* Also learns which of this computer's addresses leads to the shield. */
static bci_status reach(shield *h, wire *w, double deadline, bci_error *err) {
    if (!socket_connect(w->fd, h->address))
        return fail_system(err, "%s: " NO_SHIELD, w->name);
    TRY(wire_wait(w, FOR_WRITING, deadline, NO_SHIELD, err));
    if (!socket_is_connected(w->fd))
        return fail_system(err, "%s: " NO_SHIELD, w->name);
    h->own_host = socket_own_endpoint(w->fd).host;
    return BCI_OK;
}

static bci_status read_reply(shield *h, wire *w, double deadline, bci_error *err) {
    for (size_t size = 0, got; size + 1 < sizeof h->reply;) {
        TRY(wire_read(w, h->reply + size, sizeof h->reply - 1 - size, &got, deadline, NO_SHIELD, err));
        h->reply[size += got] = '\0';
        span reply = {h->reply, size}, body = span_after(reply, "\r\n\r\n");
        span length = span_after(reply, "content-length:");
        if (!body.at || (length.at && body.size < strtoul(length.at, NULL, 10)))
            continue;
        if (!span_starts(reply, "HTTP/1.0 |HTTP/1.1 "))
            break;
        h->code = strtol(h->reply + strlen("HTTP/1.1 "), NULL, 10);
        h->body = body.at;
        return BCI_OK;
    }
    return fail_system(err, "%s: this is not how a WiFi shield answers; check the address", w->name);
}

static bci_status exchange(shield *h, const char *text, bci_error *err) {
    wire w;
    TRY(open_wire(h, &w, err));
    double deadline = source_now(w.source) + (h->parting ? PARTING_SECONDS : REPLY_SECONDS);
    bci_status status = reach(h, &w, deadline, err);
    if (status == BCI_OK)
        status = wire_write(&w, text, strlen(text), err);
    if (status == BCI_OK)
        status = read_reply(h, &w, deadline, err);
    wire_close(&w);
    return status;
}

/* `action` is a method and a path. */
static bci_status request(shield *h, const char *action, const char *body, bci_error *err) {
    char text[TEXT_SIZE];
    const char *name = h->board.data.name;
    snprintf(text, sizeof text,
             "%s HTTP/1.1\r\nHost: %.300s\r\nConnection: close\r\nContent-Type: application/json\r\n"
             "Content-Length: %zu\r\n\r\n%s",
             action, name, strlen(body), body);
    TRY(exchange(h, text, err));
    for (int tries = 1; h->code == QUEUE_FULL && tries < MOST_TRIES; tries++) {
        source_pause(h->board.data.source, 0.02);
        TRY(exchange(h, text, err));
    }
    if (h->code == 400 || h->code == 401 || h->code == 502)
        return fail_system(err, "%s: the shield gets no answer from the board; switch both off and on", name);
    if (h->code == 504)
        return fail_system(err, "%s: the shield cannot connect back; let it through this computer's firewall", name);
    return h->code == 200 ? BCI_OK : fail_system(err, "%s: %s gave the status %ld", name, action, h->code);
}

static bci_status ask(cyton *c, const char *command, bci_error *err) {
    char body[64];
    snprintf(body, sizeof body, "{\"command\":\"%s\"}", command);
    return request((shield *)c, "POST /command", body, err);
}

static bci_status find_board(shield *h, bci_error *err) {
    TRY(request(h, "GET /board", "", err));
    cJSON *facts = cJSON_Parse(h->body);
    h->board.has_daisy = settings_is(facts, "board_type", "daisy");
    bool found = h->board.has_daisy || settings_is(facts, "board_type", "cyton");
    cJSON_Delete(facts);
    return found ? BCI_OK : fail_system(err, "%s: the shield finds no Cyton under it", h->board.data.name);
}

/* Anybody on the shield's network could connect, so only its own address is let in. */
static bci_status admit(shield *h, wire *listener, bci_error *err) {
    double deadline = source_now(listener->source) + REPLY_SECONDS;
    wire *data = &h->board.data;
    while (data->fd < 0) {
        TRY(wire_wait(listener, FOR_READING, deadline, "the shield does not connect back; check the firewall", err));
        endpoint peer;
        data->fd = socket_accept(listener->fd, &peer);
        if (peer.host != h->address.host)
            wire_close(data);
    }
    return BCI_OK;
}

static bci_status invite(shield *h, wire *listener, bci_error *err) {
    const endpoint own = {.host = h->own_host, .port = (uint16_t)settings_size(h->board.settings, "port")};
    if (!socket_listen(listener->fd, SOCKET_TCP, own))
        return fail_errno(err, "cannot listen for the shield");
    char ip[HOST_TEXT_SIZE], body[160];
    host_to_text(own.host, ip);
    snprintf(body, sizeof body, "{\"ip\":\"%s\",\"port\":%d,\"output\":\"raw\",\"delimiter\":true,\"latency\":%d}", ip,
             socket_own_endpoint(listener->fd).port, h->board.rate < 4000 ? 10000 : 20000);
    TRY(request(h, "POST /tcp", body, err));
    return admit(h, listener, err);
}

/* A change of rate resets the channels, so it comes first. "v" would reset the shield too, and is never sent. */
static bci_status converse(shield *h, const char *rate_command, bci_error *err) {
    cyton *c = &h->board;
    TRY(request(h, "GET /stream/stop", "", err));
    TRY(ask(c, rate_command, err));
    TRY(cyton_set_up(c, err));
    c->framing = c->channel_count == 16 ? CYTON_PAIRED : CYTON_SINGLE;
    TRY(cyton_declare(c, err));
    wire listener;
    TRY(open_wire(h, &listener, err));
    bci_status status = invite(h, &listener, err);
    wire_close(&listener);
    TRY(status);
    TRY(request(h, "GET /stream/start", "", err));
    return cyton_stream(c, err);
}

static void part(shield *h) {
    h->parting = true;
    if (request(h, "GET /stream/stop", "", NULL) == BCI_OK && request(h, "DELETE /tcp", "", NULL) == BCI_OK)
        ask(&h->board, h->board.has_daisy && h->board.channel_count == 8 ? "d/0C" : "d/0", NULL);
}

static bci_status run(source *s, const char *address, const cJSON *settings, bci_error *err) {
    shield h = {{settings, {s, address, -1}, ask, .has_modes = true, .rate = settings_number(settings, "rate")}};
    double halvings = log2(FASTEST_RATE / h.board.rate);
    if (halvings != floor(halvings))
        return fail_usage(err, "the rate must be 250, 500, 1000, 2000, 4000, 8000 or 16000");
    TRY(find_shield(&h, address, err));
    bci_status status = find_board(&h, err);
    if (status == BCI_OK) {
        status = converse(&h, (char[]){'~', (char)('0' + (int)halvings), '\0'}, err);
        part(&h);
    }
    wire_close(&h.board.data);
    return unless_stopping(s, status);
}

static const setting table[] = {
    CYTON_SETTINGS,
    {"rate", SETTING_INTEGER, "250", "samples a second: 250, 500, 1000 and so on", 250, FASTEST_RATE},
    {"port", SETTING_INTEGER, NULL, "where the shield connects back to, if a firewall needs it fixed", 1, UINT16_MAX},
    {0},
};

const source_type source_cyton_wifi = {
    .name = "cyton-wifi",
    .usage = "cyton-wifi:HOST",
    .summary = "OpenBCI Cyton or Cyton + Daisy through the WiFi shield",
    .settings = table,
    .run = run,
};
