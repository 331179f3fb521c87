/* FIF as MNE and Neuromag systems write it: continuous recordings and epochs. The subject's details are not read. */
#include "core/signal/text/text.h"
#include "core/signal/units.h"
#include "toolkit/data/formats/arrays.h"
#include "toolkit/data/formats/fif_tags.h"
#include "toolkit/data/formats/fill.h"

#include <math.h>
#include <stdlib.h>

enum {
    BLOCK_INFO = 101,
    BLOCK_RAW = 102,
    BLOCK_CONTINUOUS = 112,
    BLOCK_CHANNEL = 113,
    BLOCK_SHIELDED = 119,
    BLOCK_PROJECTOR = 314,
    BLOCK_BAD_CHANNELS = 359,
    BLOCK_EVENTS = 361,
    BLOCK_EPOCHS = 373,
    BLOCK_ANNOTATIONS = 3810
};
enum {
    TAG_CHANNEL_COUNT = 200,
    TAG_RATE = 201,
    TAG_CHANNEL = 203,
    TAG_DATE = 204,
    TAG_TEXT = 206,
    TAG_FIRST_SAMPLE = 208,
    TAG_LAST_SAMPLE = 209,
    TAG_LONG_NAME = 258,
    TAG_BUFFER = 300,
    TAG_SKIP = 301,
    TAG_EPOCHS = 302,
    TAG_NAMES = 3507,
    TAG_PROJECTOR_APPLIED = 3560,
    TAG_EVENTS = 3561,
    TAG_STARTS = 3568,
    TAG_ENDS = 3569
};
/* The fields of a TAG_CHANNEL. */
enum { AT_KIND = 8, AT_RANGE = 12, AT_CALIBRATION = 16, AT_UNIT = 72, AT_NAME = 80, CHANNEL_SIZE = 96 };
enum { MAX_PARTS = 1000 };

typedef struct fif {
    recording *r;
    stream *s;
    arena memory;
    double factors[MAX_CHANNELS];
    double first_sample; /* the number of our sample 0, counted from the start of the measurement */
    double skipped;      /* samples in the gaps so far */
    const char *next;    /* the path of the part to read next, or NULL */
    /* The values that are being appended: */
    const uint8_t *data;
    number_type type;
    size_t sample_stride, channel_stride;
} fif;

static int probe(const file_view *file) {
    return fif_recognise(file) ? PROBE_CERTAIN : PROBE_NO;
}

static char *text_of_tag(fif *f, const fif_tag *t) {
    return t ? text_from_bytes(&f->memory, t->data, t->size) : arena_text(&f->memory, "");
}

/* Takes the next name from a list such as "a:b{COLON}c", which holds "a" and "b:c". It overwrites the list. */
static const char *take_name(char **list) {
    char *name = *list, *from = name, *to = name;
    while (*from && *from != ':') {
        bool colon = strncmp(from, "{COLON}", 7) == 0;
        *to++ = (char)(colon ? ':' : *from);
        from += colon ? 7 : 1;
    }
    *list = from + (*from == ':');
    *to = '\0';
    return name;
}

static channel_kind kind_of(const fif_tag *t, channel_kind miscellaneous) {
    static const struct {
        int code;
        channel_kind kind;
    } kinds[] = {{1, CHANNEL_SIGNAL} /* MEG */,
                 {2, CHANNEL_EEG},
                 {3, CHANNEL_MARKER},
                 {202, CHANNEL_EOG},
                 {302, CHANNEL_EMG},
                 {402, CHANNEL_ECG},
                 {802, CHANNEL_EEG} /* depth */,
                 {803, CHANNEL_EEG} /* DBS */,
                 {902, CHANNEL_EEG} /* ECoG */,
                 {1100, CHANNEL_SIGNAL} /* fNIRS */};
    double code = fif_decode(t->data + AT_KIND, NUMBER_INT32);
    for (size_t i = 0; i < COUNT_OF(kinds); i++)
        if (kinds[i].code == code)
            return kinds[i].kind;
    return code == 502 ? miscellaneous : CHANNEL_OTHER;
}

static const char *unit_of(const fif_tag *t) {
    static const struct {
        int code;
        const char *unit;
    } units[] = {{3, "s"}, {6, "mol"}, {107, "V"}, {112, "T"}, {114, "degC"}, {201, "T/m"}};
    for (size_t i = 0; i < COUNT_OF(units); i++)
        if (units[i].code == fif_decode(t->data + AT_UNIT, NUMBER_INT32))
            return units[i].unit;
    return "";
}

static bci_status describe_channel(fif *f, size_t index, const fif_tag *t, const fif_tag *long_name,
                                   channel_kind miscellaneous, const cJSON *options, bci_error *err) {
    channel stated = {.name = long_name ? text_of_tag(f, long_name)
                                        : text_from_bytes(&f->memory, t->data + AT_NAME, CHANNEL_SIZE - AT_NAME),
                      .kind = kind_of(t, miscellaneous)};
    if (!stated.name)
        return fail_memory(err);
    /* MNE gives trigger codes the unit volt. */
    stated.unit = channel_kind_decide(stated.name, stated.kind) == CHANNEL_MARKER ? "" : unit_of(t);
    TRY(recording_describe_channel(f->r, f->s, index, stated, settings_get(options, "unit"), &f->factors[index], err));
    f->factors[index] *= fif_decode(t->data + AT_CALIBRATION, NUMBER_FLOAT32);
    return BCI_OK;
}

/* The list has the names as they are in TAG_CHANNEL, cut to 15 letters. */
static bci_status mark_bad(fif *f, const fif_tag *list, const fif_tag *const *channels, size_t count, bci_error *err) {
    char *names = text_of_tag(f, list);
    if (!names)
        return fail_memory(err);
    while (*names) {
        const char *name = take_name(&names);
        for (size_t c = 0; c < count; c++)
            f->s->channels[c].bad |= strcmp(name, f->s->channels[c].name) == 0 ||
                                     strncmp(name, (const char *)channels[c]->data + AT_NAME, 16) == 0;
    }
    return BCI_OK;
}

static bci_status read_channels(fif *f, const fif_tags *file, bool has_range, const cJSON *options, bci_error *err) {
    const fif_tag *channels[MAX_CHANNELS], *long_names[MAX_CHANNELS] = {0}, *bad = NULL;
    size_t count = 0, named = 0;
    channel_kind miscellaneous = CHANNEL_SIGNAL; /* MNE's default type is a signal only where there is no other */
    for (const fif_tag *t = file->tags; t < file->tags + file->count; t++) {
        if (t->block == BLOCK_CHANNEL && t->kind == TAG_LONG_NAME && named < MAX_CHANNELS)
            long_names[named++] = t;
        if (t->block == BLOCK_BAD_CHANNELS && t->parent == BLOCK_INFO && t->kind == TAG_NAMES)
            bad = t;
        if (t->block != BLOCK_INFO || t->kind != TAG_CHANNEL)
            continue;
        if (t->size < CHANNEL_SIZE)
            return fail(err, "byte %zu: a channel's description is too short; copy the file again", t->place);
        if (count == MAX_CHANNELS)
            return fail(err, "it has more than %d channels, which is the limit; pick fewer in MNE", MAX_CHANNELS);
        channels[count++] = t;
        if (kind_of(t, CHANNEL_OTHER) <= CHANNEL_EMG)
            miscellaneous = CHANNEL_OTHER;
    }
    double declared = fif_number(fif_find(file, BLOCK_INFO, TAG_CHANNEL_COUNT), 0);
    if (declared != (double)count)
        return fail(err, "the header counts %g channels but describes %zu; copy the file again", declared, count);
    TRY(recording_add_stream(f->r, "signal", fif_number(fif_find(file, BLOCK_INFO, TAG_RATE), 0), count, &f->s, err));
    for (size_t c = 0; c < count; c++) {
        TRY(describe_channel(f, c, channels[c], named == count ? long_names[c] : NULL, miscellaneous, options, err));
        f->factors[c] *= has_range ? fif_decode(channels[c]->data + AT_RANGE, NUMBER_FLOAT32) : 1;
        if (!isfinite(f->factors[c]))
            return fail(err, "byte %zu: a channel's calibration is no number; copy the file again", channels[c]->place);
    }
    return mark_bad(f, bad, channels, count, err);
}

static void get_sample(void *context, size_t index, float *values) {
    const fif *f = context;
    for (size_t c = 0, size = number_size(f->type); c < f->s->channel_count; c++)
        values[c] = (float)(fif_decode(f->data + (index * f->sample_stride + c * f->channel_stride) * size, f->type) *
                            f->factors[c]);
}

static bci_status append(fif *f, const fif_tags *file, size_t count, bci_error *err) {
    sample_source source = {
        .get = get_sample, .context = f, .count = count, .delay = f->skipped / f->s->rate, .file = &file->file};
    return stream_fill(f->s, source, err);
}

static bci_status take_values(fif *f, const fif_tag *t, bci_error *err) {
    f->data = t->data;
    return fif_number_type(t, &f->type)
               ? BCI_OK
               : fail(err, "byte %zu: the samples are not real numbers (type %d); in MNE, save their real part",
                      t->place, t->type & 0xffff);
}

static bool is_raw(const fif_tag *t, int32_t kind) {
    return t->kind == kind && (t->block == BLOCK_RAW || t->block == BLOCK_CONTINUOUS || t->block == BLOCK_SHIELDED);
}

/* A skip counts buffers as long as the one after it. One before the first buffer only moves the start. */
static bci_status read_buffers(fif *f, const fif_tags *file, bci_error *err) {
    double skip = 0;
    f->sample_stride = f->s->channel_count;
    f->channel_stride = 1;
    for (const fif_tag *t = file->tags; t < file->tags + file->count; t++) {
        bool cut = file->cut_off && t + 1 == file->tags + file->count;
        if (!cut && (is_raw(t, TAG_FIRST_SAMPLE) || is_raw(t, TAG_SKIP))) {
            double number = fif_number(t, 0);
            if (!(fabs(number) <= INT32_MAX) || (t->kind == TAG_SKIP && number < 0))
                return fail(err, "byte %zu: %g is no count of samples; copy the file again", t->place, number);
            if (t->kind == TAG_SKIP)
                skip += number;
            else if (f->s->samples == 0)
                f->first_sample = number;
        }
        if (!is_raw(t, TAG_BUFFER))
            continue;
        TRY(take_values(f, t, err));
        size_t row = f->s->channel_count * number_size(f->type), count = t->size / row;
        if (t->size % row != 0 && !cut)
            return fail(err, "byte %zu: %zu bytes are not whole samples of %zu channels; copy the file again", t->place,
                        t->size, f->s->channel_count);
        *(f->s->samples == 0 ? &f->first_sample : &f->skipped) += skip * (double)count;
        skip = 0;
        TRY(append(f, file, count, err));
    }
    return BCI_OK;
}

static double date_of(const fif_tag *t) {
    double seconds = fif_number(t, 0), microseconds = fif_number(t, 1);
    if (seconds == 0 && microseconds == INT32_MAX) /* MNE's "no date" */
        return NAN;
    return seconds + (isnan(microseconds) ? 0 : microseconds * 1e-6);
}

/* Times are stored in single precision. One that is a sample's time but for that rounding goes back on its sample. */
static double in_samples(double seconds, double rate) {
    double nearest = round(seconds * rate);
    return (float)(nearest / rate) == (float)seconds ? nearest : seconds * rate;
}

static bci_status read_annotations(fif *f, const fif_tags *file, bci_error *err) {
    const fif_tag *starts = fif_find(file, BLOCK_ANNOTATIONS, TAG_STARTS),
                  *ends = fif_find(file, BLOCK_ANNOTATIONS, TAG_ENDS);
    double rate = f->s->rate, date = date_of(fif_find(file, BLOCK_INFO, TAG_DATE));
    double later = date_of(fif_find(file, BLOCK_ANNOTATIONS, TAG_DATE)) - date;
    f->r->origin = f->first_sample / rate;
    f->r->unix_start = date + f->r->origin;
    char *labels = text_of_tag(f, fif_find(file, BLOCK_ANNOTATIONS, TAG_TEXT));
    if (!labels)
        return fail_memory(err);
    for (size_t i = 0; !isnan(fif_number(starts, i)); i++) {
        double start = in_samples(fif_number(starts, i), rate), end = in_samples(fif_number(ends, i), rate);
        TRY(recording_add_event(f->r, (start - f->first_sample) / rate + (isnan(later) ? 0 : later),
                                end >= start ? (end - start) / rate : NAN, take_name(&labels), err));
    }
    return BCI_OK;
}

/* The name of `code` in a list such as "left:1;right:2", else the code itself. NULL if memory runs out. */
static const char *class_name(fif *f, const char *list, double code) {
    for (const char *end; *list; list = end + (*end == ';')) {
        const char *number = end = list + strcspn(list, ";");
        while (number > list && number[-1] != ':')
            number--;
        if (number > list && (double)strtol(number, NULL, 10) == code)
            return arena_text_n(&f->memory, list, (size_t)(number - 1 - list));
    }
    return arena_format(&f->memory, "%.0f", code);
}

/* The values are [epoch][channel][sample], and an event is a sample, an unused number and a code. Our event runs from
 * an epoch's time 0 to its end, or over all of an epoch that does not hold its time 0. */
static bci_status read_epochs(fif *f, const fif_tags *file, const fif_tag *values, bci_error *err) {
    double first = fif_number(fif_find(file, BLOCK_EPOCHS, TAG_FIRST_SAMPLE), 0),
           last = fif_number(fif_find(file, BLOCK_EPOCHS, TAG_LAST_SAMPLE), 0);
    if (fif_next_part(file))
        return fail(err, "epochs that are split over several files are not read; in MNE, save fewer in each file");
    if (!(last >= first && last - first < INT32_MAX))
        return fail(err, "byte %zu: the epochs have no length; copy the file again", values->place);
    const fif_tag *events = fif_find(file, BLOCK_EVENTS, TAG_EVENTS);
    const char *names = text_of_tag(f, fif_find(file, BLOCK_EVENTS, TAG_TEXT));
    if (!names)
        return fail_memory(err);
    TRY(take_values(f, values, err));
    f->r->triggers = TRIGGERS_READ; /* the epochs were cut at them */
    size_t length = (size_t)(last - first) + 1, size = length * f->s->channel_count * number_size(f->type);
    size_t count = 0, listed = events ? events->size / 12 : 0;
    if (!file->cut_off && (values->size < 16 || (values->size - 16) / size != listed)) /* the shape takes 16 bytes */
        return fail(err, "byte %zu: the samples do not fit %zu epochs; copy the file again", values->place, listed);
    double before = first <= 0 && last >= 0 ? -first : 0, rate = f->s->rate;
    f->sample_stride = 1;
    f->channel_stride = length;
    for (; count < listed && count < values->size / size; count++, f->data += size) {
        const char *label = class_name(f, names, fif_number(events, 3 * count + 2));
        if (!label)
            return fail_memory(err);
        TRY(recording_add_event(f->r, ((double)f->s->samples + before) / rate, ((double)length - before) / rate, label,
                                err));
        TRY(append(f, file, length, err));
    }
    for (size_t i = 1; i < count; i++)
        TRY(stream_mark_seam(f->s, i * length, err));
    return recording_warn(f->r, err, "its %zu epochs were laid end to end, with a gap between each two%s", count,
                          fif_find(file, BLOCK_ANNOTATIONS, TAG_STARTS)
                              ? "; the annotations of the recording that they were cut from were left out"
                              : "");
}

static bci_status read_first_part(fif *f, const fif_tags *file, const cJSON *options, bci_error *err) {
    const fif_tag *epochs = fif_find(file, BLOCK_EPOCHS, TAG_EPOCHS);
    bool continuous = false, projectors = false;
    for (size_t i = 0; i < file->count; i++) {
        const fif_tag *t = &file->tags[i];
        continuous |= is_raw(t, TAG_BUFFER);
        projectors |= t->block == BLOCK_PROJECTOR && t->kind == TAG_PROJECTOR_APPLIED && fif_number(t, 0) == 0;
    }
    if (fif_previous_part(file))
        return fail(err, "this is a later part of a split recording; name the first part, which leads to the others");
    if (!epochs && !continuous && file->cut_off)
        return fail(err, "byte %zu: the file ends before any sample; copy it again", file->file.size);
    if (!epochs && !continuous)
        return fail(err, "this FIF file holds no recording or epochs, but averages, events or other results; give the "
                         "file that MNE's raw.save or epochs.save wrote");
    TRY(read_channels(f, file, !epochs, options, err));
    if (projectors)
        TRY(recording_warn(f->r, err, "its projectors were not applied; to have them, call apply_proj() in MNE first"));
    if (epochs)
        return read_epochs(f, file, epochs, err);
    f->r->triggers = TRIGGERS_DECLARED;
    TRY(read_buffers(f, file, err));
    return read_annotations(f, file, err);
}

static bci_status read_later_part(fif *f, const fif_tags *file, bci_error *err) {
    if (file->cut_off && !fif_find(file, BLOCK_RAW, TAG_BUFFER))
        return BCI_OK;
    double first = fif_number(fif_find(file, BLOCK_RAW, TAG_FIRST_SAMPLE), 0);
    double expected = f->first_sample + f->skipped + (double)f->s->samples;
    if (fif_number(fif_find(file, BLOCK_INFO, TAG_CHANNEL_COUNT), 0) != (double)f->s->channel_count ||
        fif_number(fif_find(file, BLOCK_INFO, TAG_RATE), 0) != f->s->rate || !fif_previous_part(file) ||
        first < expected || isinf(first))
        return fail(err, "this does not continue the part before it; copy all parts again");
    f->skipped += first > expected ? first - expected : 0;
    return read_buffers(f, file, err);
}

static bci_status note_end(fif *f, const fif_tags *file, bci_error *err) {
    const fif_tag *next = fif_next_part(file);
    f->next = NULL;
    if (file->cut_off)
        return recording_warn(f->r, err, "%s is cut off; the %zu samples before the cut were read",
                              path_name(file->file.path), f->s->samples);
    if (!next)
        return BCI_OK;
    const char *name = text_of_tag(f, next),
               *path = name ? path_beside(&f->memory, file->file.path, path_name(name)) : NULL;
    if (!path)
        return fail_memory(err);
    if (!file_is_regular(path))
        return recording_warn(f->r, err, "the recording is cut off: it goes on in %s, which is not in the same folder",
                              path_name(name));
    f->next = path;
    return BCI_OK;
}

static bci_status read_part(fif *f, const file_view *view, const cJSON *options, bci_error *err) {
    fif_tags file;
    bci_status status = fif_tags_read(view, &file, err);
    if (status == BCI_OK)
        status = f->s ? read_later_part(f, &file, err) : read_first_part(f, &file, options, err);
    if (status == BCI_OK)
        status = note_end(f, &file, err);
    fif_tags_free(&file);
    return status;
}

static bci_status read_parts(fif *f, const file_view *first, const cJSON *options, bci_error *err) {
    TRY(read_part(f, first, options, err));
    for (int parts = 1; f->next; parts++) {
        if (parts == MAX_PARTS)
            return fail(err, "it is split into more than %d files, which is the limit", MAX_PARTS);
        const char *path = f->next;
        file_view file;
        TRY(file_open(path, &file, err));
        bci_status status = read_part(f, &file, options, err);
        file_close(&file);
        TRY(fail_at(err, status, "%s", path_name(path)));
    }
    return BCI_OK;
}

static bci_status read_fif(const file_view *file, const cJSON *options, recording *r, bci_error *err) {
    fif f = {.r = r};
    bci_status status = read_parts(&f, file, options, err);
    arena_free(&f.memory);
    return status;
}

const reader reader_fif = {.name = "fif", .summary = "MNE's FIF, raw or epochs", .probe = probe, .read = read_fif};
