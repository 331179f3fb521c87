/* Signals from the CSV File Writer of OpenViBE 2 and 3. The first heading holds the rate, as in Time:512Hz. The last
 * three columns list the events of a block of samples, each with its own time: 768:786,1.0:1.2,0:0. */
#include "core/signal/units.h"
#include "toolkit/data/formats/sheet.h"

#include <math.h>
#include <string.h>

typedef struct event_columns {
    int code, date, duration;
} event_columns;

static event_columns find_event_columns(const table *t) {
    return (event_columns){table_column(t, "event id"), table_column(t, "event date"),
                           table_column(t, "event duration")};
}

/* The column named as in Time:512Hz, or NO_COLUMN. */
static int find_time(const table *t, double *rate) {
    for (size_t c = 0; t->names && c < t->column_count; c++) {
        span name = span_of(t->names[c]);
        if (!span_starts(name, "time:") || name.size < 8 || !span_is((span){name.at + name.size - 2, 2}, "hz"))
            continue;
        *rate = number_parse((span){name.at + 5, name.size - 7}, '.');
        if (*rate > 0)
            return (int)c;
    }
    return NO_COLUMN;
}

static int judge(table *t) {
    double rate;
    return find_time(t, &rate) >= 0 && table_column(t, "epoch") >= 0 ? PROBE_CERTAIN : PROBE_NO;
}

static int probe(const file_view *file) {
    return sheet_probe(file, "time:", judge);
}

/* Takes the first number off a list such as 768:786. NaN if there is none. */
static double take_number(span *list, char point) {
    const char *colon = memchr(list->at, ':', list->size);
    span first = {list->at, colon ? (size_t)(colon - list->at) : list->size};
    *list = (span){first.at + first.size + (colon != NULL), list->size - first.size - (colon != NULL)};
    double value = number_parse(first, point);
    return isnan(value) ? number_parse(first, point == '.' ? ',' : '.') : value;
}

static bci_status take_events(sheet *s, event_columns columns, bci_error *err) {
    const table *t = &s->table;
    span codes = table_cell(t, columns.code).text, dates = table_cell(t, columns.date).text,
         durations = table_cell(t, columns.duration).text;
    if (cell_is_missing(table_cell(t, columns.code)) && cell_is_missing(table_cell(t, columns.date)))
        return BCI_OK;
    if (t->unended && (durations.size == 0 || durations.at[durations.size - 1] == ':'))
        return recording_warn(s->recording, err, "line %zu is cut off, and its events were left out", t->line);
    while (codes.size > 0 || dates.size > 0) {
        double code = take_number(&codes, t->point), date = take_number(&dates, t->point);
        double duration = durations.size > 0 ? take_number(&durations, t->point) : 0;
        if (isnan(code) || !(fabs(date) < 1e12) || !(duration >= 0 && duration < 1e12))
            return fail(err,
                        "line %zu, column %d: each event needs a number, a date and a duration, as in "
                        "768:786,1.0:1.2,0:0; correct them",
                        t->line, columns.code + 1);
        char label[32];
        snprintf(label, sizeof label, "%.17g", code);
        TRY(recording_add_event(s->recording, date, duration, label, err));
    }
    return BCI_OK;
}

/* Epochs that overlap repeat their times, so an event's date no longer says which sample it belongs to. */
static bci_status read_events(sheet *s, int time, event_columns columns, bci_error *err) {
    table *t = &s->table;
    double before = -INFINITY;
    size_t repeat = 0;
    for (table_rewind(t); table_next(t);) {
        if (before == -INFINITY && cell_is_missing(table_cell(t, time)))
            return fail(err, "line %zu: the first time is missing, and the events count from it; fill it in", t->line);
        if (repeat == 0 && !t->unended && table_cell(t, time).number < before)
            repeat = t->line;
        before = table_cell(t, time).number;
        TRY(take_events(s, columns, err));
    }
    table_rewind(t);
    if (repeat > 0 && s->recording->event_count > 0)
        return fail(err,
                    "line %zu: the time goes back, so the events cannot be placed; in OpenViBE, write the signal "
                    "before it is cut into epochs that overlap",
                    repeat);
    return BCI_OK;
}

static bci_status plan(sheet *s, bci_error *err) {
    const table *t = &s->table;
    double rate = NAN;
    int time = find_time(t, &rate), epoch = table_column(t, "epoch");
    if (time < 0)
        return fail(err, "no heading is like Time:512Hz; try --format delimited");
    event_columns events = find_event_columns(t);
    sheet_stream *to;
    TRY(sheet_add_stream(s, "signal", rate, &to, err));
    to->time = time;
    to->stamped_samples.rate_stated = true;
    to->stamped_samples.time_unit = 1;
    for (int c = 0; c < (int)t->column_count; c++)
        if (c != time && c != epoch && c != events.code && c != events.date && c != events.duration && *t->names[c])
            TRY(sheet_add_channel(s, to, c, (channel){.unit = "", .kind = channel_kind_guess(t->names[c])}, 1, err));
    return read_events(s, time, events, err);
}

static bci_status read_openvibe(const file_view *file, const cJSON *options, recording *r, bci_error *err) {
    return sheet_read(file, options, r, plan, err);
}

const reader reader_openvibe = {"openvibe", "CSV files of OpenViBE 2 and 3", probe, read_openvibe};
