/* BrainVision: a header (.vhdr) that names a file of samples (.eeg or .dat) and one of markers (.vmrk). An event's
 * label is its type and its description, as in "Stimulus/S  1". */
#include "core/signal/text/number.h"
#include "core/signal/units.h"
#include "toolkit/data/formats/arrays.h"
#include "toolkit/data/formats/companion.h"

#include <math.h>

typedef struct brainvision {
    arena memory;
    recording *r;
    stream *stream;
    decoded_text header, marker_text, data_text;
    file_view data, markers;
    bool by_channel, epoched, is_vamp;
    double factors[MAX_CHANNELS];
} brainvision;

static int probe(const file_view *file) {
    /* Without NULs and spaces, the first line is the same in UTF-16 and in both spellings of the name. */
    char start[200];
    size_t length = 0;
    for (size_t i = 0; i < file->size && i < sizeof start; i++)
        if (file->data[i] != 0 && file->data[i] != ' ')
            start[length++] = (char)file->data[i];
    span rest = span_after((span){start, length}, "BrainVision");
    bool header = span_after(rest, "HeaderFile").at, markers = span_after(rest, "MarkerFile").at;
    return rest.at && rest.at - start < 32 && (header || markers) ? PROBE_CERTAIN : PROBE_NO;
}

/* Splits off the text before the next `mark`. */
static span take_field(span *rest, char mark) {
    const char *end = rest->size > 0 ? memchr(rest->at, mark, rest->size) : NULL;
    span field = {rest->at, end ? (size_t)(end - rest->at) : rest->size};
    *rest = (span){rest->at + field.size + (end != NULL), rest->size - field.size - (end != NULL)};
    return span_trim(field);
}

/* Goes through the KEY=VALUE lines of one [section]. */
typedef struct entries {
    line_reader lines;
    const char *section;
    bool inside;
    span key, value;
} entries;

static bool next_entry(entries *e) {
    for (span line; line_next(&e->lines, &line);) {
        line = span_trim(line);
        if (span_starts(line, "["))
            e->inside = span_starts(line, e->section);
        else if (e->inside && line.size > 0 && line.at[0] != ';') {
            e->key = take_field(&line, '=');
            e->value = span_trim(line);
            return true;
        }
    }
    return false;
}

static span header_value(const brainvision *b, const char *section, const char *key) {
    for (entries e = {{b->header.all}, section}; next_entry(&e);)
        if (span_is(e.key, key))
            return e.value;
    return span_of("");
}

static span common_value(const brainvision *b, const char *key) {
    return header_value(b, "[Common Infos]", key);
}

static double decimal(span s) {
    return number_parse(s, s.size > 0 && memchr(s.at, ',', s.size) ? ',' : '.');
}

/* A comma in a name is written \1. */
static char *unescaped(arena *memory, span s) {
    char *text = arena_text_n(memory, s.at, s.size);
    for (char *at = text; at && (at = strstr(at, "\\1"));) {
        *at++ = ',';
        memmove(at, at + 1, strlen(at));
    }
    return text;
}

/* ChN=name,reference,resolution,unit; the last two default to 1 and µV. */
static bci_status read_channels(brainvision *b, const cJSON *options, bci_error *err) {
    stream *s = b->stream;
    for (entries e = {{b->header.all}, "[Channel Infos]"}; next_entry(&e);) {
        double number = span_starts(e.key, "Ch") ? decimal((span){e.key.at + 2, e.key.size - 2}) : NAN;
        span name = take_field(&e.value, ',');
        take_field(&e.value, ',');
        span resolution = take_field(&e.value, ','), unit = take_field(&e.value, ',');
        double scale = resolution.size > 0 ? decimal(resolution) : 1, factor;
        if (!(number >= 1 && number <= (double)s->channel_count))
            return fail(err, "line %zu: \"%.*s\" is not one of Ch1 to Ch%zu; correct it or NumberOfChannels",
                        e.lines.number, SPAN_SHOWN(e.key), s->channel_count);
        if (isnan(scale) || scale == 0)
            return fail(err, "line %zu: the resolution \"%.*s\" is not a number other than 0; correct it",
                        e.lines.number, SPAN_SHOWN(resolution));
        channel stated = {unescaped(&b->memory, name), unit.size > 0 ? unescaped(&b->memory, unit) : "uV"};
        if (!stated.name || !stated.unit)
            return fail_memory(err);
        TRY(recording_describe_channel(b->r, s, (size_t)number - 1, stated, settings_get(options, "unit"), &factor,
                                       err));
        b->factors[(size_t)number - 1] = scale * factor;
    }
    for (size_t c = 0; c < s->channel_count; c++)
        if (b->factors[c] == 0)
            return fail(err, "[Channel Infos] has no line for Ch%zu; the header is cut off or damaged", c + 1);
    return BCI_OK;
}

static bci_status read_binary(brainvision *b, double declared, bci_error *err) {
    static const struct {
        const char *name;
        number_type type;
    } types[] = {{"INT_16", NUMBER_INT16},
                 {"UINT_16", NUMBER_UINT16},
                 {"INT_32", NUMBER_INT32},
                 {"IEEE_FLOAT_32", NUMBER_FLOAT32}};
    static const char *const paddings[] = {"DataOffset", "ChannelOffset", "SegmentHeaderSize", "TrailerSize"};
    for (size_t i = 0; i < COUNT_OF(paddings); i++)
        if (decimal(header_value(b, "[Binary Infos]", paddings[i])) > 0)
            return fail(err, "its %s puts other bytes among the samples; export it again as plain BrainVision or EDF",
                        paddings[i]);
    span format = header_value(b, "[Binary Infos]", "BinaryFormat");
    size_t k = 0, width = b->stream->channel_count;
    while (k < COUNT_OF(types) && format.size > 0 && !span_is(format, types[k].name))
        k++;
    if (k == COUNT_OF(types))
        return fail(err, "BinaryFormat is \"%.*s\"; it must be INT_16, UINT_16, INT_32 or IEEE_FLOAT_32",
                    SPAN_SHOWN(format));
    /* The V-Amp's own recorder stores one value more in each sample than its header lists. */
    size_t stored = width + (b->is_vamp && !b->by_channel), size = number_size(types[k].type);
    size_t values = b->data.size / size, spare = b->data.size % (size * stored);
    bool big_endian =
        types[k].type != NUMBER_FLOAT32 && span_is(header_value(b, "[Binary Infos]", "UseBigEndianOrder"), "YES");
    sample_array array = {b->data.data, types[k].type, big_endian, {1, 0}, {width, 1}, {values / stored, stored},
                          &b->data};
    if (b->by_channel) {
        size_t each = declared >= 1 && declared < 1e12 ? (size_t)declared : values / width, before = each * (width - 1);
        if (values <= before || (spare > 0 && !(declared >= 1)))
            return fail(err,
                        "byte %zu: it is cut off, and holds one channel after another, so no sample is known to be "
                        "whole; copy it again",
                        b->data.size);
        array.channels.stride = each;
        array.samples = (axis){values - before < each ? values - before : each, 1};
    } else if (spare > 0) {
        TRY(recording_warn(b->r, err, "the last %zu bytes are not a whole sample and were left out", spare));
    }
    return array_append(&array, b->factors, b->stream, err);
}

/* The next line that is not empty, after its `skip` leading words. */
static bool next_row(line_reader *lines, double skip, line_reader *row) {
    while (line_next(lines, &row->rest))
        if (span_trim(row->rest).size > 0) {
            for (size_t i = 0; (double)i < skip && row->rest.size > 0; i++)
                span_take_word(&row->rest);
            row->number = lines->number;
            return true;
        }
    return false;
}

/* A line is a sample or, by channel, a whole channel; then each has its own cursor. */
static bci_status read_ascii(brainvision *b, bci_error *err) {
    stream *s = b->stream;
    TRY(text_decode(&b->data, NULL, &b->data_text, err));
    line_reader lines = {b->data_text.all}, *rows = ARENA_NEW(&b->memory, line_reader, s->channel_count);
    if (!rows)
        return fail_memory(err);
    const char *end = lines.rest.at + lines.rest.size;
    double skip_lines = decimal(header_value(b, "[ASCII Infos]", "SkipLines"));
    double skip = decimal(header_value(b, "[ASCII Infos]", "SkipColumns"));
    for (span line; (double)lines.number < skip_lines && line_next(&lines, &line);)
        continue;
    for (size_t c = 0; b->by_channel && c < s->channel_count; c++)
        if (!next_row(&lines, skip, &rows[c]))
            return fail(err, "line %zu: it ends after %zu of %zu channels; copy it again", lines.number, c,
                        s->channel_count);
    while (b->by_channel ? span_trim(rows->rest).size > 0 : next_row(&lines, skip, rows)) {
        float values[MAX_CHANNELS];
        for (size_t c = 0; c < s->channel_count; c++) {
            line_reader *row = &rows[b->by_channel ? c : 0];
            span word = span_take_word(&row->rest);
            double value = decimal(word);
            if (isnan(value) && word.at + word.size == end)
                return recording_warn(b->r, err, "line %zu of the samples is cut off; the whole samples were read",
                                      row->number);
            if (isnan(value) && !span_is(word, "NaN"))
                return fail(err, "line %zu: channel %zu has \"%.*s\", which is not a number; correct it", row->number,
                            c + 1, SPAN_SHOWN(word));
            values[c] = (float)(value * b->factors[c]);
        }
        TRY(stream_append_regular(s, values, 0, s->samples, 1, err));
        if (s->samples % RELEASE_SAMPLES == 0)
            text_release(&b->data_text, end);
    }
    return BCI_OK;
}

/* Where the recording was paused, the segment's date says for how long. Epochs, and segments whose date does not help,
 * stay end to end. `shift` is what the times from `*moved` on have still to be moved by. */
static bci_status open_segment(brainvision *b, size_t sample, double date, size_t *moved, double *shift,
                               bci_error *err) {
    stream *s = b->stream;
    if (sample == 0 && isnan(b->r->unix_start))
        b->r->unix_start = date;
    if (sample <= *moved)
        return BCI_OK;
    for (; *moved < sample; ++*moved) {
        s->times[*moved] += *shift;
        if (*moved % RELEASE_SAMPLES == 0)
            stream_release(s, *moved);
    }
    if (sample == s->samples)
        return BCI_OK;
    double late = date - b->r->unix_start - s->times[sample];
    if (late > *shift + 1 / s->rate && !b->epoched)
        *shift = late;
    else
        TRY(stream_mark_seam(s, sample, err));
    return BCI_OK;
}

/* MkN=type,description,position,length,channel,date; positions count from 1. The first pass finds the segments. */
static bci_status read_markers(brainvision *b, bool segments, bci_error *err) {
    stream *s = b->stream;
    size_t moved = 0, unreadable = 0, first_line = 0;
    double shift = 0;
    for (entries e = {{b->marker_text.all}, "[Marker Infos]"}; next_entry(&e);) {
        span type = take_field(&e.value, ','), description = take_field(&e.value, ',');
        double sample = decimal(take_field(&e.value, ',')) - 1, length = decimal(take_field(&e.value, ','));
        take_field(&e.value, ',');
        bool inside = sample >= 0 && sample < (double)s->samples;
        if (!(fabs(sample) < 1e15)) {
            first_line = unreadable++ ? first_line : e.lines.number;
        } else if (segments && inside && span_is(type, "New Segment")) {
            TRY(open_segment(b, (size_t)sample, time_of_digits(take_field(&e.value, ',')), &moved, &shift, err));
        } else if (!segments) {
            const char *joined =
                arena_format(&b->memory, "%.*s/%.*s", (int)type.size, type.at, (int)description.size, description.at);
            const char *label = joined ? unescaped(&b->memory, span_of(joined)) : NULL;
            size_t near = inside ? (size_t)sample : sample < 0 ? 0 : s->samples - 1;
            double paused = s->samples > 0 ? fmax(0, s->times[near] - (double)near / s->rate) : 0;
            TRY(label ? recording_add_event(b->r, sample / s->rate + paused, length >= 0 ? length / s->rate : 0, label,
                                            err)
                      : fail_memory(err));
        }
    }
    if (segments)
        return open_segment(b, s->samples, NAN, &moved, &shift, err);
    return unreadable ? recording_warn(b->r, err,
                                       "%zu markers have no position and were left out, the first on line %zu of %s",
                                       unreadable, first_line, path_name(b->markers.path))
                      : BCI_OK;
}

static bci_status open_named(brainvision *b, const char *key, const char *extension, file_view *file, bci_error *err) {
    const char *name = unescaped(&b->memory, common_value(b, key));
    return name ? companion_open(&b->memory, b->header.file->path, name, extension, file, b->r, err) : fail_memory(err);
}

static bci_status read_marker_file(brainvision *b, const char *encoding, bci_error *err) {
    bci_error cause;
    if (open_named(b, "MarkerFile", b->is_vamp ? ".amrk" : ".vmrk", &b->markers, &cause) != BCI_OK)
        return common_value(b, "MarkerFile").size > 0
                   ? recording_warn(b->r, err, "there are no events: %s", cause.message)
                   : BCI_OK;
    bci_status status = text_decode(&b->markers, encoding, &b->marker_text, err);
    TRY(fail_at(err, status, "%s", path_name(b->markers.path)));
    if (!span_after(b->marker_text.all, "[Marker Infos]").at)
        return recording_warn(b->r, err, "there are no events: %s has no [Marker Infos]", path_name(b->markers.path));
    TRY(recording_finish(b->r, err));
    TRY(read_markers(b, true, err));
    return read_markers(b, false, err);
}

static bci_status read_parts(brainvision *b, const file_view *file, const cJSON *options, bci_error *err) {
    TRY(text_decode(file, settings_text(options, "encoding"), &b->header, err));
    if (span_after(b->header.all, "[Marker Infos]").at && common_value(b, "NumberOfChannels").size == 0)
        return fail(err, "these are the markers of a BrainVision recording; name its .vhdr file (.ahdr from a V-Amp)");
    double width = decimal(common_value(b, "NumberOfChannels")),
           interval = decimal(common_value(b, "SamplingInterval"));
    if (!(width >= 1 && width <= MAX_CHANNELS) || !(interval > 0))
        return fail(err, "[Common Infos] needs a NumberOfChannels from 1 to %d and a SamplingInterval above 0",
                    MAX_CHANNELS);
    if (span_starts(common_value(b, "DataType"), "FREQ|TIMEFREQ|TIMEDOMAIN_COMPLEX"))
        return fail(err, "its DataType is not TIMEDOMAIN; export the signal, not its spectrum");
    /* The interval is rounded text: 3333.33 µs stands for 300 Hz. */
    double rate = 1e6 / interval;
    TRY(recording_add_stream(b->r, "eeg", fabs(rate - round(rate)) < 2e-6 * rate ? round(rate) : rate, (size_t)width,
                             &b->stream, err));
    TRY(read_channels(b, options, err));

    TRY(open_named(b, "DataFile", ".eeg", &b->data, err));
    b->by_channel = span_is(common_value(b, "DataOrientation"), "VECTORIZED");
    b->is_vamp =
        span_is(span_of(path_extension(file->path)), ".ahdr") || span_after(common_value(b, "MarkerFile"), ".amrk").at;
    b->epoched = decimal(common_value(b, "SegmentDataPoints")) > 0;
    double declared = decimal(common_value(b, "DataPoints"));
    bci_status status =
        span_is(common_value(b, "DataFormat"), "ASCII") ? read_ascii(b, err) : read_binary(b, declared, err);
    TRY(fail_at(err, status, "%s", path_name(b->data.path)));
    if (declared > 0 && declared != (double)b->stream->samples)
        TRY(recording_warn(b->r, err, "the header counts %.0f samples, but %s holds %zu", declared,
                           path_name(b->data.path), b->stream->samples));
    return read_marker_file(b, settings_text(options, "encoding"), err);
}

static bci_status read_brainvision(const file_view *file, const cJSON *options, recording *r, bci_error *err) {
    brainvision b = {.r = r};
    bci_status status = read_parts(&b, file, options, err);
    text_free(&b.header);
    text_free(&b.marker_text);
    text_free(&b.data_text);
    file_close(&b.data);
    file_close(&b.markers);
    arena_free(&b.memory);
    return status;
}

const reader reader_brainvision = {"brainvision", "BrainVision: name the .vhdr file", probe, read_brainvision};
