#include "core/base/buffer.h"
#include "core/os/file.h"
#include "core/signal/units.h"
#include "core/signal/xdf/chunks.h"
#include "core/signal/xdf/xdf.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct written_stream {
    size_t channel_count, samples;
    double first, last;
} written_stream;

struct xdf_writer {
    FILE *file;
    buffer chunk;
    written_stream streams[XDF_MAX_STREAMS];
    size_t stream_count;
};

static void add_count(buffer *b, size_t count) {
    uint64_t value = count;
    uint8_t size = count <= UINT8_MAX ? 1 : count <= UINT32_MAX ? 4 : 8;
    buffer_add(b, &size, 1);
    buffer_add(b, &value, size);
}

static void add_stamp(buffer *b, double time) {
    buffer_add(b, "\10", 1);
    buffer_add(b, &time, sizeof time);
}

static void add_element(buffer *b, const char *name, const char *text) {
    buffer_format(b, "<%s>", name);
    buffer_markup(b, text);
    buffer_format(b, "</%s>", name);
}

static buffer *begin_chunk(xdf_writer *w, uint16_t type) {
    buffer_clear(&w->chunk);
    buffer_add(&w->chunk, &type, sizeof type);
    return &w->chunk;
}

static buffer *begin_stream_chunk(xdf_writer *w, uint16_t type, size_t id) {
    uint32_t number = (uint32_t)id + 1;
    buffer_add(begin_chunk(w, type), &number, sizeof number);
    return &w->chunk;
}

static bci_status end_chunk(xdf_writer *w, bci_error *err) {
    TRY(buffer_check(&w->chunk, err));
    uint64_t size = w->chunk.size;
    size_t width = size <= UINT32_MAX ? 4 : 8;
    /* Nothing may follow a torn chunk, even if the disk has room again: a reader would take it for the chunk's rest. */
    if (ferror(w->file) || fputc((int)width, w->file) == EOF || fwrite(&size, width, 1, w->file) != 1 ||
        fwrite(w->chunk.data, size, 1, w->file) != 1)
        return fail_errno(err, "cannot write the recording");
    return BCI_OK;
}

static bci_status write_file_header(xdf_writer *w, const recording *facts, bci_error *err) {
    if (fputs("XDF:", w->file) == EOF)
        return fail_errno(err, "cannot write the recording");
    buffer *b = begin_chunk(w, XDF_FILE_HEADER);
    buffer_text(b, "<?xml version=\"1.0\"?><info><version>1.0</version><bci><format>1</format>");
    if (facts)
        buffer_format(b, "<origin>%.17g</origin>", facts->origin);
    if (facts && !isnan(facts->unix_start))
        buffer_format(b, "<unix_start>%.17g</unix_start>", facts->unix_start);
    for (size_t i = 0; facts && i < facts->tag_count; i++) {
        buffer_text(b, "<tag>");
        add_element(b, "key", facts->tags[i].key);
        add_element(b, "value", facts->tags[i].value);
        buffer_text(b, "</tag>");
    }
    buffer_text(b, "</bci></info>");
    return end_chunk(w, err);
}

bci_status xdf_start(FILE *file, const recording *facts, xdf_writer **out, bci_error *err) {
    xdf_writer *w = calloc(1, sizeof *w);
    if (!w)
        return fail_memory(err);
    w->file = file;
    bci_status status = write_file_header(w, facts, err);
    if (status != BCI_OK)
        return xdf_end(w, status, err);
    *out = w;
    return BCI_OK;
}

/* XDF's own spelling: "EEG", "Motion". */
static const char *type_name(channel_kind kind, char name[16]) {
    snprintf(name, 16, "%s", channel_kind_name(kind));
    for (size_t i = 0, capitals = strlen(name) == 3 ? 3 : 1; i < capitals; i++)
        name[i] = (char)toupper((unsigned char)name[i]);
    return name;
}

static void add_channels(buffer *b, const stream *s) {
    char type[16];
    buffer_text(b, "<channels>");
    for (const channel *c = s->channels; c < s->channels + s->channel_count; c++) {
        buffer_text(b, "<channel>");
        add_element(b, "label", c->name);
        add_element(b, "unit", strcmp(c->unit, "uV") == 0 ? "microvolts" : c->unit);
        add_element(b, "type", type_name(c->kind, type));
        buffer_text(b, c->bad ? "<status>bad</status></channel>" : "</channel>");
    }
    /* This tells pyxdf and MATLAB's reader not to even out the stamps again, which would close the gaps. */
    buffer_text(b, "</channels><synchronization><can_drop_samples>true</can_drop_samples></synchronization>");
}

/* A stream with no rate holds texts. */
static bci_status write_stream_header(xdf_writer *w, const stream *s, const char *type, size_t *id, bci_error *err) {
    if (w->stream_count == XDF_MAX_STREAMS)
        return fail(err, "an XDF file may have at most %d streams", XDF_MAX_STREAMS);
    buffer *b = begin_stream_chunk(w, XDF_STREAM_HEADER, w->stream_count);
    buffer_text(b, "<?xml version=\"1.0\"?><info>");
    add_element(b, "name", s->name);
    add_element(b, "type", type);
    buffer_format(b, "<channel_count>%zu</channel_count><nominal_srate>%.17g</nominal_srate>", s->channel_count,
                  s->rate);
    add_element(b, "channel_format", s->rate > 0 ? "float32" : "string");
    buffer_text(b, "<desc>");
    if (s->rate > 0)
        add_channels(b, s);
    buffer_text(b, "</desc></info>");
    TRY(end_chunk(w, err));
    /* Other readers expect a clock offset for each stream. */
    buffer_add(begin_stream_chunk(w, XDF_CLOCK_OFFSET, w->stream_count), (const double[2]){0}, 2 * sizeof(double));
    TRY(end_chunk(w, err));
    w->streams[w->stream_count].channel_count = s->channel_count;
    *id = w->stream_count++;
    return BCI_OK;
}

bci_status xdf_add_stream(xdf_writer *w, const stream *description, size_t *id, bci_error *err) {
    if (!(description->rate > 0) || description->channel_count == 0)
        return fail(err, "stream \"%s\" needs a rate and at least one channel", description->name);
    size_t c = 0;
    while (c + 1 < description->channel_count && !channel_kind_is_signal(description->channels[c].kind))
        c++;
    char type[16];
    return write_stream_header(w, description, type_name(description->channels[c].kind, type), id, err);
}

bci_status xdf_add_marker_stream(xdf_writer *w, const char *name, const char *type, size_t *id, bci_error *err) {
    return write_stream_header(w, &(stream){.name = name, .channel_count = 1}, type, id, err);
}

static buffer *begin_samples(xdf_writer *w, size_t id, const double *times, size_t count) {
    written_stream *s = &w->streams[id];
    s->first = s->samples > 0 ? s->first : times[0];
    s->last = times[count - 1];
    s->samples += count;
    add_count(begin_stream_chunk(w, XDF_SAMPLES, id), count);
    return &w->chunk;
}

bci_status xdf_add_samples(xdf_writer *w, size_t id, const float *values, const double *times, size_t count,
                           bci_error *err) {
    if (count == 0)
        return BCI_OK;
    size_t width = w->streams[id].channel_count;
    buffer *b = begin_samples(w, id, times, count);
    for (size_t i = 0; i < count; i++) {
        add_stamp(b, times[i]);
        buffer_add(b, values + i * width, width * sizeof *values);
    }
    return end_chunk(w, err);
}

bci_status xdf_add_marker(xdf_writer *w, size_t id, event marker, bci_error *err) {
    buffer *b = begin_samples(w, id, &marker.onset, 1);
    add_stamp(b, marker.onset);
    add_count(b, strlen(marker.label));
    buffer_text(b, marker.label);
    TRY(end_chunk(w, err));
    if (marker.duration == 0)
        return BCI_OK;
    buffer_add(begin_stream_chunk(w, XDF_DURATION, id), &marker.duration, sizeof marker.duration);
    return end_chunk(w, err);
}

static bci_status write_boundary(xdf_writer *w, bci_error *err) {
    buffer_add(begin_chunk(w, XDF_BOUNDARY), XDF_BOUNDARY_MARK, XDF_BOUNDARY_SIZE);
    return end_chunk(w, err);
}

bci_status xdf_flush(xdf_writer *w, bci_error *err) {
    TRY(write_boundary(w, err));
    return fflush(w->file) == 0 ? BCI_OK : fail_errno(err, "cannot write the recording");
}

bci_status xdf_end(xdf_writer *w, bci_status status, bci_error *err) {
    for (size_t id = 0; id < w->stream_count && status == BCI_OK; id++) {
        const written_stream *s = &w->streams[id];
        buffer_format(begin_stream_chunk(w, XDF_STREAM_FOOTER, id),
                      "<?xml version=\"1.0\"?><info><first_timestamp>%.17g</first_timestamp><last_timestamp>%.17g"
                      "</last_timestamp><sample_count>%zu</sample_count></info>",
                      s->first, s->last, s->samples);
        status = end_chunk(w, err);
    }
    if (status == BCI_OK)
        status = xdf_flush(w, err);
    buffer_free(&w->chunk);
    free(w);
    return status;
}

/* In chunks of about a second, so that a file which is later cut off loses little. */
static bci_status write_samples(xdf_writer *w, size_t id, const stream *s, bci_error *err) {
    size_t most = (size_t)fmin(fmax(s->rate, 16), 1024);
    for (size_t first = 0; first < s->samples; first += most) {
        size_t count = s->samples - first < most ? s->samples - first : most;
        TRY(xdf_add_samples(w, id, s->values + first * s->channel_count, s->times + first, count, err));
        if (first / most % 16 == 15) {
            TRY(write_boundary(w, err));
            stream_release(s, first);
        }
    }
    return BCI_OK;
}

static bci_status write_contents(xdf_writer *w, const recording *r, bci_error *err) {
    size_t id = 0;
    for (size_t i = 0; i < r->stream_count; i++)
        TRY(xdf_add_stream(w, r->streams[i], &id, err));
    if (r->event_count > 0)
        TRY(xdf_add_marker_stream(w, "events", XDF_EVENTS, &id, err));
    for (size_t i = 0; i < r->event_count; i++)
        TRY(xdf_add_marker(w, id, r->events[i], err));
    for (size_t i = 0; i < r->stream_count; i++)
        TRY(write_samples(w, i, r->streams[i], err));
    return BCI_OK;
}

bci_status xdf_write(const recording *r, FILE *file, bci_error *err) {
    xdf_writer *w = NULL;
    TRY(xdf_start(file, r, &w, err));
    return xdf_end(w, write_contents(w, r, err), err);
}
