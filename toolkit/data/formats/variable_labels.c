/* Labels in arrays: one for each trial or each sample, a one-hot matrix, or a list of events. */
#include "core/base/names.h"
#include "core/signal/text/text.h"
#include "toolkit/data/formats/variables.h"

#include <math.h>

/* In these, as on a trigger channel, 0 is no event. Ninapro's restimulus is its stimulus, moved to the real movement.
 */
#define TRIGGER_NAMES "restimulus|stimulus|stim|trigger|triggers|trig|marker|markers"

const char label_variable_names[] =
    "y|label|labels|class|classes|classlabel|classlabels|target|targets|trialinfo|stims|events|" TRIGGER_NAMES;

static bool is_list(const variable *v) {
    size_t longest = 1;
    for (size_t i = 0; i < v->rank; i++)
        longest = v->shape[i] > longest ? v->shape[i] : longest;
    return longest == v->length;
}

static double entry(const variable *v, size_t row, size_t column) {
    return array_value(&v->numbers, v->column_major ? column * v->shape[0] + row : row * v->shape[1] + column);
}

/* The one place of a row (or, if `turned`, of a column) that is 1; -1 if all are 0, and -2 for anything else. */
static long hot_place(const variable *v, size_t item, bool turned) {
    long place = -1;
    for (size_t k = 0; k < v->shape[!turned]; k++) {
        double value = turned ? entry(v, k, item) : entry(v, item, k);
        if (value != 0 && (value != 1 || place >= 0))
            return -2;
        place = value == 1 ? (long)k : place;
    }
    return place;
}

static bool is_one_hot(const variable *v, bool turned) {
    for (size_t i = 0; i < v->shape[turned]; i++)
        if (hot_place(v, i, turned) == -2)
            return false;
    return true;
}

/* A long list is mostly repeats, so a number is written out only when it changes. */
typedef struct number_label {
    double value;
    char text[32];
} number_label;

static const char *label_of(number_label *label, double value) {
    if (isnan(value))
        return "";
    if (!*label->text || value != label->value) {
        /* A float32 of 8.2 is to be 8.2, not 8.19999980926514. */
        bool single = fabs(value) < 1e6 && value == (float)value;
        snprintf(label->text, sizeof label->text, single ? "%.7g" : "%.15g", value + 0.0);
    }
    label->value = value;
    return label->text;
}

static bci_status add_list(const variable *v, pool_file *p, bci_error *err) {
    number_label label = {0};
    for (size_t i = 0; i < v->length; i++) {
        arena scratch = {0};
        const char *text =
            v->kind == VARIABLE_TEXTS ? v->text_at(&scratch, v, i) : label_of(&label, array_value(&v->numbers, i));
        bci_status status = pool_add_item(p, text, i + 1, err);
        arena_free(&scratch);
        TRY(status);
    }
    return BCI_OK;
}

static bci_status add_one_hot(const variable *v, bool turned, pool_file *p, bci_error *err) {
    number_label label = {0};
    for (size_t i = 0; i < v->shape[turned]; i++) {
        long place = hot_place(v, i, turned);
        TRY(pool_add_item(p, label_of(&label, place < 0 ? NAN : (double)(place + v->first_index)), i + 1, err));
    }
    return BCI_OK;
}

/* OpenViBE's stims are rows of seconds, code and duration, on the clock of sampleTime. */
static bci_status add_stimulations(const variable *v, const variable *beside, pool_file *p, bci_error *err) {
    const variable *times = variable_find(beside, "sampletime");
    double zero = times && times->kind == VARIABLE_NUMBERS ? array_value(&times->numbers, 0) : 0;
    number_label label = {0};
    for (size_t i = 0; i < v->shape[0]; i++) {
        pool_row row = {entry(v, i, 0) - zero, v->shape[1] > 2 ? entry(v, i, 2) : 0,
                        arena_text(&p->memory, label_of(&label, entry(v, i, 1))), i + 1};
        if (!(fabs(row.start) < 1e12 && row.duration >= 0 && row.duration < 1e12) || isnan(entry(v, i, 1)))
            return fail(err, "row %zu is not a time, a code and a duration; correct it", i + 1);
        TRY(pool_add_row(p, row, err));
    }
    return BCI_OK;
}

static bool is_sample_number(double value, double before) {
    return value >= before && value < 1e12 && value == floor(value);
}

/* Rows that start with a sample's number and end with a code, as MNE's events do. */
static bci_status add_events(const variable *v, pool_file *p, bci_error *err) {
    number_label label = {0};
    p->scale = POOL_SAMPLES;
    p->from_mne = v->shape[1] == 3;
    for (size_t i = 0; i < v->shape[0]; i++) {
        double code = entry(v, i, v->shape[1] - 1);
        if (!is_sample_number(entry(v, i, 0), i > 0 ? entry(v, i - 1, 0) : 0) || code != floor(code))
            return fail(err,
                        "row %zu: a list of events has rising sample numbers in its first column and codes in its "
                        "last; for times, write a table of start, end and label",
                        i + 1);
        double sample = entry(v, i, 0) - (p->from_mne ? 0 : v->first_index);
        TRY(pool_add_row(p, (pool_row){sample, 0, arena_text(&p->memory, label_of(&label, code)), i + 1}, err));
    }
    return pool_warn(
        p, arena_format(&p->memory, "column 1 was taken as the sample and column %zu as the label", v->shape[1]), err);
}

/* The BNCI and Berlin files have a continuous signal, and beside the labels the sample at which each trial starts. */
static bci_status place_at_starts(const variable *beside, pool_file *p, bci_error *err) {
    const variable *starts = variable_find(beside, "trial|pos");
    if (!starts || starts->kind != VARIABLE_NUMBERS || starts->length != p->items || p->items < 2)
        return BCI_OK;
    for (size_t i = 0; i < starts->length; i++)
        if (!is_sample_number(array_value(&starts->numbers, i), i > 0 ? array_value(&starts->numbers, i - 1) + 2 : 0))
            return BCI_OK;
    const pool_row *runs = p->rows;
    size_t count = p->count;
    p->rows = NULL;
    p->count = 0;
    p->scale = POOL_SAMPLES;
    for (size_t k = 0; k < count; k++)
        for (size_t i = (size_t)runs[k].start; i < (size_t)(runs[k].start + runs[k].duration); i++)
            TRY(pool_add_row(
                p, (pool_row){array_value(&starts->numbers, i) - starts->first_index, 0, runs[k].label, i + 1}, err));
    return BCI_OK;
}

/* Fractions that keep changing are a measurement. */
static bool is_continuous(const variable *v) {
    enum { MOST_LEVELS = 256 };
    double levels[MOST_LEVELS];
    size_t count = 0;
    for (size_t i = 0; v->kind == VARIABLE_NUMBERS && i < v->length; i++) {
        double value = array_value(&v->numbers, i);
        if (isnan(value) || value == floor(value))
            continue;
        size_t k = 0;
        while (k < count && levels[k] != value)
            k++;
        if (k == MOST_LEVELS)
            return true;
        levels[k] = value;
        count += k == count;
    }
    return count > 8 && count == v->length;
}

bci_status variable_as_pool(const variable *v, const variable *beside, pool_file *p, bci_error *err) {
    if (v->missing > 0)
        return fail(err, "it is cut off after %zu of %zu values; copy the file again", v->length - v->missing,
                    v->length);
    bool matrix = v->kind == VARIABLE_NUMBERS && v->rank == 2 && v->length > 0;
    bool narrow = matrix && (v->shape[1] == 2 || v->shape[1] == 3), turned = matrix && v->shape[0] < v->shape[1];
    if (narrow && span_is(span_of(v->name), "stims"))
        return add_stimulations(v, beside, p, err);
    if (is_continuous(v))
        return fail(err, "its values are measurements, not classes; round them to classes, or save them as a channel");
    if ((v->kind == VARIABLE_NUMBERS || v->kind == VARIABLE_TEXTS) && is_list(v))
        TRY(add_list(v, p, err));
    else if (matrix && is_one_hot(v, turned))
        TRY(add_one_hot(v, turned, p, err));
    else if (narrow)
        return add_events(v, p, err);
    else
        return fail(err, "it is no list of labels; save one label for each trial or each sample, as numbers or texts");
    return place_at_starts(beside, p, err);
}

static bci_status add_as_events(const variable *v, const variable *beside, bool asked, pool_file *rows,
                                pool_file *timed, recording *r, bci_error *err) {
    rows->zero_is_idle = !asked && span_is(span_of(v->name), TRIGGER_NAMES);
    TRY(variable_as_pool(v, beside, rows, err));
    /* Unasked, a channel of whole numbers that is named y must not become an event at every sample. */
    if (!asked && rows->items == r->streams[0]->samples && 2 * rows->count > rows->items)
        return fail(err, "it changes at most samples; give --label-column %s if it holds the classes", v->name);
    TRY(pool_in_seconds(rows, r, timed, err));
    for (size_t i = 0; i < timed->count; i++)
        TRY(recording_add_event(r, timed->rows[i].start, timed->rows[i].duration, timed->rows[i].label, err));
    for (size_t i = 0; i < timed->warning_count; i++)
        TRY(recording_warn(r, err, "%s: %s", v->name, timed->warnings[i]));
    if (asked)
        return BCI_OK;
    if (rows->zero_is_idle && rows->items == r->streams[0]->samples)
        return recording_warn(r, err, "the variable \"%s\" gave the events; with --label-column %s, 0 is a class too",
                              v->name, v->name);
    return recording_warn(r, err, "the variable \"%s\" gave the events; --label-column chooses another, or none",
                          v->name);
}

static bci_status label_with(const variable *v, const variable *beside, bool asked, recording *r, bci_error *err) {
    pool_file rows = {0}, timed = {0};
    bci_status status = recording_finish(r, err);
    if (status == BCI_OK)
        status = add_as_events(v, beside, asked, &rows, &timed, r, err);
    pool_free(&timed);
    pool_free(&rows);
    return status;
}

static bci_status label_as_asked(const variable *top, const variable *beside, const variable *signal, const char *name,
                                 recording *r, bci_error *err) {
    if (!name)
        return fail(err, "--label-column takes a variable's name here, not a number");
    const variable *holder, *v = variable_at(beside, name, &holder);
    if (!v && !(v = variable_at(top, name, &holder))) {
        suggestion near = {.wrong = name};
        for (size_t i = 0; i < beside->count; i++)
            suggestion_offer(&near, beside->items[i].name);
        return fail(err, "--label-column: there is no variable \"%s\"; %s", name, suggestion_text(&near));
    }
    if (v == signal)
        return fail(err, "--label-column: \"%s\" is the signal; choose another with --variable", name);
    bci_status status = label_with(v, holder, true, r, err);
    return fail_at(err, status, "the variable \"%s\"", name);
}

bci_status variables_label(const variable *top, const variable *beside, const variable *const taken[2],
                           const cJSON *options, recording *r, bci_error *err) {
    const char *asked = settings_text(options, "label_column");
    if (asked && span_is(span_of(asked), "none"))
        return BCI_OK;
    if (settings_get(options, "label_column"))
        return label_as_asked(top, beside, taken[0], asked, r, err);
    bci_error misfit;
    const variable *first = NULL;
    for (const char *names = label_variable_names; *names;) {
        char name[16];
        size_t length = strcspn(names, "|");
        snprintf(name, sizeof name, "%.*s", (int)length, names);
        names += length + (names[length] == '|');
        const variable *v = variable_find(beside, name);
        if (!v || v == taken[0] || v == taken[1] || v->length < 2)
            continue;
        bci_error cause;
        bci_status status = label_with(v, beside, false, r, &cause);
        if (status != BCI_ERROR_INPUT) {
            if (status != BCI_OK)
                error_set(err, status, "%s", cause.message);
            return status;
        }
        if (!first) {
            first = v;
            misfit = cause;
        }
    }
    return first ? recording_warn(r, err, "the variable \"%s\" gave no events: %s", first->name, misfit.message)
                 : BCI_OK;
}
