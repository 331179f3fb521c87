/* WFDB, PhysioNet's format (its manual pages header(5) and signal(5)): a text header (.hea) that names files of
 * samples. A file holds frames, and a frame has one or more samples of each of the file's signals in turn. */
#include "core/base/bytes.h"
#include "core/signal/text/number.h"
#include "core/signal/units.h"
#include "toolkit/data/formats/companion.h"
#include "toolkit/data/formats/fill.h"
#include "toolkit/data/formats/wfdb_annotations.h"

#include <ctype.h>
#include <math.h>

enum { MAX_PER_FRAME = 1 << 16, MAX_HEADER = 1 << 20 };

/* `bytes` bytes hold `values` values of `bits` bits. */
typedef struct packing {
    int format, bits;
    size_t bytes, values;
} packing;

static const packing packings[] = {{8, 8, 1, 1},  {16, 16, 2, 1},  {24, 24, 3, 1},  {32, 32, 4, 1},  {61, 16, 2, 1},
                                   {80, 8, 1, 1}, {160, 16, 2, 1}, {212, 12, 3, 2}, {310, 10, 4, 3}, {311, 10, 4, 3}};

typedef struct sample_file {
    const char *name;
    file_view view;
    const packing *packing;
    size_t start, frame_values, frames;
} sample_file;

typedef struct wfdb_signal {
    channel stated;
    sample_file *file;
    size_t per_frame, place, skew; /* `place` values come before its own in a frame */
    double gain, baseline, factor;
    double last;     /* format 8 stores differences */
    double checksum; /* NaN if the header has none */
    uint16_t sum;
} wfdb_signal;

typedef struct wfdb {
    recording *r;
    arena memory;
    decoded_text text;
    double rate; /* frames a second */
    size_t signal_count, file_count, frames, uncalibrated;
    wfdb_signal *signals;
    sample_file *files;
    /* The signals of the stream that is being filled: */
    wfdb_signal *columns[MAX_CHANNELS];
    size_t width;
} wfdb;

static bool next_line(line_reader *lines, span *line) {
    while (line_next(lines, line))
        if ((*line = span_trim(*line)).size > 0 && line->at[0] != '#')
            return true;
    return false;
}

static bool starts_with_digit(span word) {
    return word.size > 0 && isdigit((uint8_t)word.at[0]);
}

/* A header has no signature, so its ending counts too. Without that, it must look like "name 2 ..." over "name.dat 16".
 */
static int probe(const file_view *file) {
    line_reader lines = {.rest = {(const char *)file->data, file->size < 4096 ? file->size : 4096}};
    span first, second;
    if (span_is(span_of(path_extension(file->path)), ".hea"))
        return PROBE_LIKELY + 1;
    if (!next_line(&lines, &first) || !next_line(&lines, &second))
        return PROBE_NO;
    return !span_after(span_take_word(&first), ".").at && starts_with_digit(span_take_word(&first)) &&
                   span_after(span_take_word(&second), ".dat").at && starts_with_digit(span_take_word(&second))
               ? PROBE_LIKELY
               : PROBE_NO;
}

/* Takes `mark` and the number after it from the start of `word`, as "x" and 4 from "x4:2". Gives `absent` and takes
 * nothing if they are not there. */
static double take_number(span *word, const char *mark, double absent) {
    size_t skip = strlen(mark);
    double value;
    const char *end = word->at + word->size, *after = word->size > skip && memcmp(word->at, mark, skip) == 0
                                                          ? number_scan(word->at + skip, end, '.', &value)
                                                          : NULL;
    if (!after)
        return absent;
    *word = (span){after, (size_t)(end - after)};
    return value;
}

static bool is_count(double value, double most) {
    return value >= 0 && value <= most && value == floor(value);
}

static bci_status fail_field(span word, const char *what, bci_error *err) {
    return fail(err, "\"%.*s\" is not %s; correct it or copy the header again", SPAN_SHOWN(word), what);
}

static bci_status take_integer(span *line, double absent, const char *what, double *value, bci_error *err) {
    span word = span_take_word(line), rest = word;
    *value = take_number(&rest, "", absent);
    return word.size == 0 || (rest.size == 0 && is_count(fabs(*value), 1e15)) ? BCI_OK : fail_field(word, what, err);
}

/* name[/segments] signals [rate[/counter rate] [frames [time [day/month/year]]]] */
static bci_status read_record_line(wfdb *w, span line, bci_error *err) {
    span whole = line;
    if (span_after(span_take_word(&line), "/").at)
        return fail(err, "records of several segments are not read; name the header of one segment");
    double signals, frames;
    TRY(take_integer(&line, 0, "a number of signals", &signals, err));
    if (signals < 1)
        return fail_field(whole, "a record's name and its number of signals", err);
    if (signals > MAX_CHANNELS)
        return fail(err, "%.0f signals are more than the limit of %d", signals, MAX_CHANNELS);
    span rate = span_take_word(&line), rest = rate;
    w->rate = take_number(&rest, "", 250);
    if (rest.size > 0 && rest.at[0] != '/')
        return fail_field(rate, "a rate", err);
    TRY(take_integer(&line, 0, "a number of samples", &frames, err));
    w->signal_count = (size_t)signals;
    w->frames = (size_t)fmax(frames, 0);
    span time = span_take_word(&line), date = span_take_word(&line);
    double day = take_number(&date, "", 0), month = take_number(&date, "/", 0), year = take_number(&date, "/", 0),
           start;
    char text[128];
    snprintf(text, sizeof text, "%04g-%02g-%02g %.*s", year, month, day, SPAN_SHOWN(time));
    if (year > 0 && time_parse(span_of(text), &start) == TIME_DATE)
        w->r->unix_start = start;
    return BCI_OK;
}

/* format[xsamples in a frame][:skew][+first byte]. The signals of a file are on neighbouring lines. */
static bci_status read_storage(wfdb *w, wfdb_signal *s, const char *name, span word, bci_error *err) {
    span rest = word;
    double format = take_number(&rest, "", -1), per_frame = take_number(&rest, "x", 1),
           skew = take_number(&rest, ":", 0), start = take_number(&rest, "+", 0);
    if (format < 0 || rest.size > 0 || per_frame < 1 || !is_count(per_frame, MAX_PER_FRAME) || !is_count(skew, 1e9) ||
        !is_count(start, 1e15))
        return fail_field(word, "a signal format", err);
    const packing *p = packings;
    while (p < packings + COUNT_OF(packings) && p->format != format)
        p++;
    if (p == packings + COUNT_OF(packings) || (format == 8 && skew > 0))
        return fail(err, "signal format %.*s is not read; write a copy in format 16 with WFDB's xform or wrsamp",
                    SPAN_SHOWN(word));
    if (w->file_count == 0 || strcmp(w->files[w->file_count - 1].name, name) != 0) {
        for (size_t i = 0; i < w->file_count; i++)
            if (strcmp(w->files[i].name, name) == 0)
                return fail(err, "the signals of %s are not on neighbouring lines; copy the header again", name);
        w->files[w->file_count++] = (sample_file){.name = name, .packing = p, .start = (size_t)start};
    }
    s->file = &w->files[w->file_count - 1];
    if (s->file->packing != p)
        return fail(err, "the signals of %s have different formats; copy the header again", name);
    s->per_frame = (size_t)per_frame;
    s->skew = (size_t)skew;
    s->place = s->file->frame_values;
    s->file->frame_values += s->per_frame;
    return BCI_OK;
}

/* file format [gain[(baseline)][/unit] [bits [zero [first value [checksum [block size [name]]]]]]] */
static bci_status read_signal_line(wfdb *w, wfdb_signal *s, span line, bci_error *err) {
    span file = span_take_word(&line);
    const char *name = arena_text_n(&w->memory, file.at, file.size);
    if (!name)
        return fail_memory(err);
    TRY(read_storage(w, s, name, span_take_word(&line), err));
    span gain = span_take_word(&line), rest = gain;
    s->gain = take_number(&rest, "", 0);
    s->baseline = take_number(&rest, "(", NAN);
    if (!isnan(s->baseline) && span_starts(rest, ")"))
        rest = (span){rest.at + 1, rest.size - 1};
    if (rest.size > 0 && rest.at[0] != '/')
        return fail_field(gain, "a gain such as 200(0)/mV", err);
    w->uncalibrated += s->gain == 0;
    s->gain = s->gain == 0 ? 200 : s->gain;
    double zero, unused;
    TRY(take_integer(&line, 0, "a number of bits", &unused, err));
    TRY(take_integer(&line, 0, "a zero level", &zero, err));
    TRY(take_integer(&line, zero, "a first value", &s->last, err));
    TRY(take_integer(&line, NAN, "a checksum", &s->checksum, err));
    TRY(take_integer(&line, 0, "a block size", &unused, err));
    s->baseline = isnan(s->baseline) ? zero : s->baseline;
    line = span_trim(line);
    s->stated.unit = rest.size > 1 ? arena_text_n(&w->memory, rest.at + 1, rest.size - 1) : "mV";
    s->stated.name = line.size > 0 ? arena_text_n(&w->memory, line.at, line.size)
                                   : arena_format(&w->memory, "ch%td", s - w->signals + 1);
    return s->stated.unit && s->stated.name ? BCI_OK : fail_memory(err);
}

static bci_status read_header(wfdb *w, bci_error *err) {
    line_reader lines = {.rest = w->text.all};
    span line;
    if (!next_line(&lines, &line))
        return fail(err, "the header holds only comments; copy it again");
    bci_status status = read_record_line(w, line, err);
    TRY(fail_at(err, status, "line %zu", lines.number));
    w->signals = ARENA_NEW(&w->memory, wfdb_signal, w->signal_count);
    w->files = ARENA_NEW(&w->memory, sample_file, w->signal_count);
    if (!w->signals || !w->files)
        return fail_memory(err);
    for (size_t i = 0; i < w->signal_count; i++) {
        if (!next_line(&lines, &line))
            return fail(err, "line %zu: the header ends after %zu of its %zu signals; copy it again", lines.number, i,
                        w->signal_count);
        status = read_signal_line(w, &w->signals[i], line, err);
        TRY(fail_at(err, status, "line %zu", lines.number));
    }
    if (next_line(&lines, &line))
        return fail(err, "line %zu: there are more lines than the %zu signals that the header counts; correct it",
                    lines.number, w->signal_count);
    return w->uncalibrated ? recording_warn(w->r, err, "%zu signals have no gain, so WFDB's default of 200 was used",
                                            w->uncalibrated)
                           : BCI_OK;
}

/* A last group of packed values may be short. */
static size_t values_in(const packing *p, size_t bytes) {
    size_t rest = bytes % p->bytes;
    return bytes / p->bytes * p->values + (p->values == 1 || rest < 2 ? 0 : p->format == 311 ? rest - 1 : 1);
}

static bci_status open_files(wfdb *w, const char *header_path, bci_error *err) {
    const sample_file *shortest = w->files;
    for (sample_file *f = w->files; f < w->files + w->file_count; f++) {
        TRY(companion_open(&w->memory, header_path, f->name, ".dat", &f->view, w->r, err));
        for (const sample_file *earlier = w->files; earlier < f; earlier++)
            if (strcmp(earlier->view.path, f->view.path) == 0)
                return fail(err, "%s or %s, which belong to it, is missing; put it in the same folder", earlier->name,
                            f->name);
        f->frames = values_in(f->packing, f->view.size > f->start ? f->view.size - f->start : 0) / f->frame_values;
        shortest = f->frames < shortest->frames ? f : shortest;
    }
    if (shortest->frames < w->frames) {
        TRY(recording_warn(w->r, err, "the header counts %zu samples, but %s is cut off after %zu, which were read",
                           w->frames, shortest->name, shortest->frames));
        w->frames = 0;
    }
    for (size_t i = 0; i < w->signal_count; i++)
        if (w->frames == 0 || w->signals[i].skew > 0)
            w->signals[i].checksum = NAN;
    w->frames = w->frames ? w->frames : shortest->frames;
    return BCI_OK;
}

static int64_t stored_value(const sample_file *f, size_t index) {
    const packing *p = f->packing;
    size_t at = f->start + index / p->values * p->bytes, left = f->view.size - at, nth = index % p->values;
    uint64_t bits = bytes_unsigned(f->view.data + at, left < p->bytes ? left : p->bytes);
    uint64_t sign = (uint64_t)1 << (p->bits - 1);
    if (p->format == 61) /* big-endian */
        bits = bits >> 8 | bits << 8;
    else if (p->format == 80 || p->format == 160) /* unsigned, with 0 in the middle */
        bits ^= sign;
    else if (p->format == 212 && nth == 1)
        bits = (bits >> 4 & 0xf00) | bits >> 16;
    else if (p->format == 310)
        bits = nth < 2 ? bits >> (16 * nth + 1) : (bits >> 11 & 31) | bits >> 27 << 5;
    else if (p->format == 311)
        bits >>= 10 * nth;
    return (int64_t)((bits & (2 * sign - 1)) ^ sign) - (int64_t)sign;
}

/* The lowest value of a format marks a missing sample. */
static void get_sample(void *context, size_t index, float *values) {
    const wfdb *w = context;
    for (size_t c = 0; c < w->width; c++) {
        wfdb_signal *s = w->columns[c];
        const sample_file *f = s->file;
        size_t frame = index / s->per_frame + s->skew;
        int64_t lowest = -((int64_t)1 << (f->packing->bits - 1));
        int64_t stored =
            frame < f->frames ? stored_value(f, frame * f->frame_values + s->place + index % s->per_frame) : lowest;
        bool differences = f->packing->format == 8;
        s->last = (double)stored + (differences ? s->last : 0);
        s->sum = (uint16_t)(s->sum + (int64_t)s->last);
        values[c] = stored == lowest && !differences ? NAN : (float)((s->last - s->baseline) / s->gain * s->factor);
    }
}

/* Reads the signals that have the rate of signal `first`, unless an earlier one has it too. */
static bci_status read_stream(wfdb *w, size_t first, const cJSON *options, bci_error *err) {
    size_t per_frame = w->signals[first].per_frame;
    w->width = 0;
    for (size_t i = 0; i < w->signal_count; i++) {
        if (w->signals[i].per_frame == per_frame && i < first)
            return BCI_OK;
        if (w->signals[i].per_frame == per_frame)
            w->columns[w->width++] = &w->signals[i];
    }
    char name[40];
    double rate = w->rate * (double)per_frame;
    snprintf(name, sizeof name, "%.10g Hz", rate);
    stream *s;
    TRY(recording_add_stream(w->r, name, rate, w->width, &s, err));
    for (size_t c = 0; c < w->width; c++)
        TRY(recording_describe_channel(w->r, s, c, w->columns[c]->stated, settings_get(options, "unit"),
                                       &w->columns[c]->factor, err));
    sample_source source = {
        .get = get_sample, .context = w, .count = w->frames * per_frame, .file = &w->signals[first].file->view};
    TRY(stream_expect(s, source.count, err));
    return stream_fill(s, source, err);
}

static bci_status read_parts(wfdb *w, const file_view *file, const cJSON *options, bci_error *err) {
    if (file->size > MAX_HEADER)
        return fail(err, "it is larger than 1 MiB, which is the limit for a WFDB header");
    TRY(text_decode(file, settings_text(options, "encoding"), &w->text, err));
    TRY(read_header(w, err));
    TRY(open_files(w, file->path, err));
    const wfdb_signal *wrong = NULL;
    for (size_t i = 0; i < w->signal_count; i++) {
        const wfdb_signal *s = &w->signals[i];
        TRY(read_stream(w, i, options, err));
        if (!wrong && !isnan(s->checksum) && s->checksum != 0 && (uint16_t)(int64_t)s->checksum != s->sum)
            wrong = s;
    }
    if (wrong)
        TRY(recording_warn(w->r, err, "channel \"%s\" does not match its checksum, so %s may be damaged",
                           wrong->stated.name, wrong->file->name));
    return wfdb_read_annotations(&w->memory, file->path, w->rate, w->r, err);
}

static bci_status read_wfdb(const file_view *file, const cJSON *options, recording *r, bci_error *err) {
    wfdb w = {.r = r};
    bci_status status = read_parts(&w, file, options, err);
    for (size_t i = 0; i < w.file_count; i++)
        file_close(&w.files[i].view);
    text_free(&w.text);
    arena_free(&w.memory);
    return status;
}

const reader reader_wfdb = {.name = "wfdb", .summary = "PhysioNet's WFDB (.hea)", .probe = probe, .read = read_wfdb};
