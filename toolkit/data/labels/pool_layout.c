#include "toolkit/data/labels/pool_layout.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

enum { GUESS_ROWS = 200, GUESS_COLUMNS = 3 };

static const pool_column absent = {-1};

bool pool_next_row(table *t) {
    while (table_next(t)) {
        span first = table_cell(t, 0).text;
        if (!span_is(first, "\\") && !span_starts(first, "# "))
            return true;
    }
    return false;
}

/* "Start time (µs)" becomes "starttimeus". */
static void squeeze(const char *name, char *out, size_t size) {
    size_t length = 0;
    for (; *name && length + 1 < size; name++)
        if (strncmp(name, "\xc2\xb5", 2) == 0 || strncmp(name, "\xce\xbc", 2) == 0)
            out[length++] = 'u';
        else if (isalnum((unsigned char)*name))
            out[length++] = (char)tolower((unsigned char)*name);
    out[length] = '\0';
}

/* Whether `rest`, which follows the word that gives a column its role, is only filler and a unit. */
static bool read_unit(const char *rest, pool_column *column) {
    static const char *const fillers[] = {"timestamp", "time", "unix", "utc", "in"};
    static const struct {
        const char *names;
        double per_second;
    } units[] = {{"s|sec|secs|seconds", 1},
                 {"ms|msec|millis|milliseconds", 1e3},
                 {"us|usec|micros|microseconds", 1e6},
                 {"ns|nanoseconds", 1e9},
                 {"min|minutes", 1 / 60.0}};
    column->samples = span_is(span_of(rest), "sample|samples|insamples|samp|sampleindex|index|idx");
    for (size_t i = 0; i < COUNT_OF(fillers); i++)
        rest += span_starts(span_of(rest), fillers[i]) ? strlen(fillers[i]) : 0;
    column->per_second = column->samples;
    for (size_t i = 0; i < COUNT_OF(units); i++)
        if (span_is(span_of(rest), units[i].names))
            column->per_second = units[i].per_second;
    return column->per_second != 0 || !*rest;
}

/* The column named by the earliest of `words` that names one. */
static pool_column find_column(const table *t, const char *words) {
    for (size_t length; *words; words += length + (words[length] == '|')) {
        length = strcspn(words, "|");
        for (size_t c = 0; c < t->column_count; c++) {
            char name[48];
            squeeze(t->names[c], name, sizeof name);
            pool_column found = {(int)c};
            if (strncmp(name, words, length) == 0 && read_unit(name + length, &found))
                return found;
        }
    }
    return absent;
}

/* The names under which MNE, EEGLAB, FieldTrip and SigViewer list events. */
static pool_column find_sample_column(const table *t) {
    pool_column found = find_column(t, "sample|samples|samplenumber|samplestart|begsample");
    bool plain = found.index >= 0;
    found = plain ? found : find_column(t, "latency|position|pos");
    if (found.index < 0 || found.per_second != 0)
        return found;
    return (pool_column){.index = found.index, .per_second = 1, .samples = true, .assumed = !plain};
}

static bool layout_from_names(const table *t, pool_layout *l) {
    *l = (pool_layout){
        .start = find_column(t, "start|onset|begin|from|tstart|tmin"),
        .end = find_column(t, "end|stop|offset|finish|to|until|tend|tmax|sampleend"),
        .duration = find_column(t, "duration|length|dur"),
        .label = find_column(
            t, "label|trialtype|class|gesture|condition|description|annotation|event|marker|name|type|value|code|"
               "eventid|eventtype|eventcode|trigger"),
        .spare_label = find_column(t, "value"),
        .named = true};
    if (l->start.index < 0 && (l->end.index >= 0 || l->duration.index >= 0 || t->column_count == 2))
        l->start = find_column(t, "timestamp|time");
    bool listed = l->start.index < 0;
    if (listed)
        l->start = find_sample_column(t);
    bool has_span = l->end.index >= 0 || l->duration.index >= 0;
    if (l->label.index < 0 && l->start.index >= 0 && has_span && t->column_count == GUESS_COLUMNS)
        l->label.index = 0 + 1 + 2 - l->start.index - (l->end.index >= 0 ? l->end.index : l->duration.index);
    /* In a table of three, a column of unknown name is likely the end: instants would then lose it without a word. */
    bool unexplained = !listed && !has_span && t->column_count == GUESS_COLUMNS && l->spare_label.index < 0;
    return l->start.index >= 0 && l->label.index >= 0 && !unexplained;
}

static double time_in(cell c) {
    double seconds = c.number;
    return isnan(seconds) && time_parse(c.text, &seconds) == TIME_NONE ? NAN : seconds;
}

/* How badly the rows fit a layout: a row counts once if it overlaps the one before it, and more if it is impossible. */
static size_t count_misfits(double (*rows)[GUESS_COLUMNS], size_t count, const pool_layout *l) {
    size_t misfits = 0;
    double previous_end = -INFINITY;
    for (size_t i = 0; i < count; i++) {
        double start = rows[i][l->start.index], label = rows[i][l->label.index];
        double end = l->end.index >= 0 ? rows[i][l->end.index] : start + rows[i][l->duration.index];
        if (!(end >= start) || (!isnan(label) && (label != floor(label) || fabs(label) > 1e8)))
            misfits += 2;
        else
            misfits += start < previous_end - 1e-6;
        previous_end = end;
    }
    return misfits;
}

static pool_layout layout_number(int number) {
    int label = GUESS_COLUMNS - 1 - number / 4, first = label == 0, second = label == 2 ? 1 : 2;
    bool swapped = number & 2, by_duration = number & 1;
    pool_column other = {swapped ? first : second};
    return (pool_layout){
        {swapped ? second : first}, by_duration ? absent : other, by_duration ? other : absent, {label}, absent};
}

static bool is_whole(double value) {
    return value == floor(value) && fabs(value) < 1e12;
}

/* MNE's events: the sample, the code before it (nearly always 0) and the code. */
static bool are_mne_events(double (*rows)[GUESS_COLUMNS], size_t count) {
    for (size_t i = 0; i < count; i++) {
        bool follows = rows[i][1] == 0 || (i > 0 && rows[i][1] == rows[i - 1][2] && rows[i][1] < rows[i][0]);
        if (!follows || !is_whole(rows[i][0]) || !is_whole(rows[i][2]) || (i > 0 && rows[i][0] < rows[i - 1][0]))
            return false;
    }
    return count > 0 && rows[count - 1][0] > 0;
}

/* A time and a label. Two columns of numbers may also be starts and ends that lack their labels. */
static bci_status layout_of_pairs(double (*rows)[GUESS_COLUMNS], size_t count, pool_layout *l, bci_error *err) {
    size_t words[2] = {0}, falls[2] = {0}, spans = 0;
    for (size_t i = 0; i < count; i++) {
        for (int c = 0; c < 2; c++) {
            words[c] += isnan(rows[i][c]);
            falls[c] += i > 0 && !(rows[i][c] > rows[i - 1][c]);
        }
        spans += rows[i][1] > rows[i][0] && (i + 1 == count || rows[i][1] <= rows[i + 1][0]);
    }
    int start = words[0] != words[1] ? words[0] > words[1] : falls[0] > 0 && falls[1] == 0, label = 1 - start;
    *l = (pool_layout){.start = {start},
                       .end = absent,
                       .duration = absent,
                       .label = {label},
                       .spare_label = absent,
                       .whole = true,
                       .rows = count,
                       .misfits = falls[start] + words[start]};
    bool coded = spans < count;
    for (size_t i = 0; i < count; i++) {
        l->whole &= is_whole(rows[i][start]);
        coded &= is_whole(rows[i][label]) && rows[i][label] < 1e8;
    }
    return words[label] > 0 || coded ? BCI_OK
                                     : fail(err, "neither of the 2 columns looks like labels; add a column of them, or "
                                                 "name the two onset and label in the first row");
}

/* Tries each order of the three columns, with an end or a duration. start,end,label comes first and is the convention,
 * so it stands if most rows fit it. */
static bci_status layout_from_rows(table *t, pool_layout *best, bci_error *err) {
    double rows[GUESS_ROWS][GUESS_COLUMNS];
    size_t count = 0;
    for (; count < GUESS_ROWS && pool_next_row(t); count++)
        for (int c = 0; c < GUESS_COLUMNS; c++)
            rows[count][c] = time_in(table_cell(t, c));
    table_rewind(t);
    if (t->column_count == 2)
        return layout_of_pairs(rows, count, best, err);
    if (are_mne_events(rows, count)) {
        /* With commas, these are as likely a start, a duration of 0 and a label. */
        bool sure = t->delimiter == ' ';
        *best = (pool_layout){.start = {.index = 0, .per_second = sure, .samples = sure, .assumed = sure},
                              .end = absent,
                              .duration = absent,
                              .label = {2},
                              .spare_label = absent,
                              .whole = true,
                              .from_mne = true,
                              .rows = count};
        return BCI_OK;
    }
    for (int number = 0; number < 4 * GUESS_COLUMNS; number++) {
        pool_layout l = layout_number(number);
        l.rows = count;
        l.misfits = count_misfits(rows, count, &l);
        if (number == 0 || l.misfits < best->misfits)
            *best = l;
        if (number == 0 && 2 * l.misfits < count)
            break;
    }
    return BCI_OK;
}

/* An end or a duration without a unit has that of the start. */
static bci_status check_units(const pool_layout *l, bci_error *err) {
    bool end_differs = l->end.per_second != 0 && l->end.samples != l->start.samples;
    bool duration_differs = l->duration.per_second != 0 && l->duration.samples != l->start.samples;
    if (end_differs || (duration_differs && (l->duration.samples || l->end.index >= 0)))
        return fail(err, "only some of the columns count samples; give the start and the end in the same unit, as in "
                         "start_sample and end_sample");
    return BCI_OK;
}

/* Spreadsheets end rows with separators for columns that hold nothing. */
static void drop_empty_columns(table *t) {
    size_t width = 1;
    for (size_t c = 0; t->names && c < t->column_count; c++)
        width = *t->names[c] ? c + 1 : width;
    for (size_t row = 0; row < GUESS_ROWS && pool_next_row(t); row++)
        for (size_t c = width; c < t->column_count; c++)
            width = table_cell(t, (int)c).text.size > 0 ? c + 1 : width;
    table_rewind(t);
    t->column_count = width < t->column_count ? width : t->column_count;
}

bci_status pool_find_layout(table *t, pool_layout *layout, bci_error *err) {
    drop_empty_columns(t);
    if (t->column_count == 0)
        return fail(err, "it is empty; write a row of start, end and label for each stretch");
    if (t->names && layout_from_names(t, layout))
        return check_units(layout, err);
    for (size_t c = 0; t->names && c < t->column_count; c++)
        if (span_after(span_of(t->names[c]), "sample").at || span_after(span_of(t->names[c]), "frame").at)
            return fail(err,
                        "column \"%.60s\" counts samples or frames; name the columns start_sample, end_sample and "
                        "label, or for a video's frames, divide by its rate and name them start and end",
                        t->names[c]);
    bool spans = t->names && (layout->end.index >= 0 || layout->duration.index >= 0);
    if (t->column_count != GUESS_COLUMNS && (t->column_count != 2 || spans))
        return fail(err,
                    "cannot tell which of the %zu columns hold the times and the label; name them start, end (or "
                    "duration) and label in the first row",
                    t->column_count);
    return layout_from_rows(t, layout, err);
}
