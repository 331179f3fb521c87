#include "toolkit/data/formats/variables.h"

#include "core/base/ascii.h"
#include "core/base/names.h"
#include "core/signal/text/text.h"
#include "core/signal/units.h"

#include <math.h>

enum { PATH_SIZE = 256, MOST_LISTED = 8, NAMED_WEIGHT = 16 };

static bool is_whole_array(const variable *v) {
    return (v->kind == VARIABLE_NUMBERS || v->kind == VARIABLE_TEXTS) && v->length > 0 && v->missing == 0;
}

const variable *variable_find(const variable *group, const char *names) {
    for (size_t length; group && *names; names += length + (names[length] == '|')) {
        length = strcspn(names, "|");
        for (size_t i = 0; i < group->count; i++) {
            const variable *v = &group->items[i];
            if (is_whole_array(v) && strlen(v->name) == length && same_start_any_case(v->name, names, length))
                return v;
        }
    }
    return NULL;
}

/* What an item adds to the path of its holder, as MATLAB writes it. */
static void path_step(const variable *holder, size_t index, bool first, char step[PATH_SIZE]) {
    if (holder->kind == VARIABLE_GROUP)
        snprintf(step, PATH_SIZE, "%s%s", first ? "" : ".", holder->items[index].name);
    else
        snprintf(step, PATH_SIZE, holder->kind == VARIABLE_STRUCTS ? "(%zu)" : "{%zu}", index + 1);
}

static const variable *follow(const variable *holder, const char *path, bool first, const variable **beside) {
    for (size_t i = 0; holder && i < holder->count; i++) {
        char step[PATH_SIZE];
        path_step(holder, i, first, step);
        size_t length = strlen(step);
        if (strncmp(path, step, length) != 0)
            continue;
        *beside = holder->kind == VARIABLE_GROUP ? holder : *beside;
        const variable *item = &holder->items[i],
                       *found = path[length] ? follow(item, path + length, false, beside) : item;
        if (found)
            return found;
    }
    return NULL;
}

const variable *variable_at(const variable *top, const char *path, const variable **beside) {
    return follow(top, path, true, beside);
}

typedef struct found_rate {
    double hertz;
    bool doubtful; /* it is named "frequency", as a stimulus's is too */
} found_rate;

/* A variable that could be the signal. */
typedef struct candidate {
    const variable *variable, *beside;
    found_rate rate;
    double weight;
    char path[PATH_SIZE];
} candidate;

typedef struct search {
    const char *wanted, *labels; /* the options "variable" and "label_column", or NULL */
    candidate best;
    size_t largest[2]; /* the two greatest lengths */
    buffer listed;
    size_t count;
} search;

static double positive_number(const variable *group, const char *names) {
    for (size_t i = 0; i < group->count; i++) {
        const variable *v = &group->items[i];
        if (is_whole_array(v) && v->kind == VARIABLE_NUMBERS && v->length == 1 && span_is(span_of(v->name), names) &&
            array_value(&v->numbers, 0) > 0)
            return array_value(&v->numbers, 0);
    }
    return NAN;
}

/* The clearer name counts for more, and then the nearer variable. */
static found_rate rate_in(const variable *group, found_rate outer) {
    double rate = positive_number(group, "fs|fs_hz|srate|sfreq|fsample|samplerate|sample_rate|samplingrate|"
                                         "sampling_rate|samplingfrequency|sampling_frequency|sampfreq|samplingfreq|"
                                         "sampling_freq|samplefreq|sample_freq");
    rate = isnan(rate) ? positive_number(group, "sr|rate") : rate;
    if (rate > 0)
        return (found_rate){rate, false};
    rate = positive_number(group, "frequency");
    return rate > 0 && (isnan(outer.hertz) || outer.doubtful) ? (found_rate){rate, true} : outer;
}

static channel_kind kind_named_by(const variable *v) {
    span name = span_of(v->name);
    return span_is(name, "emg|semg") ? CHANNEL_EMG : span_is(name, "eeg") ? CHANNEL_EEG : CHANNEL_SIGNAL;
}

/* The largest array is the signal, but a glove or an accelerometer may have more channels than the array "emg", and
 * times and labels are as long as a single channel. */
static double weight_of(const search *s, const candidate *c) {
    const variable *v = c->variable;
    bool aside = span_is(span_of(v->name), label_variable_names) ||
                 span_is(span_of(v->name), "t|time|times|sampletime") || (s->labels && strcmp(c->path, s->labels) == 0);
    return (double)v->length * (kind_named_by(v) != CHANNEL_SIGNAL ? NAMED_WEIGHT : aside ? 0.9 : 1);
}

static void offer(search *s, candidate c) {
    size_t length = c.variable->length;
    if (length > 1 && s->count++ < MOST_LISTED)
        buffer_format(&s->listed, "%s%.40s", s->listed.size ? ", " : "", c.path);
    c.weight = length > 1 ? weight_of(s, &c) : 0;
    /* Of two copies of a signal, the one beside a rate is the better described. */
    bool better = s->wanted ? !strcmp(c.path, s->wanted)
                            : c.weight > s->best.weight ||
                                  (c.weight == s->best.weight && isnan(s->best.rate.hertz) && c.rate.hertz > 0);
    if (length > s->largest[1]) {
        s->largest[1] = length < s->largest[0] ? length : s->largest[0];
        s->largest[0] = length > s->largest[0] ? length : s->largest[0];
    }
    if (better)
        s->best = c;
}

static void search_variable(search *s, candidate c) {
    const variable *v = c.variable;
    if (v->kind == VARIABLE_NUMBERS || v->kind == VARIABLE_TRIALS) {
        offer(s, c);
        return;
    }
    if (v->kind == VARIABLE_GROUP) {
        c.beside = v;
        c.rate = rate_in(v, c.rate);
    }
    size_t length = strlen(c.path);
    for (size_t i = 0; i < v->count; i++) {
        char step[PATH_SIZE];
        path_step(v, i, length == 0, step);
        snprintf(c.path + length, PATH_SIZE - length, "%s", step);
        c.variable = &v->items[i];
        search_variable(s, c);
    }
}

static bci_status choose(search *s, const variable_file *file, recording *r, bci_error *err) {
    search_variable(s, (candidate){.variable = &file->top, .rate.hertz = NAN});
    buffer_text(&s->listed, s->count > MOST_LISTED ? " and more" : "");
    TRY(buffer_check(&s->listed, err));
    if (s->count == 0 && r->warning_count > 0)
        return fail(err, "%s, and none is a signal; copy it again", r->warnings[0]);
    if (s->count == 0 && file->unread)
        return fail(err, "%s", file->unread);
    if (s->count == 0)
        return fail(err, "it holds no array of real numbers; save the signal as a plain matrix");
    if (!s->best.variable)
        return fail(err, "it has no array named \"%s\"; it has %s", s->wanted, s->listed.data);
    if (!s->wanted && file->unread)
        TRY(recording_warn(r, err, "%s", file->unread));
    if (!s->wanted && s->largest[1] * 2 > s->best.variable->length)
        return recording_warn(r, err, "%s was read; --variable chooses another of %s", s->best.path, s->listed.data);
    return BCI_OK;
}

/* The classes of trials or samples go by the same names as channels, but repeat. */
static bci_status find_names(const variable *group, const char *labels, arena *memory, const variable **found,
                             bci_error *err) {
    static const char *const keys[] = {"clab|channels|channel_names|channelnames|ch_names|chnames", "label|labels"};
    *found = NULL;
    for (size_t k = 0; k < COUNT_OF(keys) * group->count && !*found; k++) {
        const variable *v = &group->items[k % group->count];
        if (v->kind != VARIABLE_TEXTS || !is_whole_array(v) || v->length > MAX_CHANNELS ||
            !span_is(span_of(v->name), keys[k / group->count]) || (labels && strcmp(v->name, labels) == 0))
            continue;
        const char *names[MAX_CHANNELS];
        size_t repeats = 0;
        for (size_t i = 0; i < v->length; i++) {
            if (!(names[i] = v->text_at(memory, v, i)))
                return fail_memory(err);
            repeats += names_find(names, i, names[i]) >= 0;
        }
        *found = repeats * 2 < v->length ? v : NULL;
    }
    return BCI_OK;
}

static bci_status name_channels(const variable *names, channel_kind kind, stream *s, arena *memory, recording *r,
                                bci_error *err) {
    for (size_t c = 0; c < s->channel_count; c++) {
        const char *name = names ? names->text_at(memory, names, c) : s->channels[c].name;
        if (!name)
            return fail_memory(err);
        TRY(recording_set_channel(r, s, c, name, NULL, channel_kind_decide(name, kind), err));
    }
    return BCI_OK;
}

/* The variable's name only suggests that it is the rate, so the user's word counts for more. */
static bci_status settle_rate(const candidate *c, const cJSON *options, recording *r, double *rate, bci_error *err) {
    *rate = settings_get(options, "rate") ? settings_number(options, "rate") : c->rate.hertz;
    if (isnan(*rate))
        return fail(err, "no variable near %s holds its sample rate; give --rate", c->path);
    if (c->rate.doubtful && !settings_get(options, "rate"))
        return recording_warn(
            r, err, "the variable \"frequency\", %g Hz, was taken as the sample rate; give --rate if that is wrong",
            *rate);
    if (c->rate.hertz > 0 && c->rate.hertz != *rate)
        return recording_warn(r, err, "a variable gives the rate as %g Hz, but it was read as %g Hz", c->rate.hertz,
                              *rate);
    return BCI_OK;
}

static bci_status append_trials(const variable *trials, stream *s, bci_error *err) {
    for (const variable *v = trials->items; v < trials->items + trials->count; v++) {
        sample_array array = v->numbers;
        array.trials = (axis){1, 0};
        array.channels = (axis){s->channel_count, 1};
        array.samples = (axis){v->shape[1], s->channel_count};
        TRY(array_append(&array, NULL, s, err));
    }
    return BCI_OK;
}

static bci_status read_signal(const variable_file *file, const candidate *c, const cJSON *options, arena *memory,
                              recording *r, bci_error *err) {
    const variable *v = c->variable, *names;
    TRY(find_names(c->beside, settings_text(options, "label_column"), memory, &names, err));
    sample_array array = v->numbers;
    if (v->kind == VARIABLE_NUMBERS) {
        TRY(array_arrange(&array, v->shape, v->rank, v->column_major, names ? names->length : 0, options, r, err));
        TRY(array_keep_whole(&array, v->length - v->missing, file->size, r, err));
    }
    double rate;
    TRY(settle_rate(c, options, r, &rate, err));
    const char *name = text_from_bytes(memory, c->path, PATH_SIZE);
    if (!name)
        return fail_memory(err);
    stream *s;
    TRY(recording_add_stream(r, name, rate, v->kind == VARIABLE_TRIALS ? v->items->shape[0] : array.channels.count, &s,
                             err));
    names = names && names->length == s->channel_count ? names : NULL;
    TRY(name_channels(names, settings_get(options, "kind") ? CHANNEL_SIGNAL : kind_named_by(v), s, memory, r, err));
    TRY(v->kind == VARIABLE_TRIALS ? append_trials(v, s, err) : array_append(&array, NULL, s, err));
    return variables_label(&file->top, c->beside, (const variable *[]){v, names}, options, r, err);
}

bci_status variables_read(const variable_file *file, const cJSON *options, arena *memory, recording *r,
                          bci_error *err) {
    search s = {.wanted = settings_text(options, "variable"), .labels = settings_text(options, "label_column")};
    bci_status status = choose(&s, file, r, err);
    buffer_free(&s.listed);
    return status == BCI_OK ? read_signal(file, &s.best, options, memory, r, err) : status;
}
