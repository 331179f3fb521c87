/* What an OpenBCI board writes to its SD card: rows of a counter and 24-bit counts in hexadecimal, with three 16-bit
 * accelerations on some; "%" lines, each followed by a bare value; and padding up to the size that was reserved. */
#include "core/signal/text/text.h"
#include "toolkit/data/formats/board_rows.h"

#include <math.h>
#include <string.h>

enum { MOST_COUNTS = 16, AXES = 3, RELEASE_LINES = 1 << 15 };

typedef struct card_row {
    int32_t counter, counts[MOST_COUNTS], acceleration[AXES];
    size_t count, axes;
} card_row;

static bool read_signed(span field, int32_t *value) {
    int32_t bits = 0, sign = 1 << (4 * field.size - 1);
    for (size_t i = 0; i < field.size; i++) {
        int c = (unsigned char)field.at[i], letter = (c | 0x20) - 'a';
        if ((c < '0' || c > '9') && (letter < 0 || letter > 5))
            return false;
        bits = bits << 4 | (c <= '9' ? c - '0' : letter + 10);
    }
    *value = (bits ^ sign) - sign;
    return true;
}

/* The width of a field says what it is. */
static bool read_row(span line, card_row *row) {
    *row = (card_row){0};
    for (size_t first = 0, end = 0; end < line.size; first = end + 1) {
        for (end = first; end < line.size && line.at[end] != ',' && line.at[end] != ';' && line.at[end] != '\t';)
            end++;
        span field = span_trim((span){line.at + first, end - first});
        int32_t *to = NULL;
        if (first == 0 && field.size == 2)
            to = &row->counter;
        else if (first > 0 && field.size == 6 && row->count < MOST_COUNTS && row->axes == 0)
            to = &row->counts[row->count++];
        else if (first > 0 && field.size == 4 && row->axes < AXES)
            to = &row->acceleration[row->axes++];
        if (field.size > 0 && (!to || !read_signed(field, to)))
            return false;
    }
    return (row->count == 4 || row->count == 8 || row->count == 16) && (row->axes == 0 || row->axes == AXES);
}

static int probe(const file_view *file) {
    const file_view head = {file->path, file->data, file->size < 2048 ? file->size : 2048};
    decoded_text text;
    bci_error ignored;
    size_t rows = 0;
    bool hexadecimal = false;
    line_reader lines = {text_decode(&head, "LATIN1", &text, &ignored) == BCI_OK ? text.all : (span){0}};
    card_row row;
    for (span line; line_next(&lines, &line);) {
        bool fits = read_row(line, &row);
        rows += fits;
        hexadecimal |= span_starts(line, "%START AT");
        for (size_t i = 0; fits && i < line.size; i++)
            hexadecimal |= line.at[i] >= 'A';
    }
    text_free(&text);
    return hexadecimal && rows > 0 && rows * 3 >= lines.number ? PROBE_CERTAIN : PROBE_NO;
}

typedef struct card {
    arena memory;
    decoded_text text;
    stamped_samples stamped_samples;
    double microvolts;
    float acceleration[AXES];
} card;

/* The Cyton's ADS1299 has a 4.5 V reference; the Ganglion's MCP3912 has 1.2 V, a factor of 1.5 and a gain of 51. */
static bci_status begin(card *c, size_t count, bci_error *err) {
    static const char *const axes[] = {"accel_x", "accel_y", "accel_z"};
    stamped_samples *in = &c->stamped_samples;
    bool ganglion = count == 4;
    double given = settings_number(in->options, "gain"), gain = ganglion ? 51 : isnan(given) ? CYTON_GAIN : given;
    if (ganglion && !isnan(given))
        return fail(err, "this is a Ganglion, whose gain is fixed; leave --gain out");
    c->microvolts = (ganglion ? 1.2e6 / 1.5 : 4.5e6) / gain / (0x1p23 - 1);
    in->rate = ganglion ? 200 : 250;
    in->modulus = ganglion ? NAN : 256;
    in->channel_count = count + AXES;
    if (!(in->channels = ARENA_NEW(&c->memory, channel, in->channel_count)))
        return fail_memory(err);
    for (size_t i = 0; i < in->channel_count; i++)
        in->channels[i] = i < count ? (channel){NULL, "uV", CHANNEL_SIGNAL}
                                    : (channel){axes[i - count], ganglion ? "counts" : "g", CHANNEL_MOTION};
    if (!settings_get(in->options, "rate") || (isnan(given) && !ganglion))
        TRY(recording_warn(in->recording, err,
                           "an SD file states neither gain nor rate; it was read as a %s at gain %g "
                           "and %g Hz; give --gain or --rate if the board was set otherwise",
                           ganglion ? "Ganglion" : "Cyton", gain,
                           settings_get(in->options, "rate") ? settings_number(in->options, "rate") : in->rate));
    return stamped_begin(in, &c->memory, c->text.all.size / (7 * count + 2), err);
}

/* Acceleration comes with every tenth row or so, in 2 mg steps above four unused bits, and holds until the next. */
static bci_status take(card *c, const card_row *row, bool restart, bci_error *err) {
    float *values = stamped_row(&c->stamped_samples);
    for (size_t i = 0; i < row->count; i++)
        values[i] = (float)(row->counts[i] * c->microvolts);
    for (size_t i = 0; i < row->axes; i++)
        c->acceleration[i] = (float)(row->acceleration[i] * (row->count == 4 ? 1 : 0.002 / 16));
    memcpy(values + row->count, c->acceleration, sizeof c->acceleration);
    return stamped_push(&c->stamped_samples,
                        (stamp){NAN, row->counter & 0xFF, restart && c->stamped_samples.samples > 0}, err);
}

static bool samples_end(line_reader lines) {
    span line = {0};
    while (line.size == 0 && line_next(&lines, &line))
        line = span_trim(line);
    return line.size == 0 || *line.at == '%';
}

static bci_status read_lines(card *c, bci_error *err) {
    stamped_samples *in = &c->stamped_samples;
    line_reader lines = {c->text.all};
    bool after_note = false, restart = false;
    for (span line; line_next(&lines, &line) && !span_starts(line, "%Total time|%SamplingFreq");) {
        line = span_trim(line);
        card_row row;
        if (lines.number % RELEASE_LINES == 0)
            text_release(&c->text, line.at);
        if (line.size == 0)
            continue;
        bool is_note = *line.at == '%';
        if (read_row(line, &row) && (!in->channels || row.count + AXES == in->channel_count)) {
            TRY(in->channels ? BCI_OK : begin(c, row.count, err));
            TRY(take(c, &row, restart, err));
            restart = false;
        } else if (!is_note && !after_note && in->channels) {
            if (!samples_end(lines))
                return fail(err, "line %zu: \"%.*s\" is not a row of %zu hexadecimal counts; remove it", lines.number,
                            SPAN_SHOWN(line), in->channel_count - AXES);
            TRY(recording_warn(in->recording, err, "line %zu is cut off and was left out", lines.number));
        }
        restart |= span_starts(line, "%START AT");
        after_note = is_note;
    }
    return in->channels ? stamped_end(in, err) : fail(err, "no line is a row of hexadecimal counts");
}

static bci_status read_card(const file_view *file, const cJSON *options, recording *r, bci_error *err) {
    card c = {.stamped_samples = stamped_new(r, options, "exg", NAN)};
    bci_status status = text_decode(file, NULL, &c.text, err);
    /* Behind the padding, the card may still hold whatever was there before. */
    file_view written = *file;
    if (status != BCI_OK && (written.size = strnlen((const char *)file->data, file->size)) < file->size) {
        text_free(&c.text);
        status = text_decode(&written, NULL, &c.text, err);
        if (status == BCI_OK)
            status = recording_warn(r, err,
                                    "the recording ends at byte %zu, where zeros begin; what follows them was left out",
                                    written.size);
    }
    if (status == BCI_OK)
        status = read_lines(&c, err);
    text_free(&c.text);
    arena_free(&c.memory);
    return status;
}

const reader reader_openbci_sd = {"openbci-sd", "hexadecimal files from an OpenBCI board's SD card", probe, read_card};
