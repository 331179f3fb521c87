#include "toolkit/data/formats/records.h"

#include "core/signal/text/text.h"
#include "core/signal/units.h"
#include "toolkit/data/kernels/decode.h"

#include <math.h>
#include <stdlib.h>

enum { BLOCK_VALUES = 1 << 15, CACHED_VALUES = 1 << 12, RELEASE_BYTES = 8 << 20 };

char *header_text(arena *a, const uint8_t *at, size_t size) {
    span text = span_trim((span){(const char *)at, strnlen((const char *)at, size)});
    return text_from_bytes(a, text.at, text.size);
}

bci_status records_place(record_layout *layout, const file_view *file, double declared, bool has_trailer, recording *r,
                         bci_error *err) {
    for (size_t i = 0; i < layout->signal_count; i++) {
        layout->signals[i].offset = layout->size;
        layout->size += layout->signals[i].count * number_size(layout->signals[i].type);
    }
    if (layout->size == 0)
        return BCI_OK;
    size_t bytes = file->size - layout->header_size, whole = bytes / layout->size;
    bool complete = has_trailer && declared >= 0 && declared <= (double)whole;
    layout->count = complete ? (size_t)declared : whole;
    if (!complete && declared != (double)whole)
        TRY(recording_warn(r, err, "the header counts %.0f records but the file holds %zu, which were read; %s",
                           declared, whole,
                           declared > (double)whole ? "it was cut off" : "the recorder may not have closed it"));
    if (!complete && bytes % layout->size != 0)
        TRY(recording_warn(r, err, "the last %zu bytes are not a whole record and were left out",
                           bytes % layout->size));
    return BCI_OK;
}

/* A signal on its way into a stream: value = stored * gain + shift. */
typedef struct column {
    const record_signal *signal;
    double gain, shift;
} column;

static bci_status calibrate(column *c, stream *s, size_t index, const cJSON *options, recording *r, bci_error *err) {
    const record_signal *signal = c->signal;
    channel stated = signal->stated;
    double digital = signal->digital_high - signal->digital_low;
    double gain = (signal->physical_high - signal->physical_low) / digital;
    double shift = signal->physical_low - gain * signal->digital_low, factor;
    if (signal->is_trigger) {
        stated = (channel){stated.name, "", CHANNEL_MARKER};
    } else if (!isfinite(gain) || !isfinite(shift) || gain == 0) {
        TRY(recording_warn(r, err,
                           "channel \"%s\": its %s minimum and maximum are equal or not numbers, so its values "
                           "are raw counts",
                           stated.name, digital != 0 && isfinite(digital) ? "physical" : "digital"));
        stated.unit = "counts";
        gain = 1;
        shift = 0;
    }
    TRY(recording_describe_channel(r, s, index, stated, settings_get(options, "unit"), &factor, err));
    c->gain = gain * factor;
    c->shift = shift * factor;
    return BCI_OK;
}

/* Inlined with a constant type, this is a loop with no branch in it. */
static inline void convert(const column *c, number_type type, const uint8_t *at, size_t count, float *restrict out,
                           size_t width) {
    double gain = c->gain, shift = c->shift;
    for (size_t i = 0; i < count; i++)
        out[i * width] = (float)(bytes_number(at + i * number_size(type), type) * gain + shift);
}

static const uint8_t *stored_at(const record_signal *signal, const uint8_t *record, size_t sample) {
    return record + signal->offset + sample * number_size(signal->type);
}

static void decode(const column *c, const uint8_t *record, size_t first, size_t count, float *out, size_t width) {
    number_type type = c->signal->type;
    const uint8_t *at = stored_at(c->signal, record, first);
    if (c->signal->is_trigger)
        for (size_t i = 0; i < count; i++)
            out[i * width] = (float)bytes_unsigned(at + i * number_size(type), 2);
    else if (type == NUMBER_INT16)
        convert(c, NUMBER_INT16, at, count, out, width);
    else if (type == NUMBER_INT24)
        convert(c, NUMBER_INT24, at, count, out, width);
    else
        convert(c, type, at, count, out, width);
}

typedef struct stream_pass {
    const record_layout *layout;
    const file_view *file;
    const decode_kernels *kernels;
    stream *stream;
    column columns[MAX_CHANNELS];
    size_t missing, released;
    float block[BLOCK_VALUES];
    bool absent[BLOCK_VALUES]; /* for each row of the block */
} stream_pass;

/* The quick way for DECODE_TILE channels of EDF's own type. Returns how many of the rows it has done. */
static size_t decode_tiles(const stream_pass *p, const column *columns, const uint8_t *record, size_t first,
                           size_t count, float *out) {
    const uint8_t *runs[DECODE_TILE];
    double gains[DECODE_TILE], shifts[DECODE_TILE];
    for (size_t c = 0; c < DECODE_TILE; c++) {
        if (columns[c].signal->type != NUMBER_INT16 || columns[c].signal->is_trigger)
            return 0;
        runs[c] = stored_at(columns[c].signal, record, first);
        gains[c] = columns[c].gain;
        shifts[c] = columns[c].shift;
    }
    count -= count % DECODE_TILE;
    bool last = (size_t)(p->file->data + p->file->size - record) < 2 * p->layout->size;
    p->kernels->columns(runs, last ? 0 : p->layout->size, gains, shifts, count, out, p->stream->channel_count);
    return count;
}

/* The last tile reaches back over the one before it, so that no channel is left over. */
static void decode_rows(const stream_pass *p, const uint8_t *record, size_t first, size_t count, float *out) {
    size_t width = p->stream->channel_count;
    for (size_t c = 0, done = 0; c < width; c++) {
        if (width >= DECODE_TILE && c % DECODE_TILE == 0) {
            size_t from = c + DECODE_TILE <= width ? c : width - DECODE_TILE;
            done = decode_tiles(p, p->columns + from, record, first, count, out + from);
        }
        if (done < count)
            decode(&p->columns[c], record, first + done, count - done, out + done * width + c, width);
    }
}

static bool is_lowest(const record_signal *signal, const uint8_t *record, size_t sample) {
    double stored = bytes_number(stored_at(signal, record, sample), signal->type);
    return stored == signal->digital_low && stored < signal->digital_high;
}

static void mark_lowest(stream_pass *p, const uint8_t *record, size_t sample, size_t row) {
    size_t width = p->stream->channel_count, lowest = 0;
    bool filler = p->layout->lowest == LOWEST_IS_FILLER;
    while (lowest < width && is_lowest(p->columns[lowest].signal, record, sample))
        lowest++;
    bool in_break = !filler && lowest == width && width > 1;
    for (size_t c = 0; (filler || in_break) && c < width; c++)
        if (is_lowest(p->columns[c].signal, record, sample))
            p->block[row * width + c] = NAN;
    p->absent[row] = filler && lowest == width;
    p->missing += in_break;
}

/* Fills the block with `rows` samples, from number `first` of the records laid end to end. */
static void fill_block(stream_pass *p, size_t first, size_t rows) {
    size_t width = p->stream->channel_count, per_record = p->columns[0].signal->count;
    size_t step = (CACHED_VALUES / width / DECODE_TILE + 1) * DECODE_TILE;
    for (size_t row = 0, count; row < rows; row += count) {
        size_t within = (first + row) % per_record;
        size_t offset = p->layout->header_size + (first + row) / per_record * p->layout->size;
        const uint8_t *record = p->file->data + offset;
        count = per_record - within < rows - row ? per_record - within : rows - row;
        count = count < step ? count : step;
        decode_rows(p, record, within, count, p->block + row * width);
        for (size_t i = 0; p->layout->lowest != LOWEST_IS_VALUE && i < count; i++)
            mark_lowest(p, record, within + i, row + i);
        if (offset > p->released + RELEASE_BYTES)
            file_release(p->file, p->released = offset);
    }
}

static bci_status read_segment(stream_pass *p, record_segment segment, size_t end_record, bci_error *err) {
    size_t per_record = p->columns[0].signal->count, most = BLOCK_VALUES / p->stream->channel_count;
    size_t samples = (end_record - segment.first) * per_record;
    for (size_t done = 0; done < samples; done += most) {
        size_t rows = samples - done < most ? samples - done : most;
        fill_block(p, segment.first * per_record + done, rows);
        for (size_t first = 0, end; first < rows; first = end + 1) {
            const bool *absent = memchr(p->absent + first, true, rows - first);
            end = absent ? (size_t)(absent - p->absent) : rows;
            TRY(stream_append_regular(p->stream, p->block + first * p->stream->channel_count, segment.start,
                                      done + first, end - first, err));
        }
    }
    return BCI_OK;
}

/* Reads the signals that have `per_record` samples in a record. */
static bci_status read_stream(stream_pass *p, size_t per_record, const cJSON *options, recording *r, bci_error *err) {
    const record_layout *layout = p->layout;
    size_t width = 0;
    for (const record_signal *s = layout->signals; s < layout->signals + layout->signal_count; s++)
        if (!s->is_text && s->count == per_record && width++ < MAX_CHANNELS)
            p->columns[width - 1].signal = s;
    char name[40];
    double rate = (double)per_record / layout->seconds;
    snprintf(name, sizeof name, "%.10g Hz", rate);
    /* The rate is the one in the name: 25 samples in 0.1 s are 250 Hz to the last bit. */
    TRY(recording_add_stream(r, name, strtod(name, NULL), width, &p->stream, err));
    for (size_t c = 0; c < width; c++)
        TRY(calibrate(&p->columns[c], p->stream, c, options, r, err));
    TRY(stream_expect(p->stream, layout->count * per_record, err));

    p->missing = p->released = 0;
    if (layout->segment_count == 0)
        TRY(read_segment(p, (record_segment){0}, layout->count, err));
    for (size_t i = 0; i < layout->segment_count; i++)
        TRY(read_segment(p, layout->segments[i],
                         i + 1 < layout->segment_count ? layout->segments[i + 1].first : layout->count, err));
    file_release(p->file, p->file->size);
    if (p->missing > 0)
        return recording_warn(r, err,
                              "%zu samples have every channel at its digital minimum, which marks a break; "
                              "they were read as missing",
                              p->missing);
    return BCI_OK;
}

static bool opens_stream(const record_layout *layout, const record_signal *signal) {
    for (const record_signal *earlier = layout->signals; earlier < signal; earlier++)
        if (!earlier->is_text && earlier->count == signal->count)
            return false;
    return !signal->is_text;
}

bci_status records_read(const record_layout *layout, const file_view *file, const cJSON *options, recording *r,
                        bci_error *err) {
    stream_pass *pass = calloc(1, sizeof *pass);
    if (!pass)
        return fail_memory(err);
    pass->layout = layout;
    pass->file = file;
    kernel_level level = kernel_level_chosen();
    pass->kernels = KERNELS(decode_kernels, level);
    bci_status status = BCI_OK;
    for (size_t i = 0; i < layout->signal_count && status == BCI_OK; i++) {
        const record_signal *signal = &layout->signals[i];
        if (signal->count == 0)
            status = recording_warn(r, err, "channel \"%s\" has no samples and was left out", signal->stated.name);
        else if (opens_stream(layout, signal))
            status = read_stream(pass, signal->count, options, r, err);
    }
    free(pass);
    return status;
}
