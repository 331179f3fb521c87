/* The OpenBCI Cyton, with or without a Daisy, through its serial dongle. */
#include "core/signal/text/text.h"
#include "runtime/sources/cyton_board.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum { REPLY_SIZE = 1024, RADIO_RATE = 250 };

#define REPLY_SECONDS 4.0
#define QUIET_SECONDS 0.2
#define OLD_BYTE_SECONDS 0.015
#define NO_BOARD "the board does not answer; set its switch to PC and the dongle's to GPIO 6"

/* The lead-off source, and the resistor in series with each input. */
#define PROBE_HERTZ 31.25
#define PROBE_NANOAMPERES 6.0
#define OWN_KILOHMS 2.2
#define POOR_KILOHMS 750.0 /* where the contact counts as a quarter */

typedef struct dongle {
    cyton board; /* first, so that `ask` can find the rest */
    bool old;    /* firmware 1 needs a pause between bytes, and leaves some commands unanswered */
    char reply[REPLY_SIZE];
    size_t reply_size;
} dongle;

static void drain(wire *w) {
    uint8_t bytes[512];
    size_t size;
    double end = source_now(w->source) + SILENT_SECONDS;
    while (wire_read(w, bytes, sizeof bytes, &size, fmin(source_now(w->source) + QUIET_SECONDS, end), "", NULL) ==
           BCI_OK) {
    }
}

static span after(const dongle *d, const char *text) {
    return span_after((span){d->reply, d->reply_size}, text);
}

/* Reads to the "$$$" after `opening`. Late packets may come before it. */
static bci_status read_reply(dongle *d, const char *opening, bci_error *err) {
    wire *w = &d->board.data;
    double deadline = source_now(w->source) + REPLY_SECONDS;
    for (d->reply_size = 0;;) {
        span failure = after(d, "Failure"), reply = opening ? after(d, opening) : (span){d->reply, d->reply_size};
        if (failure.at && span_after(failure, "$$$").at)
            return span_after(failure, "timeout").at ? fail_system(err, "%s: " NO_BOARD, w->name)
                                                     : fail_system(err, "%s: the board refused a command", w->name);
        if (reply.at && span_after(reply, "$$$").at)
            return BCI_OK;
        if (d->reply_size == REPLY_SIZE)
            memmove(d->reply, d->reply + REPLY_SIZE / 2, d->reply_size = REPLY_SIZE / 2);
        size_t size;
        TRY(wire_read(w, d->reply + d->reply_size, REPLY_SIZE - d->reply_size, &size, deadline, NO_BOARD, err));
        d->reply_size += size;
    }
}

static bci_status ask(cyton *c, const char *command, bci_error *err) {
    dongle *d = (dongle *)c;
    if (!d->old) {
        TRY(wire_write(&c->data, command, strlen(command), err));
        return read_reply(d, NULL, err);
    }
    for (; *command; command++) {
        TRY(wire_write(&c->data, command, 1, err));
        source_pause(c->data.source, OLD_BYTE_SECONDS);
    }
    drain(&c->data);
    return BCI_OK;
}

/* Opening the port does not reset the board, which may still be streaming for somebody else. */
static bci_status halt(cyton *c, bci_error *err) {
    TRY(wire_write(&c->data, "s", 1, err));
    drain(&c->data);
    return BCI_OK;
}

static bci_status reset(dongle *d, bci_error *err) {
    cyton *c = &d->board;
    TRY(halt(c, err));
    TRY(wire_write(&c->data, "v", 1, err));
    TRY(read_reply(d, "OpenBCI", err));
    c->has_daisy = after(d, "On Daisy").at;
    d->old = !after(d, "Firmware:").at;
    c->has_modes = !d->old && !after(d, "Firmware: v2").at;
    return d->old ? BCI_OK : ask(c, ">", err); /* time stamps would take the auxiliary bytes */
}

/* The size of the probe's tone in one second of a channel, after a quarter of a second to settle. The phase comes from
 * the counter, so that lost packets do no harm, and a Hann window keeps drift and mains out. */
static bci_status measure_tone(cyton *c, size_t index, double *counts, bci_error *err) {
    enum { FIRST = RADIO_RATE / 4, END = FIRST + RADIO_RATE };
    cyton_decoder d = {c->framing};
    double real = 0, imaginary = 0, weights = 0, level = 0, deadline = source_now(c->data.source) + REPLY_SECONDS;
    for (size_t place = 0, size; place < END;) {
        uint8_t bytes[512];
        TRY(wire_read(&c->data, bytes, sizeof bytes, &size, deadline, NO_BOARD, err));
        for (const uint8_t *at = bytes; place < END && cyton_decode(&d, &at, bytes + size);) {
            place += (uint8_t)(d.sample.counter - place);
            level = place <= FIRST ? d.sample.counts[index] : level;
            double phase = 2 * PI * PROBE_HERTZ * (double)place / RADIO_RATE;
            double weight = place > FIRST && place < END ? pow(sin(PI * (double)(place - FIRST) / RADIO_RATE), 2) : 0;
            real += weight * (d.sample.counts[index] - level) * cos(phase);
            imaginary += weight * (d.sample.counts[index] - level) * sin(phase);
            weights += weight;
        }
    }
    /* With a Daisy each value is the mean of two conversions, which weakens the tone. */
    *counts = 2 * hypot(real, imaginary) / weights / (c->channel_count == 16 ? cos(PI * PROBE_HERTZ / RADIO_RATE) : 1);
    return weights > 0 ? BCI_OK : fail_system(err, "%s: too many packets are lost", c->data.name);
}

static bci_status set_probe(cyton *c, size_t index, bool on, bci_error *err) {
    char command[8];
    snprintf(command, sizeof command, "z%c0%dZ", cyton_channel_letter(index), on);
    TRY(cyton_set_channel(c, index, on ? 1 : c->gains[index], !on, err));
    return ask(c, command, err);
}

static bci_status measure_impedance(cyton *c, size_t index, bci_error *err) {
    double counts;
    TRY(set_probe(c, index, true, err));
    TRY(wire_write(&c->data, "b", 1, err));
    TRY(measure_tone(c, index, &counts, err));
    TRY(halt(c, err));
    double kilohms = fmax(0, counts * (CYTON_RANGE / CYTON_FULL_SCALE) / PROBE_NANOAMPERES - OWN_KILOHMS);
    source_contact(c->data.source, c->id, index, 1 / (1 + 3 * kilohms / POOR_KILOHMS), kilohms);
    source_notice(c->data.source, "channel %zu has %.0f kilohms", index + 1, kilohms);
    return set_probe(c, index, false, err);
}

static bci_status measure_impedances(cyton *c, bci_error *err) {
    const cJSON *wish = settings_get(c->settings, "impedance"), *item;
    for (size_t i = 0; cJSON_IsTrue(wish) && i < c->channel_count; i++)
        TRY(measure_impedance(c, i, err));
    cJSON_ArrayForEach(item, wish) {
        if (item->valuedouble != item->valueint || (size_t)item->valueint > c->channel_count)
            return fail_usage(err, "impedance: the board has no channel %g", item->valuedouble);
        TRY(measure_impedance(c, (size_t)item->valueint - 1, err));
    }
    return BCI_OK;
}

static bci_status converse(dongle *d, bci_error *err) {
    cyton *c = &d->board;
    TRY(reset(d, err));
    serial_hasten(&c->data);
    TRY(cyton_set_up(c, err));
    c->framing = c->channel_count == 16 ? CYTON_ALTERNATE : CYTON_SINGLE;
    c->rate = c->channel_count == 16 ? RADIO_RATE / 2.0 : RADIO_RATE;
    TRY(cyton_declare(c, err));
    TRY(measure_impedances(c, err));
    TRY(wire_write(&c->data, "b", 1, err));
    return cyton_stream(c, err);
}

static bci_status run(source *s, const char *address, const cJSON *settings, bci_error *err) {
    dongle d = {{settings, .ask = ask}};
    TRY(serial_open(s, address, &d.board.data, err));
    bci_status status = converse(&d, err);
    /* Stop, and put back the usual channel settings and mode. */
    wire_write(&d.board.data, "sd/0", d.board.has_modes ? 4 : 1, NULL);
    wire_close(&d.board.data);
    return unless_stopping(s, status);
}

static void list(buffer *out) {
    serial_list(0x0403, 0x6015, "An FTDI serial port, as in the Cyton's dongle", "cyton", out);
}

static const setting table[] = {
    CYTON_SETTINGS,
    {"impedance", SETTING_BOOL | SETTING_NUMBERS, NULL, "measure all electrodes first, or those listed; 1.5 s each", 1,
     CYTON_MOST_CHANNELS},
    {0},
};

const source_type source_cyton = {
    .name = "cyton",
    .usage = "cyton:PORT",
    .summary = "OpenBCI Cyton (250 Hz) or Cyton + Daisy (125 Hz) through the dongle",
    .settings = table,
    .run = run,
    .list = list,
};
