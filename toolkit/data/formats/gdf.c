/* GDF 1 and 2 (Schlögl, "GDF - a general dataformat for biosignals", arXiv cs/0608052). The patient fields are not
 * read. An event's label is its type code in decimal. */
#include "core/signal/text/number.h"
#include "toolkit/data/formats/records.h"

#include <ctype.h>
#include <math.h>

enum {
    PART = 256,
    MAX_SIGNALS = 4096,
    AT_START = 168,
    AT_HEADER_SIZE = 184,
    AT_RECORDS = 236,
    AT_SECONDS = 244,
    AT_SIGNALS = 252,
    SPARSE_SAMPLE = 0x7fff
};

typedef struct gdf {
    const file_view *file;
    recording *r;
    arena memory;
    record_layout layout;
    int version; /* times 100 */
    bool first;  /* the layout of version 1 */
} gdf;

static int probe(const file_view *file) {
    const uint8_t *at = file->data;
    return file->size >= 8 && !memcmp(at, "GDF ", 4) && isdigit(at[4]) && at[5] == '.' && isdigit(at[6]) &&
                   isdigit(at[7])
               ? PROBE_CERTAIN
               : PROBE_NO;
}

static const uint8_t *signal_field(const gdf *g, size_t index, size_t before, size_t width) {
    return g->file->data + PART + before * g->layout.signal_count + index * width;
}

/* Version 2 codes a unit as a quantity plus a decimal prefix (ISO/IEEE 11073-10101); the text is then only a comment.
 */
static const char *coded_unit(unsigned code, const char *text) {
    enum { VOLT = 4256, MILLI = 18, MICRO = 19, NANO = 20 };
    return code == VOLT           ? "V"
           : code == VOLT + MILLI ? "mV"
           : code == VOLT + MICRO ? "uV"
           : code == VOLT + NANO  ? "nV"
                                  : text;
}

static bci_status read_type(const gdf *g, const uint8_t *at, number_type *type, bci_error *err) {
    static const struct {
        uint32_t code;
        number_type type;
    } types[] = {{0, NUMBER_INT8},    {1, NUMBER_INT8},     {2, NUMBER_UINT8},    {3, NUMBER_INT16},
                 {4, NUMBER_UINT16},  {5, NUMBER_INT32},    {6, NUMBER_UINT32},   {7, NUMBER_INT64},
                 {8, NUMBER_UINT64},  {16, NUMBER_FLOAT32}, {17, NUMBER_FLOAT64}, {279, NUMBER_INT24},
                 {535, NUMBER_UINT24}};
    for (size_t i = 0; i < COUNT_OF(types); i++)
        if (types[i].code == bytes_unsigned(at, 4)) {
            *type = types[i].type;
            return BCI_OK;
        }
    return fail(err, "byte %td: sample type %u is not one of 8 to 64 whole bits; save the file as EDF",
                at - g->file->data, (unsigned)bytes_unsigned(at, 4));
}

static bci_status read_signal(gdf *g, size_t i, bci_error *err) {
    record_signal *s = &g->layout.signals[i];
    size_t unit_size = g->first ? 8 : 6;
    s->stated.name = header_text(&g->memory, signal_field(g, i, 0, 16), 16);
    s->stated.unit = header_text(&g->memory, signal_field(g, i, 96, unit_size), unit_size);
    if (!s->stated.name || !s->stated.unit)
        return fail_memory(err);
    if (!g->first)
        s->stated.unit = coded_unit((unsigned)bytes_unsigned(signal_field(g, i, 102, 2), 2), s->stated.unit);
    number_type limit_type = g->first ? NUMBER_INT64 : NUMBER_FLOAT64;
    s->physical_low = bytes_number(signal_field(g, i, 104, 8), NUMBER_FLOAT64);
    s->physical_high = bytes_number(signal_field(g, i, 112, 8), NUMBER_FLOAT64);
    s->digital_low = bytes_number(signal_field(g, i, 120, 8), limit_type);
    s->digital_high = bytes_number(signal_field(g, i, 128, 8), limit_type);
    s->count = bytes_unsigned(signal_field(g, i, 216, 4), 4);
    return read_type(g, signal_field(g, i, 220, 4), &s->type, err);
}

static bci_status read_header(gdf *g, bci_error *err) {
    const uint8_t *data = g->file->data;
    record_layout *layout = &g->layout;
    if (g->file->size >= PART) {
        g->version = 100 * (data[4] - '0') + 10 * (data[6] - '0') + data[7] - '0';
        g->first = g->version < 190;
        layout->signal_count = bytes_unsigned(data + AT_SIGNALS, g->first ? 4 : 2);
        layout->header_size =
            g->first ? bytes_unsigned(data + AT_HEADER_SIZE, 8) : PART * bytes_unsigned(data + AT_HEADER_SIZE, 2);
        if (layout->signal_count > MAX_SIGNALS || layout->header_size < PART * (layout->signal_count + 1))
            return fail(err,
                        "byte %d: %zu signals are more than the header holds, or than the limit of %d; the header "
                        "is damaged",
                        AT_SIGNALS, layout->signal_count, MAX_SIGNALS);
    }
    if (g->file->size < PART || g->file->size < layout->header_size)
        return fail(err, "byte %zu: the file ends inside its header, before any sample; copy it again", g->file->size);
    layout->seconds = g->version > 220 ? bytes_number(data + AT_SECONDS, NUMBER_FLOAT64)
                                       : bytes_number(data + AT_SECONDS, NUMBER_UINT32) /
                                             bytes_number(data + AT_SECONDS + 4, NUMBER_UINT32);
    if (layout->signal_count > 0 && !(layout->seconds > 0 && isfinite(layout->seconds)))
        return fail(err, "byte %d: the length of a record is not a number of seconds; the header is damaged",
                    AT_SECONDS);
    /* Version 1 has digits, and version 2 days since year 0 with 32 bits of fraction. */
    double start = g->first ? time_of_digits((span){(const char *)data + AT_START, 16})
                            : (bytes_number(data + AT_START, NUMBER_UINT64) * 0x1p-32 - 719529) * 86400;
    g->r->unix_start = start > 0 && start < 1e10 ? start : NAN;
    layout->signals = ARENA_NEW(&g->memory, record_signal, layout->signal_count);
    if (!layout->signals)
        return fail_memory(err);
    for (size_t i = 0; i < layout->signal_count; i++)
        TRY(read_signal(g, i, err));
    return records_place(layout, g->file, bytes_number(data + AT_RECORDS, NUMBER_INT64), true, g->r, err);
}

/* The table is a mode, a count and a rate, then a column each of positions, types and, in mode 3, channels and
 * durations. Positions count from 1, at the table's rate or else at the fastest signal's. */
static bci_status read_events(gdf *g, const uint8_t *table, size_t size, bci_error *err) {
    bool early = g->version < 194, has_durations = table[0] & 2;
    size_t count = early ? bytes_unsigned(table + 4, 4) : bytes_unsigned(table + 1, 3), sparse = 0;
    double rate = early ? bytes_number(table + 1, NUMBER_UINT24) : bytes_number(table + 4, NUMBER_FLOAT32);
    for (size_t i = 0, stated = rate > 0; !stated && i < g->layout.signal_count; i++)
        rate = fmax(rate, (double)g->layout.signals[i].count / g->layout.seconds);
    const uint8_t *positions = table + 8;
    if (count > 0 && (table[0] % 2 == 0 || table[0] > 7 || !(rate > 1e-6) || size - 8 < 6 * count))
        return recording_warn(g->r, err, "byte %td: the table of events is cut off or damaged, and was left out",
                              table - g->file->data);
    if (has_durations && size - 8 < 12 * count) {
        has_durations = false;
        TRY(recording_warn(g->r, err, "the file is cut off in the durations of its events, which were read as 0"));
    }
    for (size_t i = 0; i < count; i++) {
        unsigned type = (unsigned)bytes_unsigned(positions + 4 * count + 2 * i, 2);
        char label[8];
        snprintf(label, sizeof label, "%u", type);
        double duration = has_durations ? bytes_number(positions + 8 * count + 4 * i, NUMBER_UINT32) : 0;
        if (has_durations && type == SPARSE_SAMPLE)
            sparse++;
        else
            TRY(recording_add_event(g->r, (bytes_number(positions + 4 * i, NUMBER_UINT32) - 1) / rate, duration / rate,
                                    label, err));
    }
    return sparse ? recording_warn(g->r, err, "%zu irregular samples in the table of events were left out", sparse)
                  : BCI_OK;
}

static bci_status read_parts(gdf *g, const cJSON *options, bci_error *err) {
    if (probe(g->file) == PROBE_NO)
        return fail(err, "byte 0: this is not a GDF file");
    TRY(read_header(g, err));
    TRY(records_read(&g->layout, g->file, options, g->r, err));
    size_t end = g->layout.header_size + g->layout.count * g->layout.size, rest = g->file->size - end;
    if (rest == 0 ||
        (g->layout.size > 0 && (double)g->layout.count != bytes_number(g->file->data + AT_RECORDS, NUMBER_INT64)))
        return BCI_OK;
    if (rest < 8)
        return recording_warn(g->r, err, "byte %zu: the file is cut off before its events", end);
    return read_events(g, g->file->data + end, rest, err);
}

static bci_status read_gdf(const file_view *file, const cJSON *options, recording *r, bci_error *err) {
    gdf g = {.file = file, .r = r, .layout.lowest = LOWEST_IS_BREAK};
    bci_status status = read_parts(&g, options, err);
    arena_free(&g.memory);
    return status;
}

const reader reader_gdf = {"gdf", "GDF 1 and 2", probe, read_gdf};
