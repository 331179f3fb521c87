/* The rows of a planned table: samples, events, and what can be wrong with a row. */
#include "core/signal/units.h"
#include "toolkit/data/formats/sheet.h"

#include <float.h>
#include <math.h>
#include <string.h>

#define DAY 86400.0

enum { MARKERS_OPEN = 256 };

/* An event whose time is not known yet: it covers samples, or, if `stream` has none for it, it has a raw stamp. */
typedef struct sheet_run {
    const sheet_stream *stream;
    const char *label;
    size_t first, count;
    double stamp;
    bool instant;
    double delay; /* of that stamp, from the stamp of the sample before it */
    double index; /* of a numbered marker */
} sheet_run;

static bci_status add_run(sheet *s, sheet_run run, bci_error *err) {
    if (!run.label || !arena_grow(&s->table.memory, &s->runs, s->run_count, sizeof run))
        return fail_memory(err);
    s->runs[s->run_count++] = run;
    return BCI_OK;
}

/* 1, 1.0 and 1.000000 are one class. */
static const char *label_of(table *t, int column) {
    cell c = table_cell(t, column);
    if (!isnan(c.number))
        return arena_format(&t->memory, "%.15g", c.number + 0.0);
    if (c.text.size > 2 && *c.text.at == '\'' && c.text.at[c.text.size - 1] == '\'')
        return arena_text_n(&t->memory, c.text.at + 1, c.text.size - 2);
    return table_text(&t->memory, t, column);
}

/* "none" and "-" may well be classes. */
static bool is_marked(const mark_column *m, cell c) {
    return isnan(c.number) ? c.text.size > 0 && !span_is(c.text, "nan|n/a|?") : m->classes || c.number != 0;
}

static bool same_value(cell a, cell b) {
    return a.number == b.number || (a.text.size == b.text.size && memcmp(a.text.at, b.text.at, a.text.size) == 0);
}

static bci_status take_marks(sheet *s, sheet_stream *to, bci_error *err) {
    for (mark_column *m = to->marks; m < to->marks + to->mark_count; m++) {
        cell c = table_cell(&s->table, m->column);
        if (!same_value(c, m->value)) {
            m->value = c;
            m->run = is_marked(m, c) ? s->run_count + 1 : 0;
            if (m->run)
                TRY(add_run(
                    s,
                    (sheet_run){to, label_of(&s->table, m->column), to->stamped_samples.samples, 0, NAN, !m->classes},
                    err));
        }
        if (m->run)
            s->runs[m->run - 1].count++;
    }
    return BCI_OK;
}

/* An event in a row without a sample. A class that merely goes on is none. */
static bci_status take_lone_marks(sheet *s, const sheet_stream *to, double time, bci_error *err) {
    for (const mark_column *m = to->marks; m < to->marks + to->mark_count; m++) {
        cell c = table_cell(&s->table, m->column);
        if (is_marked(m, c) && !isnan(time) && !(m->classes && same_value(c, m->value)))
            TRY(add_run(s,
                        (sheet_run){to, label_of(&s->table, m->column), to->stamped_samples.samples, 0, time, true,
                                    time - to->last.arrival},
                        err));
    }
    return BCI_OK;
}

/* As in Emotiv's EDF files: a marker with a value gets it as its label, and lasts until the negative of its index. The
 * starts and ends of other markers are labelled with the index. */
static bci_status take_numbered_marker(sheet *s, sheet_stream *to, double time, bool sample, bci_error *err) {
    table *t = &s->table;
    const mark_column marker = {0};
    cell index = table_cell(t, to->marker_index);
    bool valued = is_marked(&marker, table_cell(t, to->marker_value)) && !(index.number < 0);
    if (!(valued || is_marked(&marker, index)) || (!sample && isnan(time)))
        return BCI_OK;
    for (size_t back = 1; index.number < 0 && back <= s->run_count && back <= MARKERS_OPEN; back++) {
        sheet_run *start = &s->runs[s->run_count - back];
        if (start->index == -index.number && start->count > 0) {
            start->count = to->stamped_samples.samples - start->first;
            start->instant = false;
            return BCI_OK;
        }
    }
    to->unvalued_markers += !valued;
    return add_run(s,
                   (sheet_run){to, label_of(t, valued ? to->marker_value : to->marker_index),
                               to->stamped_samples.samples, sample, time, true, time - to->last.arrival,
                               valued ? index.number : 0},
                   err);
}

static bci_status read_time(sheet *s, sheet_stream *to, double *time, bci_error *err) {
    cell c = table_cell(&s->table, to->time);
    *time = c.number + (to->milliseconds >= 0 ? table_cell(&s->table, to->milliseconds).number / 1000 : 0);
    if (to->time < 0 || fabs(*time) < 1e20)
        return BCI_OK;
    time_form form = time_parse(c.text, time);
    if (form == TIME_NONE) {
        *time = NAN;
        if (cell_is_missing(c) || settings_is(s->options, "timing", "count"))
            return BCI_OK;
        return fail(err,
                    "line %zu, column %d: \"%.*s\" is not a time; correct it, or give --timing count to do "
                    "without the time stamps",
                    s->table.line, to->time + 1, SPAN_SHOWN(c.text));
    }
    to->stamped_samples.time_unit = 1;
    s->doubtful_dates |= form == TIME_AMBIGUOUS;
    if (form == TIME_CLOCK && *time + to->days < to->last.arrival - DAY / 2)
        to->days += DAY;
    *time += to->days;
    return BCI_OK;
}

/* For a value that is not a number that a float can hold. */
static bci_status check_missing(const table *t, sheet_stream *to, size_t c, bci_error *err) {
    int column = to->columns[c];
    double value = t->cells[column].number;
    if (!isnan(value))
        return fail(err, "line %zu, column %d: %g is too large for a sample; correct it", t->line, column + 1, value);
    if (!cell_is_missing(t->cells[column]) || (t->unended && (size_t)column == t->cell_count - 1))
        return table_number(t, column, &value, err);
    to->missing += channel_kind_is_signal(to->stamped_samples.channels[c].kind);
    return BCI_OK;
}

static bci_status read_values(const table *t, sheet_stream *to, bci_error *err) {
    float *row = stamped_row(&to->stamped_samples);
    bool finite = true;
    const size_t count = to->stamped_samples.channel_count;
    for (size_t c = 0; c < count; c++) {
        row[c] = (float)(t->cells[to->columns[c]].number * to->factors[c]);
        finite &= fabsf(row[c]) <= FLT_MAX;
    }
    for (size_t c = 0; !finite && c < count; c++)
        if (!isfinite(row[c]))
            TRY(check_missing(t, to, c, err));
    return BCI_OK;
}

static bool has_no_values(const table *t, const sheet_stream *to) {
    for (size_t c = 0; c < to->stamped_samples.channel_count; c++)
        if (table_cell(t, to->columns[c]).text.size > 0)
            return false;
    return true;
}

static bool is_padding(const table *t, const sheet_stream *to) {
    bool zeros = to->padded && to->last.arrival > 0 && table_cell(t, to->time).number == 0;
    for (size_t c = 0; zeros && c < to->stamped_samples.channel_count; c++)
        zeros = table_cell(t, to->columns[c]).number == 0;
    return zeros;
}

static bci_status check_width(const table *t, const sheet_stream *to, bci_error *err) {
    size_t used = t->cell_count;
    while (used > to->width && t->cells[used - 1].text.size == 0)
        used--;
    if (used >= to->least_width && used <= to->width)
        return BCI_OK;
    return fail(err, "line %zu has %zu %s where %zu are expected; remove the row or correct it", t->line, used,
                used == 1 ? "cell" : "cells", used > to->width ? to->width : to->least_width);
}

static bool signals_are_zero(const sheet_stream *to) {
    for (size_t c = 0; c < to->stamped_samples.channel_count; c++)
        if (channel_kind_is_signal(to->stamped_samples.channels[c].kind) && stamped_row(&to->stamped_samples)[c] != 0)
            return false;
    return true;
}

/* A counter of 0 after 254 or 255 may be a mere wrap; then a pause, or a marker that ends or starts a subtrial, tells.
 */
static bool starts_subtrial(const sheet *s, const sheet_stream *to, stamp now) {
    if (now.counter != 0)
        return false;
    bool marked =
        to->mark_count > 0 && (to->marks[0].run || is_marked(to->marks, table_cell(&s->table, to->marks[0].column)));
    return to->last.counter < 254 || to->last.counter > 255 || marked ||
           now.arrival - to->last.arrival > SUBTRIAL_PAUSE;
}

static bci_status take_subtrial(sheet *s, sheet_stream *to, stamp *now, bci_error *err) {
    if (to->stamped_samples.samples == 0 || starts_subtrial(s, to, *now)) {
        now->restart = to->stamped_samples.samples > 0;
        TRY(add_run(s, (sheet_run){to, to->subtrial, to->stamped_samples.samples, 0, NAN, false}, err));
        to->subtrial_run = s->run_count - 1;
    }
    s->runs[to->subtrial_run].count++;
    return BCI_OK;
}

/* A first sample far from the rest would kick a filter, so it is set apart by a gap. */
static bci_status check_start(sheet *s, sheet_stream *to, stamp *now, bci_error *err) {
    if (to->stamped_samples.samples == 0) {
        to->zero_start = signals_are_zero(to);
        return BCI_OK;
    }
    double step = now->counter - to->last.counter;
    bool stale = to->stamped_samples.samples == 1 && now->counter == 0 && step < 0 && step > -200;
    if (!stale && (!to->zero_start || signals_are_zero(to))) {
        to->zero_start = to->stamped_samples.samples == 1 && signals_are_zero(to);
        return BCI_OK;
    }
    now->restart = true;
    to->zero_start = signals_are_zero(to);
    return recording_warn(s->recording, err,
                          "sample %zu is %s, as boards send when they start; a gap after it keeps it "
                          "out of filters",
                          to->stamped_samples.samples, stale ? "left over from before" : "all zeros");
}

static bci_status take_sample(sheet *s, sheet_stream *to, stamp now, bci_error *err) {
    if (to->subtrial)
        TRY(take_subtrial(s, to, &now, err));
    else if (to->isolate_zero_start && to->stamped_samples.samples <= 2)
        TRY(check_start(s, to, &now, err));
    TRY(take_marks(s, to, err));
    to->last = now;
    return stamped_push(&to->stamped_samples, now, err);
}

/* Fails only for a fault of the row. `sample` is false for a row that has only a time and perhaps an event. */
static bci_status parse_row(sheet *s, sheet_stream *to, stamp *now, bool *sample, bci_error *err) {
    const table *t = &s->table;
    *now = (stamp){.counter = table_cell(t, to->counter).number};
    *sample = to->time < 0 || !(has_no_values(t, to) || is_padding(t, to));
    if (*sample)
        TRY(check_width(t, to, err));
    if (isnan(now->counter) && !cell_is_missing(table_cell(t, to->counter)))
        return table_number(t, to->counter, &now->counter, err);
    TRY(read_time(s, to, &now->arrival, err));
    if (t->unended && (size_t)to->time == t->cell_count - 1 && now->arrival < to->last.arrival)
        return fail(err, "line %zu: the time stamp is cut short", t->line);
    return *sample ? read_values(t, to, err) : BCI_OK;
}

static bool is_last_row(const table *t) {
    span line;
    for (line_reader rest = t->lines; line_next(&rest, &line);)
        if (span_trim(line).size > 0)
            return false;
    return true;
}

static bci_status warn_of_cut(sheet *s, bci_error *err) {
    return recording_warn(s->recording, err, "the last row, line %zu, is cut off and was left out", s->table.line);
}

static bci_status take_row(sheet *s, bci_error *err) {
    const table *t = &s->table;
    bool known = false;
    for (sheet_stream *to = s->streams; to < s->streams + s->stream_count; to++) {
        if (!row_is_of_kind(t, to->rows))
            continue;
        known = true;
        stamp now;
        bool sample;
        bci_status status = parse_row(s, to, &now, &sample, err);
        bool is_short = t->cell_count < to->least_width;
        if (status != BCI_OK || (is_short && t->unended))
            return (t->unended && t->cell_count <= to->width) || (is_short && is_last_row(t)) ? warn_of_cut(s, err)
                                                                                              : status;
        if (to->marker_index >= 0)
            TRY(take_numbered_marker(s, to, now.arrival, sample, err));
        TRY(sample ? take_sample(s, to, now, err) : take_lone_marks(s, to, now.arrival, err));
    }
    if (known)
        return BCI_OK;
    if (t->unended)
        return warn_of_cut(s, err);
    return fail(err, "line %zu: \"%.*s\" is not one of the kinds of row that the file starts with; remove the row",
                t->line, SPAN_SHOWN(table_cell(t, s->streams[0].rows.column).text));
}

/* An event takes the time of its sample, so that it cannot drift against the signal. One in a row of its own keeps its
 * stamp, unless the samples have left the file's clock. */
static bci_status place_run(sheet *s, const sheet_run *run, bci_error *err) {
    const stamped_samples *in = &run->stream->stamped_samples;
    if (run->count == 0 && (run->first == 0 || (in->clocked && in->timing.resets == 0 && in->rewound == 0)))
        return recording_add_event(s->recording, run->stamp * in->time_unit, 0, run->label, err);
    void *data;
    TRY(spool_data(&in->stream->time_spool, &data, err));
    const double *times = data;
    if (run->count == 0)
        return recording_add_event(s->recording,
                                   times[run->first - 1] + fmin(fmax(run->delay * in->time_unit, 0), 1 / in->rate), 0,
                                   run->label, err);
    size_t after = run->first + run->count;
    bool goes_on = after < in->samples && !is_gap(times[after - 1], times[after], in->rate);
    double end = goes_on ? times[after] : times[after - 1] + 1 / in->rate, onset = times[run->first];
    if ((run - s->runs) % 256 == 255)
        spool_release(&in->stream->time_spool, run->first * sizeof *times);
    return recording_add_event(s->recording, onset, run->instant && run->count == 1 ? 0 : end - onset, run->label, err);
}

/* The table passes over a row of empty cells. pandas writes a missing sample so, and without a clock or a counter
 * nothing else shows that the later ones have moved. */
static bool starts_with_empty_cells(const table *t, span text) {
    return (t->delimiter != ' ' && text.size > 0 && *text.at == t->delimiter) || span_starts(text, "\"\"");
}

static bci_status take_rows(sheet *s, bci_error *err) {
    table *t = &s->table;
    const sheet_stream *first = s->streams;
    size_t empty = 0, first_empty = 0;
    table_rewind(t);
    for (line_reader above = t->lines; table_next(t); above = t->lines) {
        for (span line;
             first->time < 0 && first->counter < 0 && above.number + 1 < t->line && line_next(&above, &line);)
            if (starts_with_empty_cells(t, line) && empty++ == 0)
                first_empty = above.number;
        TRY(take_row(s, err));
    }
    if (empty == 0)
        return BCI_OK;
    return recording_warn(s->recording, err,
                          "rows of empty cells were left out: %zu, the first on line %zu; if they stand for missing "
                          "samples, write NaN in them",
                          empty, first_empty);
}

bci_status sheet_take_rows(sheet *s, bci_error *err) {
    TRY(take_rows(s, err));
    for (sheet_stream *to = s->streams; to < s->streams + s->stream_count; to++) {
        TRY(stamped_end(&to->stamped_samples, err));
        if (to->unvalued_markers > 0)
            TRY(recording_warn(
                s->recording, err,
                "%zu markers have no number other than 0 as their value and are labelled with their index",
                to->unvalued_markers));
        if (to->missing > 0)
            TRY(recording_warn(s->recording, err, "%zu values of stream \"%s\" are missing in the file; they are NaN",
                               to->missing, to->stamped_samples.name));
    }
    for (size_t i = 0; i < s->run_count; i++)
        TRY(place_run(s, &s->runs[i], err));
    for (sheet_stream *to = s->streams; to < s->streams + s->stream_count; to++)
        TRY(stamped_mark_seams(&to->stamped_samples, err));
    if (s->streams[0].stamped_samples.samples == 0)
        TRY(recording_warn(s->recording, err, "the file has a header but no samples"));
    if (s->doubtful_dates)
        TRY(recording_warn(s->recording, err,
                           "the dates do not show whether the day or the month comes first; the "
                           "month was assumed; write them as 2024-01-31 to be sure"));
    return BCI_OK;
}
