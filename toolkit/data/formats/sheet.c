#include "toolkit/data/formats/sheet.h"

#include "core/base/names.h"
#include "core/signal/units.h"

#include <math.h>
#include <string.h>

enum { PROBE_BYTES = 1 << 12 };

/* Much cheaper than opening a table, which counts when a data set is thousands of small files. */
static bool mentions(const file_view *head, const char *word) {
    decoded_text text;
    bci_error ignored;
    bool found = text_decode(head, "LATIN1", &text, &ignored) == BCI_OK && span_after(text.all, word).at;
    text_free(&text);
    return found;
}

int sheet_probe(const file_view *file, const char *word, int (*judge)(table *t)) {
    const file_view head = {file->path, file->data, file->size < PROBE_BYTES ? file->size : PROBE_BYTES};
    if (word && !mentions(&head, word))
        return PROBE_NO;
    table t;
    bci_error ignored;
    int certainty = table_open(&head, "LATIN1", &t, &ignored) == BCI_OK ? judge(&t) : PROBE_NO;
    table_close(&t);
    return certainty;
}

static bci_status resolve_column(sheet *s, const char *key, const char *flag, int *column, bci_error *err) {
    const table *t = &s->table;
    const char *name = settings_text(s->options, key);
    *column = settings_get(s->options, key) ? NO_COLUMN : NOT_GIVEN;
    if (*column == NOT_GIVEN || (name && span_is(span_of(name), "none")))
        return BCI_OK;
    if (name && t->names && (*column = names_find(t->names, t->column_count, name)) >= 0)
        return BCI_OK;
    double number = name ? number_parse(span_of(name), '.') : settings_number(s->options, key);
    if (number >= 1 && number <= (double)t->column_count && number == floor(number)) {
        *column = (int)number - 1;
        return BCI_OK;
    }
    if (!isnan(number) || !name || !t->names)
        return fail(err, "%s must be a number from 1 to %zu here", flag, t->column_count);
    suggestion near = {.wrong = name};
    for (size_t c = 0; c < t->column_count; c++)
        suggestion_offer(&near, t->names[c]);
    return fail(err, "%s: there is no column \"%s\"; %s", flag, name, suggestion_text(&near));
}

bci_status sheet_add_stream(sheet *s, const char *name, double rate, sheet_stream **out, bci_error *err) {
    TRY(resolve_column(s, "time_column", "--time-column", &s->time_column, err));
    TRY(resolve_column(s, "label_column", "--label-column", &s->label_column, err));
    if (s->stream_count == SHEET_MOST_STREAMS)
        return fail(err, "a table may hold at most %d kinds of row", SHEET_MOST_STREAMS);
    if (!s->first_rows && !(s->first_rows = survey_columns(&s->table, s->table.column_count, (row_kind){0}, 100)))
        return fail_memory(err);
    *out = &s->streams[s->stream_count++];
    **out = (sheet_stream){.stamped_samples = stamped_new(s->recording, s->options, name, rate),
                           .width = s->table.column_count,
                           .time = NO_COLUMN,
                           .milliseconds = NO_COLUMN,
                           .counter = NO_COLUMN,
                           .marker_index = NO_COLUMN,
                           .marker_value = NO_COLUMN,
                           .last = {NAN, NAN}};
    return BCI_OK;
}

bci_status sheet_add_channel(sheet *s, sheet_stream *to, int column, channel what, double factor, bci_error *err) {
    if (column == s->time_column || column == s->label_column)
        return BCI_OK;
    table *t = &s->table;
    size_t index = to->stamped_samples.channel_count;
    const column_survey *seen = (size_t)column < t->column_count && !to->rows.word ? &s->first_rows[column] : NULL;
    if (seen && seen->words + seen->times > 1 && seen->numbers == 0)
        return recording_warn(s->recording, err,
                              "column %d holds text and was left out; give --label-column %d if it holds the classes",
                              column + 1, column + 1);
    if (index == MAX_CHANNELS)
        return fail(
            err,
            "a stream may have at most %d channels; if each row is a channel, transpose the table or give --axes cs",
            MAX_CHANNELS);
    if (!what.name && t->names && (size_t)column < t->column_count && *t->names[column])
        what.name = t->names[column];
    if (!arena_grow(&t->memory, &to->stamped_samples.channels, index, sizeof what) ||
        !arena_grow(&t->memory, &to->columns, index, sizeof column) ||
        !arena_grow(&t->memory, &to->factors, index, sizeof factor))
        return fail_memory(err);
    to->stamped_samples.channels[index] = what;
    to->columns[index] = column;
    to->factors[index] = factor;
    to->stamped_samples.channel_count++;
    return BCI_OK;
}

void sheet_add_marks(sheet_stream *to, int column, bool classes) {
    size_t i = 0;
    while (i < to->mark_count && to->marks[i].column != column)
        i++;
    if (column < 0 || i == SHEET_MOST_MARKS)
        return;
    to->marks[i] = (mark_column){column, classes, {{"", 0}, NAN}};
    to->mark_count += i == to->mark_count;
}

double sheet_stated(const table *t, const char *key) {
    span rest = span_after(t->preamble, key);
    while (span_starts(rest, " |\t|=|:|\"|,|;|(|)|[|]|h|z"))
        rest = (span){rest.at + 1, rest.size - 1};
    double value;
    const char *after = rest.size > 0 ? number_scan(rest.at, rest.at + rest.size, '.', &value) : NULL;
    if (!after || value <= 0)
        return NAN;
    return span_starts((span){after, rest.size - (size_t)(after - rest.at)}, "khz| khz") ? 1000 * value : value;
}

static bool has_open_bracket(const table *t) {
    for (size_t c = 0; c < t->column_count; c++)
        if (strpbrk(t->names[c], "[(") && !strpbrk(t->names[c], "])"))
            return true;
    return false;
}

/* Where the rows agree with each other but not with the heading, it is the heading that is wrong. */
static bci_status check_heading(table *t, const sheet_stream *to, bci_error *err) {
    size_t rows = 0, width = 0, used = 0;
    bool even = t->names && !to->rows.word;
    for (table_rewind(t); even && rows < 100 && table_next(t) && !t->unended; rows++) {
        even = rows == 0 || t->cell_count == width;
        width = t->cell_count;
        for (size_t c = used; c < width && c < TABLE_MAX_COLUMNS; c++)
            used = t->cells[c].text.size > 0 ? c + 1 : used;
    }
    table_rewind(t);
    if (!even || rows < 3 || (width >= (has_open_bracket(t) ? to->width : to->least_width) && used <= to->width))
        return BCI_OK;
    return fail(err,
                "line %zu: the heading has %zu cells and every row has %zu; correct the heading, and put a name in "
                "double quotes if it holds the delimiter",
                t->body.number, t->column_count, used > to->width ? used : width);
}

static bci_status begin_stream(sheet *s, sheet_stream *to, bci_error *err) {
    if (to->stamped_samples.channel_count == 0)
        return fail(err, "line %zu: no column from here on holds a signal", s->table.body.number + 1);
    if (s->time_column != NOT_GIVEN && s->time_column != to->time) {
        to->time = s->time_column;
        to->milliseconds = NO_COLUMN;
        to->stamped_samples.time_unit = NAN;
    }
    if (to == s->streams)
        sheet_add_marks(to, s->label_column, true);
    for (size_t i = 0; i < to->mark_count && s->recording->triggers < TRIGGERS_LABELLED; i++)
        s->recording->triggers = to->marks[i].classes ? TRIGGERS_LABELLED : TRIGGERS_SPARE;
    int last = to->columns[to->stamped_samples.channel_count - 1];
    to->least_width = (size_t)(to->time > last ? to->time : last) + 1;
    return stamped_begin(&to->stamped_samples, &s->table.memory, s->table.text.all.size / (2 * to->least_width), err);
}

static bool has_foreign_letters(const char *text) {
    while (*text && (unsigned char)*text < 0x80)
        text++;
    return *text;
}

/* A guessed code page matters only if it shows in the result. */
static bci_status warn_of_code_page(const sheet *s, bci_error *err) {
    const recording *r = s->recording;
    const char *shown = NULL;
    for (size_t i = 0; i < r->event_count && !shown; i++)
        shown = has_foreign_letters(r->events[i].label) ? r->events[i].label : NULL;
    for (size_t k = 0; k < r->stream_count; k++)
        for (size_t c = 0; c < r->streams[k]->channel_count && !shown; c++)
            shown = has_foreign_letters(r->streams[k]->channels[c].name) ? r->streams[k]->channels[c].name : NULL;
    return shown
               ? recording_warn(
                     s->recording, err,
                     "the file is not Unicode and was read as windows-1252; if \"%.60s\" looks wrong, give --encoding",
                     shown)
               : BCI_OK;
}

/* Some loggers put a row of units under the header, with a dash for none. A row of NaN is a sample. */
static bci_status take_unit_row(sheet *s, bci_error *err) {
    table *t = &s->table;
    if (!t->names || !table_next(t))
        return BCI_OK;
    const char **row = ARENA_NEW(&t->memory, const char *, t->column_count);
    size_t known = 0, others = 0, dashes = 0;
    for (int c = 0; c < (int)t->column_count; c++) {
        if (!row || !(row[c] = table_text(&t->memory, t, c)))
            return fail_memory(err);
        bool blank = cell_is_missing(table_cell(t, c));
        dashes += strcmp(row[c], "-") == 0;
        row[c] = blank ? "" : row[c];
        known += !blank && unit_is_known(row[c]);
        others += !blank && !unit_is_known(row[c]);
    }
    s->units = known + dashes > 0 && known >= others && isnan(t->cells[0].number) ? row : NULL;
    table_start_at(t, s->units ? t->lines : t->body);
    return BCI_OK;
}

static bci_status read_table(sheet *s, const file_view *file, sheet_plan *plan, bci_error *err) {
    TRY(table_open(file, settings_text(s->options, "encoding"), &s->table, err));
    TRY(take_unit_row(s, err));
    TRY(plan(s, err));
    for (size_t i = 0; i < s->stream_count; i++)
        TRY(begin_stream(s, &s->streams[i], err));
    if (s->stream_count == 1)
        TRY(check_heading(&s->table, s->streams, err));
    TRY(sheet_take_rows(s, err));
    return s->table.text.guessed ? warn_of_code_page(s, err) : BCI_OK;
}

bci_status sheet_read(const file_view *file, const cJSON *options, recording *r, sheet_plan *plan, bci_error *err) {
    sheet s = {.recording = r, .options = options};
    bci_status status = read_table(&s, file, plan, err);
    table_close(&s.table);
    return status;
}
