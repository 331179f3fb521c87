/* A Cyton under its WiFi shield: an HTTP server that connects out to the port that the host names. */
#include "core/os/socket.h"
#include "core/signal/text/text.h"
#include "toolkit/sim/devices/emulate_board.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { TEXT_SIZE = 2048, MOST_PACKETS = 42 };

typedef struct shield {
    board board;
    int client, out;
    char request[TEXT_SIZE], answer[TEXT_SIZE];
    size_t request_size, held_size;
    uint8_t held[(MOST_PACKETS + 1) * BOARD_PACKET];
    double latency, last_sent;
} shield;

#define ANSWER(s, code, ...) (snprintf((s)->answer, sizeof(s)->answer, __VA_ARGS__), code)

static int connect_out(shield *s, const cJSON *body) {
    double port = settings_number(body, "port"), latency = settings_number(body, "latency");
    const char *ip = settings_text(body, "ip");
    if (!ip || !(port >= 1 && port <= UINT16_MAX))
        return ANSWER(s, 403, "Error: ip and port are required");
    endpoint host = {.port = (uint16_t)port};
    s->latency = isnan(latency) ? 0.01 : latency * 1e-6;
    descriptor_close(&s->out);
    s->out = host_from_text(ip, &host.host) && host_is_loopback(host.host) ? socket_open(SOCKET_TCP) : -1;
    if (s->out >= 0 && !(socket_connect(s->out, host) && descriptor_ready(s->out, FOR_WRITING, INFINITY) &&
                         socket_is_connected(s->out)))
        descriptor_close(&s->out);
    return ANSWER(s, s->out < 0 ? 504 : 200, "{\"connected\":%s}", s->out < 0 ? "false" : "true");
}

static int pass_command(shield *s, const char *text) {
    if (!text || strlen(text) > 31)
        return ANSWER(s, text ? 501 : 403, "Error: give a command of up to 31 characters");
    s->board.reply[0] = 0;
    while (*text)
        board_receive(&s->board, *text++);
    const char *reply = s->board.reply;
    return ANSWER(s, *reply ? 200 : 502, "%.*s", (int)strcspn(reply, "$"), reply);
}

static int describe_board(shield *s) {
    const board *b = &s->board;
    char gains[4 * BOARD_CHANNELS];
    for (size_t c = 0, size = 0; c < b->channel_count; c++)
        size += (size_t)snprintf(gains + size, sizeof gains - size, "%s%d", c ? "," : "", b->inputs[c].gain);
    return ANSWER(s, 200, "{\"board_connected\":true,\"board_type\":\"%s\",\"num_channels\":%zu,\"gains\":[%s]}",
                  b->channel_count == 16 ? "daisy" : "cyton", b->channel_count, gains);
}

static int route(shield *s, const cJSON *body) {
    span request = span_of(s->request);
    if (span_starts(request, "GET /board "))
        return describe_board(s);
    if (span_starts(request, "POST /tcp |POST /command ") && !body)
        return ANSWER(s, 402, "Error: no body");
    if (span_starts(request, "POST /tcp "))
        return connect_out(s, body);
    if (span_starts(request, "POST /command "))
        return pass_command(s, settings_text(body, "command"));
    if (span_starts(request, "GET /stream/start |GET /stream/stop "))
        board_receive(&s->board, span_starts(request, "GET /stream/start") ? 'b' : 's');
    else if (span_starts(request, "DELETE /tcp "))
        descriptor_close(&s->out);
    else
        return ANSWER(s, 404, "Route Not Found");
    return ANSWER(s, 200, "OK");
}

static void read_request(shield *s) {
    long got = descriptor_read(s->client, s->request + s->request_size, sizeof s->request - 1 - s->request_size);
    if (got <= 0) {
        descriptor_close(&s->client);
        return;
    }
    s->request[s->request_size += (size_t)got] = 0;
    span body = span_after(span_of(s->request), "\r\n\r\n"),
         length = span_after(span_of(s->request), "content-length:");
    if (!body.at || (length.at && body.size < strtoul(length.at, NULL, 10)) ||
        emulation_fault(s->board.e, EMULATE_SILENCE))
        return;
    cJSON *json = cJSON_Parse(body.at);
    int code = route(s, json);
    cJSON_Delete(json);
    dprintf(s->client,
            "HTTP/1.1 %d %s\r\nContent-Type: text/json\r\nContent-Length: %zu\r\nConnection: close\r\n\r\n%s", code,
            code == 200 ? "OK" : "Error", strlen(s->answer), s->answer);
    descriptor_close(&s->client);
}

static void send_packets(shield *s) {
    for (size_t size; board_convert(&s->board, s->held + s->held_size, &size);) {
        s->held_size += size;
        if (s->held_size < MOST_PACKETS * BOARD_PACKET && s->board.signal.time - s->last_sent < s->latency)
            continue;
        if (s->out >= 0)
            descriptor_write(s->out, s->held, s->held_size);
        s->held_size = 0;
        s->last_sent = s->board.signal.time;
    }
}

static bci_status run(emulation *e, const cJSON *settings, bool daisy, bci_error *err) {
    int listener;
    TRY(emulation_socket(e, SOCKET_TCP, &listener, err));
    shield s = {board_switch_on(e, settings, daisy, true), -1, -1};
    char spec[40];
    snprintf(spec, sizeof spec, "cyton-wifi:127.0.0.1:%d", e->port);
    board_announce(&s.board, spec);
    for (watched next = {.fd = listener}; emulation_wait(e, &next, 1);) {
        if (next.ready && s.client >= 0) {
            read_request(&s);
        } else if (next.ready) {
            s.client = socket_accept(listener, NULL);
            s.request_size = 0;
        }
        next.fd = s.client >= 0 ? s.client : listener;
        send_packets(&s);
    }
    descriptor_close(&s.client);
    descriptor_close(&s.out);
    descriptor_close(&listener);
    return BCI_OK;
}

static bci_status run_cyton(emulation *e, const cJSON *settings, bci_error *err) {
    return run(e, settings, false, err);
}

static bci_status run_daisy(emulation *e, const cJSON *settings, bci_error *err) {
    return run(e, settings, true, err);
}

const emulator emulator_cyton_wifi = {
    "cyton-wifi", "Cyton on its WiFi shield", {"imagery"}, board_settings, run_cyton, 8, .on_network = true};
const emulator emulator_daisy_wifi = {
    "daisy-wifi", "Cyton + Daisy on the shield", {"erp"}, board_settings, run_daisy, 16, .on_network = true};
