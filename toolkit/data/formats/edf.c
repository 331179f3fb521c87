/* EDF (Kemp et al. 1992), EDF+ (Kemp and Olivan 2003) and BioSemi's 24-bit BDF. Nothing is kept of the patient and
 * recording fields, which hold names and birth dates. */
#include "toolkit/data/formats/edf.h"
#include "core/base/ascii.h"
#include "core/signal/text/number.h"
#include "toolkit/data/formats/arrays.h"
#include "toolkit/data/formats/edf_markers.h"
#include "toolkit/data/formats/records.h"

#include <math.h>
#include <stdlib.h>
#include <time.h>

enum {
    PART = 256,
    MAX_SIGNALS = 4096,
    AT_RECORDING = 88,
    AT_DATE = 168,
    AT_HEADER_SIZE = 184,
    AT_RESERVED = 192,
    AT_RECORDS = 236,
    AT_SECONDS = 244,
    AT_SIGNALS = 252,
    TEXT_END = 20,
    DURATION_MARK = 21
};

typedef struct edf {
    const file_view *file;
    recording *r;
    arena memory;
    record_layout layout;
    double first_stamp; /* the first record's time, from which onsets count */
    size_t bad_lists, early_records;
} edf;

/* A number padded on either side with spaces or NULs, or NaN. */
static double field_number(const uint8_t *at, size_t size) {
    char text[40] = "", *end;
    if (size >= sizeof text)
        return NAN;
    for (size_t i = 0; i < size; i++)
        text[i] = (char)(at[i] == ',' ? '.' : at[i] ? at[i] : ' ');
    double value = strtod(text, &end);
    return end > text && end[strspn(end, " ")] == '\0' && isfinite(value) ? value : NAN;
}

static int probe(const file_view *file) {
    bool magic = file->size >= 8 && (!memcmp(file->data, "0       ", 8) || !memcmp(file->data, "\377BIOSEMI", 8));
    if (file->size < PART)
        return magic && !memchr(file->data, '\n', file->size) ? PROBE_LIKELY : PROBE_NO;
    double signals = field_number(file->data + AT_SIGNALS, 4);
    if (field_number(file->data + AT_HEADER_SIZE, 8) == PART * (signals + 1))
        return PROBE_CERTAIN;
    return magic && !memchr(file->data, '\n', PART) ? PROBE_LIKELY : PROBE_NO;
}

static bci_status header_count(const edf *e, size_t at, size_t size, const char *what, size_t most, size_t *out,
                               bci_error *err) {
    double value = field_number(e->file->data + at, size);
    if (!(value >= 0 && value <= (double)most && value == floor(value)))
        return fail(err, "byte %zu: %s must be a whole number from 0 to %zu; the header is damaged", at, what, most);
    *out = (size_t)value;
    return BCI_OK;
}

/* The header lists each field for all signals before the next field; `before` is the width of the earlier fields. */
static const uint8_t *signal_field(const edf *e, size_t index, size_t before, size_t width) {
    return e->file->data + PART + before * e->layout.signal_count + index * width;
}

static bci_status read_signal(edf *e, size_t i, bci_error *err) {
    record_signal *s = &e->layout.signals[i];
    bool bdf = e->file->data[0] == 0xff;
    s->stated.name = header_text(&e->memory, signal_field(e, i, 0, 16), 16);
    s->stated.unit = header_text(&e->memory, signal_field(e, i, 96, 8), 8);
    if (!s->stated.name || !s->stated.unit)
        return fail_memory(err);
    const char *transducer = (const char *)signal_field(e, i, 16, 80);
    s->stated.bad = span_is(span_trim((span){transducer, 80}), EDF_BAD_MARK);
    s->type = bdf ? NUMBER_INT24 : NUMBER_INT16;
    s->physical_low = field_number(signal_field(e, i, 104, 8), 8);
    s->physical_high = field_number(signal_field(e, i, 112, 8), 8);
    s->digital_low = field_number(signal_field(e, i, 120, 8), 8);
    s->digital_high = field_number(signal_field(e, i, 128, 8), 8);
    s->is_text = same_any_case(s->stated.name, "EDF Annotations") || same_any_case(s->stated.name, "BDF Annotations");
    s->is_trigger = bdf && same_any_case(s->stated.name, "Status");
    if (!s->is_text && e->layout.seconds == 0)
        return fail(err, "byte %d: records last 0 s, which only a file of annotations may; the header is damaged",
                    AT_SECONDS);
    return header_count(e, (size_t)(signal_field(e, i, 216, 8) - e->file->data), 8, "the number of samples in a record",
                        99999999, &s->count, err);
}

/* dd.mm.yyhh.mm.ss, with years from 1985 to 2084. */
static bci_status read_start(edf *e, bci_error *err) {
    span reserved = span_trim((span){(const char *)e->file->data + AT_RESERVED, 44});
    double exact;
    if (time_parse(reserved, &exact) == TIME_DATE) { /* EmotivPRO's, with the time zone */
        e->r->unix_start = exact;
        return BCI_OK;
    }
    /* TestBench writes the first two digits of the year, and EDF+ has this date for none. */
    if (span_starts(reserved, "Emotiv v1") || memcmp(e->file->data + AT_DATE, "01.01.8500.00.00", 16) == 0)
        return BCI_OK;
    static const double most[6] = {31, 12, 99, 23, 59, 60};
    int part[6];
    for (size_t i = 0; i < 6; i++) {
        double value = field_number(e->file->data + AT_DATE + 3 * i - i / 3, 2);
        if (!(value >= (i < 2) && value <= most[i]))
            return recording_warn(e->r, err, "byte %d: the start date is not a date, so clock times cannot be used",
                                  AT_DATE);
        part[i] = (int)value;
    }
    struct tm date = {.tm_mday = part[0],
                      .tm_mon = part[1] - 1,
                      .tm_year = part[2] + (part[2] < 85 ? 100 : 0),
                      .tm_hour = part[3],
                      .tm_min = part[4],
                      .tm_sec = part[5]};
    e->r->unix_start = (double)timegm(&date);
    return BCI_OK;
}

static bci_status read_header(edf *e, bci_error *err) {
    const uint8_t *data = e->file->data;
    record_layout *layout = &e->layout;
    if (e->file->size >= PART)
        TRY(header_count(e, AT_SIGNALS, 4, "the number of signals", MAX_SIGNALS, &layout->signal_count, err));
    layout->header_size = PART * (layout->signal_count + 1);
    if (e->file->size < layout->header_size)
        return fail(err, "byte %zu: the file ends inside its header, before any sample; copy it again", e->file->size);
    if (layout->signal_count == 0)
        return fail(err, "byte %d: the header lists no signals", AT_SIGNALS);
    layout->seconds = field_number(data + AT_SECONDS, 8);
    if (!(layout->seconds >= 0))
        return fail(err, "byte %d: the length of a record is not a number of seconds; the header is damaged",
                    AT_SECONDS);
    if (field_number(data + AT_HEADER_SIZE, 8) != (double)layout->header_size)
        TRY(recording_warn(e->r, err, "byte %d: the header misstates its size, which is %zu bytes for %zu signals",
                           AT_HEADER_SIZE, layout->header_size, layout->signal_count));
    if (memchr(data, 0, layout->header_size))
        TRY(recording_warn(e->r, err, "the header is padded with NUL bytes, which were read as spaces"));
    layout->signals = ARENA_NEW(&e->memory, record_signal, layout->signal_count);
    if (!layout->signals)
        return fail_memory(err);
    for (size_t i = 0; i < layout->signal_count; i++)
        TRY(read_signal(e, i, err));
    TRY(read_start(e, err));
    span ours = span_after((span){(const char *)data + AT_RECORDING, 80}, " " EDF_EQUIPMENT " ");
    if (ours.at)
        layout->lowest = LOWEST_IS_FILLER;
    if (span_starts(ours, "simulated"))
        TRY(recording_set_tag(e->r, "simulated", "yes", err));
    double declared = field_number(data + AT_RECORDS, 8);
    return records_place(layout, e->file, isnan(declared) ? -1 : declared, false, e->r, err);
}

static const uint8_t *find_byte(const uint8_t *at, const uint8_t *end, uint8_t byte) {
    const uint8_t *found = memchr(at, byte, (size_t)(end - at));
    return found ? found : end;
}

/* In EDF+D a record that starts later than the one before it ended opens a segment. */
static bci_status note_record_start(edf *e, size_t record, double stamp, bci_error *err) {
    record_layout *layout = &e->layout;
    if (record == 0) {
        e->first_stamp = stamp;
        e->r->unix_start += stamp;
    }
    if (memcmp(e->file->data + AT_RESERVED + 1, "DF+D", 4) != 0)
        return BCI_OK;
    record_segment last = layout->segments[layout->segment_count - 1], next = {record, stamp - e->first_stamp};
    double late = next.start - (last.start + (double)(record - last.first) * layout->seconds);
    const double rounding = 1e-4; /* stamps are decimal text */
    e->early_records += late < -rounding;
    if (late <= rounding)
        return BCI_OK;
    if (!arena_grow(&e->memory, &layout->segments, layout->segment_count, sizeof next))
        return fail_memory(err);
    layout->segments[layout->segment_count++] = next;
    return BCI_OK;
}

/* Some writers leave out the NUL that ends a list. The next one shows by its onset, which follows an empty text, or
 * has a duration, or has a plus and a fraction. A label such as "+1" or "-0.5" has none of these. */
static bool starts_list(const uint8_t *text, const uint8_t *stop, const uint8_t *end) {
    const uint8_t *mark = find_byte(text, stop, DURATION_MARK);
    bool onset = (*text == '+' || *text == '-') && isfinite(field_number(text, (size_t)(mark - text)));
    bool after_empty = text[-2] == TEXT_END, has_texts = stop + 1 < end;
    return onset && has_texts && (after_empty || mark < stop || (*text == '+' && find_byte(text, stop, '.') < stop));
}

/* A list is ONSET [21 DURATION] 20, then texts that each end in 20. The first of a record gives the record's time.
 * Moves `rest` from the start of the list to its end. */
static bci_status read_list(edf *e, const uint8_t **rest, const uint8_t *end, size_t record, bool first,
                            bci_error *err) {
    const uint8_t *at = *rest;
    *rest = end;
    const uint8_t *text = find_byte(at, end, TEXT_END), *mark = find_byte(at, text, DURATION_MARK);
    double onset = field_number(at, (size_t)(mark - at));
    double duration = mark + 1 < text ? field_number(mark + 1, (size_t)(text - mark - 1)) : 0;
    if (text == end || !(fabs(onset) < 1e12)) {
        e->bad_lists++;
        return BCI_OK;
    }
    if (first && (text + 1 == end || text[1] == TEXT_END))
        TRY(note_record_start(e, record, onset, err));
    for (const uint8_t *stop; text + 1 < end; text = stop) {
        stop = find_byte(++text, end, TEXT_END);
        if (stop == text)
            continue;
        if (starts_list(text, stop, end)) {
            *rest = text;
            break;
        }
        const char *label = header_text(&e->memory, text, (size_t)(stop - text));
        if (!label)
            return fail_memory(err);
        if (e->layout.lowest != LOWEST_IS_FILLER || strcmp(label, EDF_GAP_LABEL) != 0)
            TRY(recording_add_event(e->r, onset - e->first_stamp, duration >= 0 ? duration : NAN, label, err));
    }
    return BCI_OK;
}

static bci_status read_record_lists(edf *e, size_t record, bci_error *err) {
    const record_layout *layout = &e->layout;
    bool first = true;
    for (const record_signal *s = layout->signals; s < layout->signals + layout->signal_count; s++) {
        if (!s->is_text)
            continue;
        const uint8_t *at = e->file->data + layout->header_size + record * layout->size + s->offset;
        for (const uint8_t *end = at + s->count * number_size(s->type); at < end; at++) {
            if (*at == 0)
                continue;
            const uint8_t *stop = find_byte(at, end, 0);
            for (; at < stop; first = false)
                TRY(read_list(e, &at, stop, record, first, err));
            at = stop - 1;
        }
    }
    return BCI_OK;
}

static bci_status read_annotations(edf *e, bci_error *err) {
    record_layout *layout = &e->layout;
    if (!arena_grow(&e->memory, &layout->segments, 0, sizeof *layout->segments))
        return fail_memory(err);
    layout->segments[layout->segment_count++] = (record_segment){0};
    for (size_t record = 0, every = (8 << 20) / (layout->size + 1) + 1; record < layout->count; record++) {
        TRY(read_record_lists(e, record, err));
        if (record % every == every - 1)
            file_release(e->file, record * layout->size);
    }
    if (e->bad_lists > 0)
        TRY(recording_warn(e->r, err, "%zu annotations have no readable onset and were left out", e->bad_lists));
    if (e->early_records > 0 && layout->seconds > 0)
        TRY(recording_warn(e->r, err,
                           "%zu records are stamped before the end of the one before; they were put after it",
                           e->early_records));
    return BCI_OK;
}

/* BioSemi's recorder leaves a pause out, and raises bit 16 of Status where it goes on. It does not say for how long. */
static bci_status mark_pauses(edf *e, const record_signal *status, bci_error *err) {
    enum { NEW_EPOCH = 0x01, SETTINGS = 0xaa }; /* in the highest byte; the speed and the model never change */
    const record_layout *layout = &e->layout;
    size_t pauses = 0, every = (8 << 20) / (layout->size + 1) + 1;
    unsigned before = NEW_EPOCH;
    for (size_t record = 0; record < layout->count; record++) {
        const uint8_t *at = e->file->data + layout->header_size + record * layout->size + status->offset;
        for (size_t i = 0; i < status->count; before = at[3 * i++ + 2]) {
            if (((before ^ at[3 * i + 2]) & (NEW_EPOCH | SETTINGS)) != NEW_EPOCH || before & NEW_EPOCH)
                continue;
            pauses++;
            double share = ((double)record + (double)i / (double)status->count) / (double)layout->count;
            for (stream **s = e->r->streams; s < e->r->streams + e->r->stream_count; s++)
                TRY(stream_mark_seam(*s, (size_t)round(share * (double)(*s)->samples), err));
        }
        if (record % every == every - 1)
            file_release(e->file, record * layout->size);
    }
    return pauses ? recording_warn(e->r, err, "Status shows %zu %s of unknown length; nothing is filtered across",
                                   pauses, pauses == 1 ? "pause" : "pauses")
                  : BCI_OK;
}

static bci_status read_parts(edf *e, const cJSON *options, bci_error *err) {
    bool bdf = e->file->data[0] == 0xff;
    e->r->format = bdf ? "bdf" : "edf";
    TRY(read_header(e, err));
    TRY(read_annotations(e, err));
    TRY(records_read(&e->layout, e->file, options, e->r, err));
    bool ours = e->layout.lowest == LOWEST_IS_FILLER;
    e->r->triggers = ours ? TRIGGERS_READ : bdf ? TRIGGERS_UNREAD : TRIGGERS_SPARE;
    for (const record_signal *s = e->layout.signals; s < e->layout.signals + e->layout.signal_count; s++)
        if (s->is_trigger)
            TRY(mark_pauses(e, s, err));
    if (ours || bdf)
        return BCI_OK;
    TRY(recording_finish(e->r, err));
    return edf_read_emotiv(e->r, err);
}

static bci_status read_edf(const file_view *file, const cJSON *options, recording *r, bci_error *err) {
    edf e = {.file = file, .r = r};
    bci_status status = read_parts(&e, options, err);
    arena_free(&e.memory);
    return status;
}

const reader reader_edf = {"edf", "EDF, EDF+ and BDF", probe, read_edf};
