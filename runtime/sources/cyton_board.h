/* What the Cyton's two links, the dongle and the WiFi shield, have in common: setting the board up, and its samples. */
#ifndef RUNTIME_SOURCES_CYTON_BOARD_H
#define RUNTIME_SOURCES_CYTON_BOARD_H

#include "runtime/sources/cyton_codec.h"
#include "runtime/sources/wire.h"

/* The rows of a table of settings that the functions below read. */
#define CYTON_SETTINGS                                                                                            \
    {"gain", SETTING_INTEGER | SETTING_NUMBERS, "24", "1, 2, 4, 6, 8, 12 or 24; or one for each channel", 1, 24}, \
        {"daisy", SETTING_BOOL, NULL, "false leaves a Daisy unused, true insists on one"}, {                      \
        "aux", SETTING_TEXT, "\"accelerometer\"", "what comes beside the signal", 0, 0,                           \
            "accelerometer|analog|digital|marker"                                                                 \
    }

typedef struct cyton cyton;
struct cyton {
    const cJSON *settings;
    wire data;
    /* Sends a command and waits for its reply. */
    bci_status (*ask)(cyton *c, const char *command, bci_error *err);
    bool has_daisy, has_modes; /* the second with firmware 3 */
    double rate;
    cyton_framing framing;
    /* Set by cyton_set_up: */
    size_t channel_count, id;
    double gains[CYTON_MOST_CHANNELS];
};

/* Chooses 8 or 16 channels, their gains and the board's mode. The board must be idle, and its rate set. */
bci_status cyton_set_up(cyton *c, bci_error *err);
/* Sets one channel's gain, from channel 0, and whether it shares the reference. */
bci_status cyton_set_channel(cyton *c, size_t index, double gain, bool referenced, bci_error *err);
/* How the board's commands call a channel. */
char cyton_channel_letter(size_t index);
/* Declares the stream. */
bci_status cyton_declare(cyton *c, bci_error *err);
/* Hands over samples until there is a failure or a request to stop, which counts as one. */
bci_status cyton_stream(cyton *c, bci_error *err);

#endif
