#include "core/base/ascii.h"
#include "core/base/buffer.h"
#include "core/base/bytes.h"
#include "core/os/file.h"
#include "core/signal/text/text.h"
#include "core/signal/triggers.h"
#include "core/signal/units.h"
#include "core/signal/xdf/chunks.h"
#include "core/signal/xdf/clock.h"
#include "core/signal/xdf/rejoin.h"
#include "core/signal/xdf/xdf.h"
#include "core/signal/xdf/xml.h"

#include <math.h>
#include <stdlib.h>

#define LOG_MARK ": "

enum { BLOCK_ROWS = 64, RELEASE_BYTES = 1 << 20 };

/* The bytes that are left to read. */
typedef struct cursor {
    const uint8_t *at, *end;
} cursor;

typedef struct source {
    uint32_t id;
    const char *name;
    const char *sender; /* the recording's copy of the name, for its events */
    size_t width;
    double rate, stamp;
    number_type type;
    bool is_text, is_log, may_drop, has_footer;
    stream *stream; /* NULL for markers */
    double *factors;
    double level; /* the last value of a marker stream that is sampled regularly */
    source_clock clock;
} source;

typedef struct xdf_reader {
    const file_view *file;
    recording *r;
    bool unit_overruled, ours, wants_logs;
    arena memory;
    buffer label;
    source sources[XDF_MAX_STREAMS];
    size_t source_count;
    size_t damaged, first_damage; /* stretches that were skipped, and the first one's byte */
    float values[BLOCK_ROWS * MAX_CHANNELS];
    double times[BLOCK_ROWS];
} xdf_reader;

static const uint8_t *take(cursor *c, size_t size) {
    if (size > (size_t)(c->end - c->at))
        return NULL;
    c->at += size;
    return c->at - size;
}

static bool take_count(cursor *c, size_t *count) {
    const uint8_t *size = take(c, 1),
                  *number = size && (*size == 1 || *size == 4 || *size == 8) ? take(c, *size) : NULL;
    *count = number ? bytes_unsigned(number, *size) : 0;
    return number;
}

/* A count, and that many bytes. */
static bool take_counted(cursor *c, cursor *part) {
    size_t size;
    part->at = take_count(c, &size) ? take(c, size) : NULL;
    part->end = c->at;
    return part->at;
}

static void note_damage(xdf_reader *x, const uint8_t *at) {
    size_t position = (size_t)(at - x->file->data);
    if (x->damaged++ == 0 || position < x->first_damage)
        x->first_damage = position;
}

static bci_status read_file_header(xdf_reader *x, cursor c, bci_error *err) {
    xml_document header;
    TRY(xml_parse(&x->memory, c.at, (size_t)(c.end - c.at), &header, err));
    const char *format = xml_text(&header, "/bci/format"), *key = "";
    if (*format && strcmp(format, "1") != 0)
        return fail(err, "a newer version of bci wrote this file; update to read it");
    x->ours = *format;
    for (size_t i = 0; i < header.count; i++) {
        const xml_element *e = &header.elements[i];
        double number = strtod(e->text, NULL);
        if (!strcmp(e->path, "/bci/origin") && isfinite(number))
            x->r->origin = number;
        else if (!strcmp(e->path, "/bci/unix_start") && isfinite(number))
            x->r->unix_start = number;
        else if (!strcmp(e->path, "/bci/tag/key"))
            key = e->text;
        else if (!strcmp(e->path, "/bci/tag/value"))
            TRY(recording_set_tag(x->r, key, e->text, err));
    }
    return BCI_OK;
}

static bci_status describe(xdf_reader *x, source *s, size_t index, channel stated, const char *type, bci_error *err) {
    if (x->ours) {
        channel_kind kind = channel_kind_named(type);
        s->stream->channels[index].bad = stated.bad;
        return recording_set_channel(x->r, s->stream, index, stated.name,
                                     strcmp(stated.unit, "microvolts") == 0 ? "uV" : stated.unit,
                                     kind == CHANNEL_KIND_COUNT ? CHANNEL_OTHER : kind, err);
    }
    stated.kind = channel_kind_guess(type);
    return recording_describe_channel(x->r, s->stream, index, stated, x->unit_overruled, &s->factors[index], err);
}

static bci_status add_stream(xdf_reader *x, source *s, const xml_document *header, bci_error *err) {
    static const char prefix[] = "/desc/channels/channel";
    TRY(recording_add_stream(x->r, s->name, s->rate > 0 ? s->rate : 1, s->width, &s->stream, err));
    s->factors = ARENA_NEW(&x->memory, double, s->width);
    if (!s->factors)
        return fail_memory(err);
    const char *stream_type = xml_text(header, "/type");
    for (size_t index = 0, next = 0; index < s->width; index++) {
        channel stated = {"", ""};
        const char *type = stream_type;
        while (next < header->count) {
            const xml_element *e = &header->elements[next++];
            const char *field = strncmp(e->path, prefix, strlen(prefix)) == 0 ? e->path + strlen(prefix) : "-";
            if (!*field)
                break;
            stated.name =
                !strcmp(field, "/label") || (!strcmp(field, "/name") && !*stated.name) ? e->text : stated.name;
            stated.unit = !strcmp(field, "/unit") ? e->text : stated.unit;
            stated.bad |= !strcmp(field, "/status") && !strcasecmp(e->text, "bad");
            type = !strcmp(field, "/type") && *e->text ? e->text : type;
        }
        s->factors[index] = 1;
        TRY(describe(x, s, index, stated, type, err));
    }
    return BCI_OK;
}

static bci_status read_format(source *s, const char *format, bci_error *err) {
    static const struct {
        const char *name;
        number_type type;
    } formats[] = {{"float32", NUMBER_FLOAT32}, {"double64", NUMBER_FLOAT64}, {"int8", NUMBER_INT8},
                   {"int16", NUMBER_INT16},     {"int32", NUMBER_INT32},      {"int64", NUMBER_INT64}};
    s->is_text = strcmp(format, "string") == 0;
    for (size_t i = 0; i < COUNT_OF(formats); i++)
        if (strcmp(format, formats[i].name) == 0) {
            s->type = formats[i].type;
            return BCI_OK;
        }
    return s->is_text ? BCI_OK : fail(err, "stream \"%.80s\" has the unknown sample format \"%.40s\"", s->name, format);
}

static bci_status read_stream_header(xdf_reader *x, uint32_t id, cursor c, bci_error *err) {
    if (x->source_count == XDF_MAX_STREAMS)
        return fail(err, "an XDF file may have at most %d streams", XDF_MAX_STREAMS);
    xml_document header;
    TRY(xml_parse(&x->memory, c.at, (size_t)(c.end - c.at), &header, err));
    source *s = &x->sources[x->source_count++];
    const char *type = xml_text(&header, "/type");
    double width = strtod(xml_text(&header, "/channel_count"), NULL);
    *s = (source){
        .id = id, .name = xml_text(&header, "/name"), .rate = strtod(xml_text(&header, "/nominal_srate"), NULL)};
    if (!(width >= 1 && width <= MAX_CHANNELS))
        return fail(err, "stream \"%.80s\" has %g channels; a stream may have 1 to %d", s->name, width, MAX_CHANNELS);
    if (!(s->rate >= 0 && s->rate <= MAX_RATE))
        return fail(err, "stream \"%.80s\" has a rate of %g Hz; it must be from 0 to %g", s->name, s->rate, MAX_RATE);
    s->width = (size_t)width;
    TRY(read_format(s, xml_text(&header, "/channel_format"), err));
    s->is_log = x->ours && s->is_text && strcmp(type, XDF_EVENTS) != 0;
    s->may_drop = same_any_case(xml_text(&header, "/desc/synchronization/can_drop_samples"), "true");
    bool markers = channel_kind_spelled(type) == CHANNEL_MARKER || (s->rate == 0 && s->width == 1);
    return s->is_text || (markers && !x->ours) ? BCI_OK : add_stream(x, s, &header, err);
}

static bci_status read_offset(xdf_reader *x, source *s, cursor c, bci_error *err) {
    const uint8_t *at = take(&c, 16);
    if (!at || x->ours)
        return BCI_OK;
    clock_offset offset = {bytes_number(at, NUMBER_FLOAT64), bytes_number(at + 8, NUMBER_FLOAT64),
                           (size_t)(at - x->file->data)};
    if (!(fabs(offset.time) < 1e13 && fabs(offset.value) < 1e13))
        return BCI_OK;
    if (!arena_grow(&x->memory, &s->clock.offsets, s->clock.count, sizeof offset))
        return fail_memory(err);
    s->clock.offsets[s->clock.count++] = offset;
    return BCI_OK;
}

/* A sample may leave out its stamp, which is then one period after the last. */
static bool take_sample(source *s, cursor *c, cursor *values) {
    const uint8_t *size = take(c, 1), *stamp = size && (*size == 0 || *size == 8) ? take(c, *size) : NULL;
    if (!stamp)
        return false;
    double time = *size ? bytes_number(stamp, NUMBER_FLOAT64) : s->stamp + (s->rate > 0 ? 1 / s->rate : 0);
    if (!(fabs(time) < 1e13))
        return false;
    s->stamp = time;
    values->at = c->at;
    cursor text;
    for (size_t i = 0; s->is_text && i < s->width; i++)
        if (!take_counted(c, &text))
            return false;
    bool whole = s->is_text || take(c, s->width * number_size(s->type));
    values->end = c->at;
    return whole;
}

/* The label is the sample's values with spaces between. Numbers that are sampled regularly mark only where they change
 * to something other than 0. */
static bci_status add_marker(xdf_reader *x, source *s, cursor values, double time, bci_error *err) {
    double level = 0;
    buffer_clear(&x->label);
    if (s->is_log)
        buffer_format(&x->label, "%s" LOG_MARK, s->name);
    double codes[MAX_CHANNELS];
    for (size_t i = 0; i < s->width; i++) {
        cursor text;
        if (!s->is_text) {
            codes[i] = bytes_number(values.at + i * number_size(s->type), s->type);
            level = level * PI + codes[i];
        } else if (take_counted(&values, &text)) {
            buffer_text(&x->label, i > 0 ? " " : "");
            buffer_add(&x->label, text.at, (size_t)(text.end - text.at));
        }
    }
    if (!s->is_text)
        codes_label(codes, s->width, s->type == NUMBER_FLOAT32, &x->label);
    TRY(buffer_check(&x->label, err));
    bool silent = s->is_text ? x->label.size < s->width : level == 0 || level == s->level || isnan(level);
    s->level = level;
    if (silent && s->rate > 0)
        return BCI_OK;
    const char *label = x->label.size ? text_from_bytes(&x->memory, x->label.data, x->label.size) : "";
    s->sender = s->sender ? s->sender : arena_text(&x->r->memory, s->name);
    TRY(label && s->sender ? recording_add_event(x->r, time, 0, label, err) : fail_memory(err));
    x->r->events[x->r->event_count - 1].sender = s->sender;
    return BCI_OK;
}

static void decode_row(const xdf_reader *x, const source *s, const uint8_t *at, float *row) {
    if (x->ours && s->type == NUMBER_FLOAT32)
        memcpy(row, at, s->width * sizeof *row);
    else
        for (size_t i = 0; i < s->width; i++)
            row[i] = (float)(bytes_number(at + i * number_size(s->type), s->type) * s->factors[i]);
}

static bci_status read_samples(xdf_reader *x, source *s, cursor c, bci_error *err) {
    size_t count, rows = 0, position = (size_t)(c.at - x->file->data);
    bool whole = take_count(&c, &count);
    while (whole && count > 0) {
        cursor values;
        whole = take_sample(s, &c, &values);
        count--;
        double time = whole ? clock_correct(&s->clock, s->stamp, position) : 0;
        if (whole && s->stream) {
            decode_row(x, s, values.at, x->values + rows * s->width);
            x->times[rows++] = time;
        } else if (whole) {
            TRY(add_marker(x, s, values, time, err));
        }
        if (rows == BLOCK_ROWS || (rows > 0 && (!whole || count == 0))) {
            TRY(stream_append(s->stream, x->values, x->times, x->ours ? NULL : x->times, rows, err));
            rows = 0;
        }
    }
    if (!whole)
        note_damage(x, c.at);
    return BCI_OK;
}

static source *source_of(xdf_reader *x, uint32_t id) {
    for (size_t i = 0; i < x->source_count; i++)
        if (x->sources[i].id == id)
            return &x->sources[i];
    return NULL;
}

/* The first pass takes headers and clock offsets, which the second needs for the samples. */
static bci_status read_chunk(xdf_reader *x, unsigned type, cursor c, bool second_pass, bci_error *err) {
    if (type == XDF_FILE_HEADER)
        return second_pass || x->source_count > 0 ? BCI_OK : read_file_header(x, c, err);
    const uint8_t *id = take(&c, 4);
    source *s = id ? source_of(x, (uint32_t)bytes_unsigned(id, 4)) : NULL;
    if (id && !s && type == XDF_STREAM_HEADER && !second_pass)
        return read_stream_header(x, (uint32_t)bytes_unsigned(id, 4), c, err);
    if (!s && type == XDF_SAMPLES && second_pass)
        note_damage(x, c.at);
    if (!s)
        return BCI_OK;
    s->has_footer |= type == XDF_STREAM_FOOTER;
    if (!second_pass || (s->is_text && s->is_log != x->wants_logs))
        return type == XDF_CLOCK_OFFSET ? read_offset(x, s, c, err) : BCI_OK;
    if (type == XDF_DURATION && x->ours && x->r->event_count > 0 && c.end - c.at == sizeof(double)) {
        double duration = bytes_number(c.at, NUMBER_FLOAT64);
        x->r->events[x->r->event_count - 1].duration = duration >= 0 && isfinite(duration) ? duration : NAN;
    }
    return type == XDF_SAMPLES ? read_samples(x, s, c, err) : BCI_OK;
}

/* The start of the chunk after the next boundary, or NULL. */
static const uint8_t *after_boundary(const uint8_t *at, const uint8_t *end) {
    for (; end - at >= XDF_BOUNDARY_SIZE; at++)
        if (memcmp(at, XDF_BOUNDARY_MARK, XDF_BOUNDARY_SIZE) == 0)
            return at + XDF_BOUNDARY_SIZE;
    return NULL;
}

/* Leaves in `stop` the byte at which the whole chunks end. */
static bci_status read_chunks(xdf_reader *x, bool second_pass, size_t *stop, bci_error *err) {
    cursor all = {x->file->data + 4, x->file->data + x->file->size}, chunk;
    for (size_t released = 0;;) {
        const uint8_t *start = all.at, *type = take_counted(&all, &chunk) ? take(&chunk, 2) : NULL;
        *stop = (size_t)(start - x->file->data);
        if (type) {
            bci_status status = read_chunk(x, (unsigned)bytes_unsigned(type, 2), chunk, second_pass, err);
            TRY(fail_at(err, status, "byte %zu", *stop));
        } else if (!(all.at = after_boundary(start, all.end))) {
            file_release(x->file, x->file->size);
            return BCI_OK;
        } else if (second_pass) {
            note_damage(x, start);
        }
        if (*stop > released + RELEASE_BYTES)
            file_release(x->file, released = *stop);
    }
}

static bci_status read_all(xdf_reader *x, bci_error *err) {
    recording *r = x->r;
    size_t stop;
    TRY(read_chunks(x, false, &stop, err));
    if (x->source_count == 0)
        return fail(err, "byte %zu: the file %s before any stream, so nothing was recorded", stop,
                    stop < x->file->size ? "is cut off or damaged" : "ends");
    TRY(read_chunks(x, true, &stop, err));
    r->triggers = x->ours ? TRIGGERS_READ : TRIGGERS_SPARE;
    bool closed = true;
    for (source *s = x->sources; s < x->sources + x->source_count; s++) {
        closed &= s->has_footer;
        if (s->clock.resets > 0)
            TRY(recording_warn(r, err, "the clock of stream \"%s\" was reset %zu times; its stamps were corrected",
                               s->name, s->clock.resets));
        if (s->stream && !x->ours)
            TRY(clock_even_out(r, s->stream, s->rate > 0, s->rate > 0 && !s->may_drop, err));
    }
    if (!x->ours)
        TRY(rejoin_streams(r, err));
    if (x->damaged > 0)
        TRY(recording_warn(r, err, "byte %zu: the file is damaged; %zu stretches were left out", x->first_damage,
                           x->damaged));
    if (stop < x->file->size)
        return recording_warn(r, err, "byte %zu: the file is cut off or damaged; its last %zu bytes were left out",
                              stop, x->file->size - stop);
    return closed ? BCI_OK : recording_warn(r, err, "the recorder did not close the file, so its end may be missing");
}

static bci_status read_file(const file_view *file, bool unit_overruled, bool logs, recording *r, bci_error *err) {
    if (file->size < 4 || memcmp(file->data, "XDF:", 4) != 0)
        return fail(err, "byte 0: this is not an XDF file; bci export FILE -o OUT.xdf makes one");
    xdf_reader *x = calloc(1, sizeof *x);
    if (!x)
        return fail_memory(err);
    x->file = file;
    x->r = r;
    x->unit_overruled = unit_overruled;
    x->wants_logs = logs;
    r->format = "xdf";
    bci_status status = read_all(x, err);
    arena_free(&x->memory);
    buffer_free(&x->label);
    free(x);
    return status;
}

bci_status xdf_read(const file_view *file, bool unit_overruled, recording *r, bci_error *err) {
    return read_file(file, unit_overruled, false, r, err);
}

static bci_status load(const char *path, bool logs, recording **out, bci_error *err) {
    file_view file;
    TRY(file_open(path, &file, err));
    recording *r = NULL;
    bci_status status = recording_new(path, &r, err);
    if (status == BCI_OK) {
        r->frugal = file.size > (size_t)4 << 20; /* the runtime stays small, however long the replay */
        status = read_file(&file, false, logs, r, err);
    }
    if (status == BCI_OK)
        status = recording_finish(r, err);
    if (status == BCI_OK && r->triggers != TRIGGERS_READ &&
        r->event_count == 0) /* it may find a trigger by its values */
        status = recording_settle_channels(r, err);
    if (status == BCI_OK && !logs)
        status = recording_read_triggers(r, err);
    if (status == BCI_OK && !logs)
        status = recording_settle_markers(r, err);
    file_close(&file);
    if (status == BCI_OK)
        *out = r;
    else
        recording_free(r);
    return fail_at(err, status, "%s", path);
}

bci_status xdf_load(const char *path, recording **out, bci_error *err) {
    return load(path, false, out, err);
}

bci_status xdf_load_logs(const char *path, recording **out, bci_error *err) {
    return load(path, true, out, err);
}

static bci_status read_first_chunk(const file_view *file, recording *r, bci_error *err) {
    cursor all = {file->data, file->data + file->size}, chunk;
    const uint8_t *type = take(&all, 4) && take_counted(&all, &chunk) ? take(&chunk, 2) : NULL;
    if (!type || bytes_unsigned(type, 2) != XDF_FILE_HEADER)
        return BCI_OK;
    xdf_reader *x = calloc(1, sizeof *x);
    if (!x)
        return fail_memory(err);
    x->r = r;
    bci_status status = read_file_header(x, chunk, err);
    arena_free(&x->memory);
    free(x);
    return status;
}

bci_status xdf_read_tags(const char *path, recording *r, bci_error *err) {
    file_view file;
    TRY(file_open(path, &file, err));
    bci_status status = file.size > 0 ? read_first_chunk(&file, r, err) : BCI_OK;
    file_close(&file);
    return fail_at(err, status, "%s", path);
}

const char *xdf_log_text(const event *e, const char *log) {
    size_t length = strlen(log);
    bool own = strncmp(e->label, log, length) == 0 && strncmp(e->label + length, LOG_MARK, strlen(LOG_MARK)) == 0;
    return own ? e->label + length + strlen(LOG_MARK) : NULL;
}
