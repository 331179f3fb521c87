/* MATLAB files: an EEGLAB data set, or else the largest array, with a rate and channel names from variables near it. */
#include "core/base/buffer.h"
#include "core/base/names.h"
#include "core/signal/text/text.h"
#include "core/signal/units.h"
#include "toolkit/data/formats/eeglab.h"

#include <math.h>

enum { PATH_SIZE = 256, MOST_LISTED = 8 };

static int probe(const file_view *file) {
    bool marked =
        file->size >= 128 && (!memcmp(file->data + 124, "\0\1IM", 4) || !memcmp(file->data + 124, "\0\2IM", 4) ||
                              !memcmp(file->data + 124, "\1\0MI", 4));
    return marked || (file->size >= 19 && !memcmp(file->data + 10, " MAT-file", 9)) ? PROBE_CERTAIN : PROBE_NO;
}

typedef struct found_rate {
    double hertz;
    bool doubtful; /* it is named "frequency", as a stimulus's is too */
} found_rate;

/* A variable that could be the signal: an array, or a cell array of trials as FieldTrip keeps them. */
typedef struct candidate {
    const matvar_t *variable;
    mat_scope beside;
    found_rate rate;
    double size;
    char path[PATH_SIZE];
} candidate;

typedef struct search {
    const char *wanted; /* the option "variable", or NULL for the largest */
    candidate best;
    double second_size;
    buffer listed;
    size_t count;
    bool objects; /* the file holds some, such as tables */
} search;

static double positive_number(mat_scope scope, const char *names) {
    for (size_t i = 0; i < scope.count; i++) {
        double number = mat_number(mat_find((mat_scope){scope.items + i, 1}, names));
        if (number > 0)
            return number;
    }
    return NAN;
}

/* The clearer name counts for more, and then the nearer variable. */
static found_rate rate_in(mat_scope scope, found_rate outer) {
    double rate = positive_number(scope, "fs|fs_hz|srate|sfreq|fsample|samplerate|sample_rate|samplingrate|"
                                         "sampling_rate|samplingfrequency|sampling_frequency|sampfreq");
    rate = isnan(rate) ? positive_number(scope, "sr|rate") : rate;
    if (rate > 0)
        return (found_rate){rate, false};
    rate = positive_number(scope, "frequency");
    return rate > 0 && (isnan(outer.hertz) || outer.doubtful) ? (found_rate){rate, true} : outer;
}

/* The number of values, if every cell is a matrix with the same number of rows; else 0. */
static double size_of_trials(const matvar_t *v) {
    sample_array array;
    double size = 0;
    for (size_t i = 0; i < mat_length(v); i++) {
        const matvar_t *trial = mat_cell(v, i);
        if (!mat_numbers(trial, &array) || trial->rank != 2 || trial->dims[0] != mat_cell(v, 0)->dims[0])
            return 0;
        size += (double)mat_length(trial);
    }
    return size;
}

static void offer(search *s, const candidate *c) {
    if (c->size > 1 && s->count++ < MOST_LISTED)
        buffer_format(&s->listed, "%s%.40s", s->listed.size ? ", " : "", c->path);
    /* Of two copies of a signal, the one beside a rate is the better described. */
    bool better = s->wanted ? !strcmp(c->path, s->wanted)
                            : c->size > s->best.size ||
                                  (c->size == s->best.size && isnan(s->best.rate.hertz) && c->rate.hertz > 0);
    s->second_size = fmax(s->second_size, better ? s->best.size : c->size);
    if (better)
        s->best = *c;
}

static void search_scope(search *s, mat_scope scope, const char *prefix, found_rate rate);

static void search_variable(search *s, candidate c) {
    const matvar_t *v = c.variable;
    sample_array array;
    bool trials = v->name && !strcmp(v->name, "trial");
    c.size = mat_numbers(v, &array) ? (double)mat_length(v) : trials ? size_of_trials(v) : 0;
    if (c.size > 0) {
        offer(s, &c);
        return;
    }
    for (size_t i = 0; i < mat_length(v) && (v->class_type == MAT_C_CELL || mat_fields(v, i).count > 0); i++) {
        candidate inner = {mat_cell(v, i), c.beside, c.rate};
        snprintf(inner.path, PATH_SIZE,
                 v->class_type == MAT_C_CELL ? "%s{%zu}"
                 : mat_length(v) > 1         ? "%s(%zu)."
                                             : "%s.",
                 c.path, i + 1);
        if (inner.variable)
            search_variable(s, inner);
        else
            search_scope(s, mat_fields(v, i), inner.path, c.rate);
    }
}

static void search_scope(search *s, mat_scope scope, const char *prefix, found_rate rate) {
    rate = rate_in(scope, rate);
    for (size_t i = 0; i < scope.count; i++) {
        candidate c = {scope.items[i], scope, rate};
        /* MATLAB keeps the contents of its objects as a last array of bytes without a name. */
        bool named = c.variable && c.variable->name && *c.variable->name;
        s->objects |= !named && !*prefix && c.variable && c.variable->class_type == MAT_C_UINT8;
        if (!named)
            continue;
        snprintf(c.path, PATH_SIZE, "%s%s", prefix, c.variable->name);
        search_variable(s, c);
    }
}

static bci_status choose(search *s, mat_scope top, recording *r, bci_error *err) {
    static const char objects[] = "it holds MATLAB objects, such as tables, which are not read; save a signal in one "
                                  "as a plain matrix, with table2array";
    search_scope(s, top, "", (found_rate){NAN, false});
    buffer_text(&s->listed, s->count > MOST_LISTED ? " and more" : "");
    TRY(buffer_check(&s->listed, err));
    if (s->count == 0 && r->warning_count > 0)
        return fail(err, "%s, and none is a signal; copy it again", r->warnings[0]);
    if (s->count == 0 && s->objects)
        return fail(err, "%s", objects);
    if (s->count == 0)
        return fail(err, "it holds no array of real numbers; save the signal as a plain matrix");
    if (!s->best.variable)
        return fail(err, "it has no array named \"%s\"; it has %s", s->wanted, s->listed.data);
    if (!s->wanted && s->objects)
        TRY(recording_warn(r, err, "%s", objects));
    if (!s->wanted && s->second_size * 2 > s->best.size)
        return recording_warn(r, err, "%s was read; --variable chooses another of %s", s->best.path, s->listed.data);
    return BCI_OK;
}

/* Names are a cell array of texts, or the rows of a matrix of characters, as SciPy saves a list. 0 for anything else.
 */
static size_t name_count(const matvar_t *v) {
    if (!v)
        return 0;
    if (mat_cell(v, 0))
        return mat_cell(v, 0)->class_type == MAT_C_CHAR ? mat_length(v) : 0;
    bool matrix = mat_length(v) > 0 && v->class_type == MAT_C_CHAR && v->data && v->rank == 2;
    return matrix && v->nbytes == mat_length(v) * (size_t)v->data_size ? v->dims[0] : 0;
}

static const char *name_at(arena *memory, const matvar_t *v, size_t index) {
    if (v->class_type != MAT_C_CHAR)
        return mat_text(memory, mat_cell(v, index));
    size_t size = (size_t)v->data_size;
    matvar_t row = *v;
    row.nbytes = v->dims[1] * size;
    if (!(row.data = arena_alloc(memory, v->dims[1], size)))
        return NULL;
    for (size_t i = 0; i < v->dims[1]; i++)
        memcpy((char *)row.data + i * size, (const char *)v->data + (i * v->dims[0] + index) * size, size);
    const char *padded = mat_text(memory, &row);
    span name = span_trim(span_of(padded ? padded : ""));
    return padded ? arena_text_n(memory, name.at, name.size) : NULL;
}

/* The classes of trials or samples go by the same names as channels, but repeat. */
static bci_status find_names(mat_scope scope, arena *memory, const matvar_t **found, bci_error *err) {
    static const char *const keys[] = {"clab|channels|channel_names|channelnames|ch_names|chnames", "label|labels"};
    *found = NULL;
    for (size_t k = 0; k < COUNT_OF(keys) * scope.count && !*found; k++) {
        const matvar_t *v = mat_find((mat_scope){scope.items + k % scope.count, 1}, keys[k / scope.count]);
        const char *names[MAX_CHANNELS];
        size_t count = name_count(v), repeats = 0;
        for (size_t i = 0; i < count && count <= MAX_CHANNELS; i++) {
            if (!(names[i] = name_at(memory, v, i)))
                return fail_memory(err);
            repeats += names_find(names, i, names[i]) >= 0;
        }
        *found = count <= MAX_CHANNELS && repeats * 2 < count ? v : NULL;
    }
    return BCI_OK;
}

static bci_status name_channels(const matvar_t *names, stream *s, arena *memory, recording *r, bci_error *err) {
    for (size_t c = 0; name_count(names) == s->channel_count && c < s->channel_count; c++) {
        const char *name = name_at(memory, names, c);
        if (!name)
            return fail_memory(err);
        TRY(recording_set_channel(r, s, c, name, NULL, channel_kind_guess(name), err));
    }
    return BCI_OK;
}

static bci_status read_array(const candidate *c, const cJSON *options, arena *memory, recording *r, bci_error *err) {
    const matvar_t *v = c->variable;
    const matvar_t *names;
    TRY(find_names(c->beside, memory, &names, err));
    sample_array array = {.trials = {1, 0}};
    if (mat_numbers(v, &array))
        TRY(array_arrange(&array, v->dims, (size_t)v->rank, true, name_count(names), options, r, err));
    else
        array.channels = (axis){mat_cell(v, 0)->dims[0], 1};
    /* The variable's name only suggests that it is the rate, so the user's word counts for more. */
    double rate = settings_get(options, "rate") ? settings_number(options, "rate") : c->rate.hertz;
    if (isnan(rate))
        return fail(err, "no variable near %s holds its sample rate; give --rate", c->path);
    if (c->rate.doubtful && !settings_get(options, "rate"))
        TRY(recording_warn(
            r, err, "the variable \"frequency\", %g Hz, was taken as the sample rate; give --rate if that is wrong",
            rate));
    if (c->rate.hertz > 0 && c->rate.hertz != rate)
        TRY(recording_warn(r, err, "a variable gives the rate as %g Hz, but it was read as %g Hz", c->rate.hertz,
                           rate));
    const char *name = text_from_bytes(memory, c->path, PATH_SIZE);
    if (!name)
        return fail_memory(err);
    stream *s;
    TRY(recording_add_stream(r, name, rate, array.channels.count, &s, err));
    TRY(name_channels(names, s, memory, r, err));
    for (size_t i = 0; mat_numbers(mat_cell(v, i), &array); i++) {
        array.samples = (axis){mat_cell(v, i)->dims[1], s->channel_count};
        TRY(array_append(&array, NULL, s, err));
    }
    return v->class_type == MAT_C_CELL ? BCI_OK : array_append(&array, NULL, s, err);
}

static bci_status read_variables(mat_scope top, const char *path, const cJSON *options, arena *memory, recording *r,
                                 bci_error *err) {
    search s = {.wanted = settings_text(options, "variable")};
    for (size_t i = 0; !s.wanted && i <= top.count; i++) {
        mat_scope fields = i < top.count ? mat_fields(top.items[i], 0) : top;
        if (eeglab_recognise(fields))
            return eeglab_read(fields, path, memory, r, err);
    }
    bci_status status = choose(&s, top, r, err);
    buffer_free(&s.listed);
    return status == BCI_OK ? read_array(&s.best, options, memory, r, err) : status;
}

static bci_status read_mat(const file_view *file, const cJSON *options, recording *r, bci_error *err) {
    arena memory = {0};
    mat_scope top;
    bci_status status = mat_load(file, &memory, &top, r, err);
    if (status == BCI_OK)
        status = read_variables(top, file->path, options, &memory, r, err);
    mat_free(&top);
    arena_free(&memory);
    return status;
}

const reader reader_mat = {"mat", "a MATLAB file or an EEGLAB data set", probe, read_mat};
