/* What BrainFlow sends after add_streamer("streaming_board://GROUP:PORT"), as the OpenBCI GUI does too. A datagram
 * holds a few samples, each the board's rows as doubles, of which the last two are Unix time and a marker. It does not
 * say which board it is from. */
#include "runtime/links/datagram.h"
#include "runtime/loop/source.h"

#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#define PATIENCE_SECONDS 2.0

enum { MOST_ROWS = 256, COUNTER_MODULUS = 256 };

typedef struct board {
    const char *name;
    double rate;
    size_t rows, first, count; /* the last two of the EEG */
    double counter_step;       /* of row 0; 0 where that is not known to count samples */
    const char *sites;         /* where they are fixed */
} board;

static const board boards[] = {
    {"cyton", 250, 24, 1, 8, 1},
    {"daisy", 125, 32, 1, 16, 2},
    {"ganglion", 200, 15, 1, 4},
    {"muse", 256, 8, 1, 4, 0, "TP9 AF7 AF8 TP10"},
    {"crown", 256, 12, 1, 8, 0, "CP3 C3 F5 PO3 PO4 F6 C4 CP4"},
    {"unicorn", 250, 19, 0, 8, 0, "Fz C3 Cz C4 Pz PO7 Oz PO8"},
    {"synthetic", 250, 32, 1, 16, 1, "Fz C3 Cz C4 Pz PO7 Oz PO8 F5 F7 F3 F1 F2 F4 F6 F8"},
};

static size_t item(const cJSON *list, int index) {
    return (size_t)cJSON_GetArrayItem(list, index)->valueint;
}

static bci_status choose_board(const cJSON *settings, board *b, bci_error *err) {
    const cJSON *layout = settings_get(settings, "layout");
    *b = (board){0};
    if (cJSON_GetArraySize(layout) == 3)
        *b = (board){NULL, 0, item(layout, 0), item(layout, 1), item(layout, 2)};
    for (size_t i = 0; !layout && i < COUNT_OF(boards); i++)
        if (settings_is(settings, "board", boards[i].name))
            *b = boards[i];
    if (settings_get(settings, "rate"))
        b->rate = settings_number(settings, "rate");
    if (b->counter_step == 2 && b->rate > 125)
        b->counter_step = 1; /* only by radio does a Daisy's sample take two counts; this one is on WiFi */
    if (b->rate == 0 || b->count == 0 || b->first + b->count + 2 > b->rows)
        return fail_usage(err, "name the board, as board=cyton, or describe it, as layout=24+1+8,rate=250");
    return BCI_OK;
}

static bci_status declare(source *s, const board *b, size_t *id, bci_error *err) {
    char names[MOST_ROWS][8];
    channel channels[MOST_ROWS];
    const char *site = b->sites;
    for (size_t c = 0; c < b->count; c++) {
        if (site) {
            site += snprintf(names[c], sizeof *names, "%.*s", (int)strcspn(site, " "), site) + 1;
        } else {
            snprintf(names[c], sizeof *names, "ch%zu", c + 1);
        }
        channels[c] = (channel){names[c], "uV", CHANNEL_EEG};
    }
    TRY(source_stream(s, &(stream_offer){"eeg", b->rate, b->count, channels, COUNTER_MODULUS, fmax(b->counter_step, 1)},
                      id, err));
    source_ready(s);
    return BCI_OK;
}

/* There is no checksum, but noise and other boards' rows have no date where this one's is. */
static bool fits(const board *b, const double *packet, long size) {
    bool good = size > 0 && (size_t)size % (b->rows * sizeof *packet) == 0;
    for (const double *row = packet; good && row < packet + (size_t)size / sizeof *packet; row += b->rows)
        good = row[b->rows - 2] > 1e8 && row[b->rows - 2] < 1e10 &&
               (b->counter_step == 0 || (*row >= 0 && *row < COUNTER_MODULUS));
    return good;
}

static void hand_over(source *s, const board *b, size_t id, const double *row, double arrival) {
    float values[MOST_ROWS];
    for (size_t c = 0; c < b->count; c++)
        values[c] = (float)row[b->first + c];
    double time = source_sample(s, id, values, arrival, b->counter_step > 0 ? *row : NAN);
    if (row[b->rows - 1] != 0) {
        char label[32];
        snprintf(label, sizeof label, "%.15g", row[b->rows - 1]);
        source_marker(s, time, label);
    }
}

static bci_status receive(source *s, const board *b, int fd, bci_error *err) {
    double packet[LARGEST_DATAGRAM / sizeof(double) + 1];
    size_t id = SIZE_MAX;
    bool misfits = false;
    for (double heard = source_now(s); !source_stopping(s);) {
        if (source_now(s) - heard > PATIENCE_SECONDS)
            return fail_system(err, misfits ? "its packets are not those of this board; check the key board"
                                            : "nothing comes; is BrainFlow streaming to this address?");
        if (!descriptor_ready(fd, FOR_READING, 0.05))
            continue;
        long size = descriptor_read(fd, packet, sizeof packet);
        misfits = !fits(b, packet, size);
        if (misfits)
            continue;
        heard = source_now(s);
        if (id == SIZE_MAX)
            TRY(declare(s, b, &id, err));
        for (size_t at = 0; at < (size_t)size / sizeof *packet; at += b->rows)
            hand_over(s, b, id, packet + at, heard);
    }
    return BCI_OK;
}

static bci_status run(source *s, const char *address, const cJSON *settings, bci_error *err) {
    board b;
    endpoint group;
    TRY(choose_board(settings, &b, err));
    TRY(datagram_address(address, 0, &group, err));
    int fd = socket_open_at(SOCKET_UDP, group);
    bci_status status = fd < 0 ? fail_errno(err, "cannot listen at %s", address) : receive(s, &b, fd, err);
    descriptor_close(&fd);
    return status;
}

static const setting settings[] = {
    {"board", SETTING_TEXT, NULL, "what is streaming", .choices = "cyton|daisy|ganglion|muse|crown|unicorn|synthetic"},
    {"layout", SETTING_NUMBERS, NULL, "for another board: its rows, its first EEG row and how many are EEG", 0,
     MOST_ROWS},
    {"rate", SETTING_NUMBER, NULL, "in Hz, if not the board's usual one", 1, 100000},
    {0},
};

const source_type source_brainflow = {
    .name = "brainflow",
    .usage = "brainflow:GROUP:PORT",
    .summary = "the EEG and markers that BrainFlow or the OpenBCI GUI streams",
    .settings = settings,
    .run = run,
};
