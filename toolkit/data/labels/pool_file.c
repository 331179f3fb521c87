/* Reading and writing pool files. */
#include "toolkit/data/labels/pool_file.h"

#include "core/signal/text/csv_cell.h"
#include "toolkit/data/files/probe.h"
#include "toolkit/data/files/zip.h"
#include "toolkit/data/labels/pool_layout.h"
#include "toolkit/data/labels/workbook.h"

#include <math.h>
#include <string.h>

enum { MAX_ROWS = 5000000, PROBE_BYTES = 1 << 14 };

/* A time as the file has it. */
typedef struct reading {
    double value, per_second;
    bool dated; /* a date, or Unix time */
} reading;

/* Unix time of the years 1973 to 5138 tells its unit by its size. */
static double unix_per_second(double value) {
    return value < 1e8 ? 0 : value < 1e11 ? 1 : value < 1e14 ? 1e3 : value < 1e17 ? 1e6 : 1e9;
}

/* `usual` is the unit of a plain number if the column names none, or 0 to tell it from the number. */
static bci_status read_time(const table *t, pool_column column, double usual, reading *out, bci_error *err) {
    cell c = table_cell(t, column.index);
    if (isfinite(c.number)) {
        double per_second = column.per_second ? column.per_second : usual ? usual : fmax(1, unix_per_second(c.number));
        *out = (reading){c.number, per_second, !column.samples && unix_per_second(c.number / per_second) != 0};
        if (!(fabs(c.number / per_second) < 1e12))
            return fail(err, "line %zu: %.*s is too large for a time; correct it", t->line, SPAN_SHOWN(c.text));
        return BCI_OK;
    }
    if (column.samples)
        return table_number(t, column.index, &out->value, err);
    *out = (reading){.per_second = 1};
    time_form form = time_parse(c.text, &out->value);
    out->dated = form == TIME_DATE;
    if (form == TIME_AMBIGUOUS)
        return fail(err, "line %zu: in \"%.*s\" the day and the month cannot be told apart; write dates as 2024-01-31",
                    t->line, SPAN_SHOWN(c.text));
    if (form == TIME_NONE)
        return fail(err,
                    "line %zu, column %d: \"%.*s\" is not a time; write seconds, Unix time, 0:01:02.5 or "
                    "2024-01-31T10:00:00",
                    t->line, column.index + 1, SPAN_SHOWN(c.text));
    return BCI_OK;
}

static bci_status read_duration(const table *t, const pool_layout *l, reading start, double *seconds, bci_error *err) {
    reading other;
    if (l->end.index >= 0 && (l->duration.index < 0 || !cell_is_missing(table_cell(t, l->end.index)))) {
        pool_column end = l->end;
        end.samples = l->start.samples;
        TRY(read_time(t, end, l->start.per_second, &other, err));
        if (other.dated != start.dated)
            return fail(err, "line %zu: only one of the start and the end has a date; write both the same way",
                        t->line);
        *seconds = other.per_second == start.per_second
                       ? (other.value - start.value) / start.per_second
                       : other.value / other.per_second - start.value / start.per_second;
    } else if (cell_is_missing(table_cell(t, l->duration.index))) {
        *seconds = l->duration.index < 0 ? 0 : NAN;
    } else {
        TRY(read_time(t, l->duration, start.per_second, &other, err));
        *seconds = other.value / other.per_second;
    }
    *seconds = pool_round(*seconds, start.value / start.per_second);
    if (*seconds < 0)
        return fail(err, "line %zu: the row ends %g %s before it starts; correct its times", t->line, -*seconds,
                    l->start.samples ? "samples" : "s");
    return BCI_OK;
}

bci_status pool_add_row(pool_file *p, pool_row row, bci_error *err) {
    if (p->count == MAX_ROWS)
        return fail(err, "a pool may have at most %d rows", MAX_ROWS);
    if (!row.label || !arena_grow(&p->memory, &p->rows, p->count, sizeof *p->rows))
        return fail_memory(err);
    p->rows[p->count++] = row;
    return BCI_OK;
}

static bci_status add_row(const table *t, const pool_layout *l, int label, pool_file *p, bci_error *err) {
    reading start;
    TRY(read_time(t, l->start, 0, &start, err));
    pool_row row = {start.value / start.per_second, 0, table_text(&p->memory, t, label), t->line};
    if (!row.label)
        return fail_memory(err);
    if (p->count > 0 && !l->start.samples && start.dated != (unix_per_second(p->rows[0].start) != 0))
        return fail(err,
                    "line %zu: only one of this row and line %zu has a date or Unix time; use one clock throughout",
                    t->line, p->rows[0].line);
    TRY(read_duration(t, l, start, &row.duration, err));
    double code = table_cell(t, label).number; /* numpy.savetxt writes 1 as 1.000000000000000000e+00 */
    row.label = l->from_mne && !isnan(code) ? arena_format(&p->memory, "%.15g", code) : csv_unguarded(row.label);
    return pool_add_row(p, row, err);
}

bci_status pool_warn(pool_file *p, const char *text, bci_error *err) {
    if (!text || !arena_grow(&p->memory, &p->warnings, p->warning_count, sizeof *p->warnings))
        return fail_memory(err);
    p->warnings[p->warning_count++] = text;
    return BCI_OK;
}

/* A decimal comma or a comma in a label, in a file that commas separate, would shift the cells without a sign. */
static bci_status check_width(const table *t, bci_error *err) {
    for (size_t c = t->column_count; c < t->cell_count && c < TABLE_MAX_COLUMNS; c++)
        if (table_cell(t, (int)c).text.size > 0)
            return fail(err,
                        "line %zu has %zu cells where %zu are expected; put quotes around a cell that holds the "
                        "separator",
                        t->line, t->cell_count, t->column_count);
    return BCI_OK;
}

static bci_status read_rows(table *t, const pool_layout *l, pool_file *p, bci_error *err) {
    size_t skipped = 0, first_skipped = 0;
    while (pool_next_row(t)) {
        TRY(check_width(t, err));
        span written = table_cell(t, l->label.index).text;
        bool spare =
            (written.size == 0 || span_is(written, "n/a")) && !cell_is_missing(table_cell(t, l->spare_label.index));
        int label = spare ? l->spare_label.index : l->label.index;
        if (table_cell(t, label).text.size > 0 && !cell_is_missing(table_cell(t, l->start.index)))
            TRY(add_row(t, l, label, p, err));
        else if (skipped++ == 0)
            first_skipped = t->line;
    }
    if (skipped == 0)
        return BCI_OK;
    return pool_warn(p,
                     arena_format(&p->memory,
                                  "rows left out for want of a start or a label: %zu, the first on line %zu", skipped,
                                  first_skipped),
                     err);
}

/* Among sample numbers without decimals, 20.000 is likely twenty thousand. */
static bci_status check_grouping(table *t, int column, bci_error *err) {
    size_t plain = 0, line = 0;
    span grouped = {0};
    for (table_rewind(t); pool_next_row(t);) {
        cell c = table_cell(t, column);
        plain += !isnan(c.number) && !memchr(c.text.at, t->point, c.text.size);
        if (line == 0 && c.number < 1000 && c.text.size > 4 && c.text.at[c.text.size - 4] == t->point) {
            grouped = c.text;
            line = t->line;
        }
    }
    if (plain == 0 || line == 0)
        return BCI_OK;
    return fail(err, "line %zu: \"%.*s\" may have decimals or thousands; write sample numbers without either", line,
                SPAN_SHOWN(grouped));
}

/* EEGLAB's latencies may fall between samples, but a column that mostly does is more likely in seconds. */
static bci_status set_scale(const table *t, const pool_layout *l, pool_file *p, bci_error *err) {
    p->scale = l->start.samples ? POOL_SAMPLES : l->whole ? POOL_SECONDS_OR_SAMPLES : POOL_SECONDS;
    p->durations_in_seconds = l->duration.per_second != 0 && !l->duration.samples;
    p->from_mne = l->from_mne;
    if (!l->start.assumed)
        return BCI_OK;
    if (!l->named)
        return pool_warn(p,
                         "it was read as MNE's events, whose first column counts samples; if that is wrong, name "
                         "the columns in the first row",
                         err);
    size_t fractions = 0;
    for (size_t i = 0; i < p->count; i++)
        fractions += p->rows[i].start != floor(p->rows[i].start);
    const char *name = t->names[l->start.index];
    if (2 * fractions > p->count)
        return fail(err, "column \"%.60s\" may count seconds or samples; name it onset_s or onset_sample", name);
    return pool_warn(
        p,
        arena_format(&p->memory,
                     "column \"%.60s\" was taken to count samples from 0; if it is a time, name it onset_s or onset_ms",
                     name),
        err);
}

static bci_status read_table(table *t, pool_file *p, bci_error *err) {
    bool listed;
    TRY(pool_read_list(t, p, &listed, err));
    if (listed)
        return BCI_OK;
    pool_layout l;
    TRY(pool_find_layout(t, &l, err));
    TRY(read_rows(t, &l, p, err));
    if (l.start.samples)
        TRY(check_grouping(t, l.start.index, err));
    TRY(set_scale(t, &l, p, err));
    if (t->text.guessed)
        TRY(pool_warn(p, "the text is not Unicode and was read as Windows-1252; if labels look wrong, save it as UTF-8",
                      err));
    /* Without a header that we know, a damaged first row cannot be told from a title. */
    if (!l.named && p->count > 0 && (t->names || span_trim(t->preamble).size > 2))
        TRY(pool_warn(
            p,
            arena_format(&p->memory, "the text above line %zu was taken as a heading, not as a row", p->rows[0].line),
            err));
    if (l.named || (l.start.index == 0 && l.end.index == 1) || (l.end.index < 0 && l.duration.index < 0))
        return BCI_OK;
    bool ends = l.end.index >= 0;
    return pool_warn(p,
                     arena_format(&p->memory,
                                  "column %d was taken as the start, %d as the %s and %d as the label; if that "
                                  "is wrong, name them in the first row",
                                  l.start.index + 1, (ends ? l.end : l.duration).index + 1, ends ? "end" : "duration",
                                  l.label.index + 1),
                     err);
}

bci_status pool_parse(const file_view *file, pool_file *p, bci_error *err) {
    p->name = arena_text(&p->memory, file->path);
    if (!p->name)
        return fail_memory(err);
    table t = {0};
    buffer sheet = {0};
    bool zipped = zip_recognise(file);
    bci_status status = zipped ? workbook_as_text(file, &sheet, p, err) : BCI_OK;
    const file_view text = {file->path, (const uint8_t *)sheet.data, sheet.size};
    if (status == BCI_OK)
        status = table_open(zipped ? &text : file, NULL, &t, err);
    if (status == BCI_OK)
        status = read_table(&t, p, err);
    table_close(&t);
    buffer_free(&sheet);
    return status;
}

bci_status pool_read(const char *path, pool_file *p, bci_error *err) {
    file_view file;
    TRY(file_open(path, &file, err));
    bci_status status = pool_parse(&file, p, err);
    file_close(&file);
    return fail_at(err, status, "%s", path);
}

/* A signal's table may have a column "sample" too, which then goes up by one, or a channel "position". */
static bool skips_samples(table *t, int column) {
    double before = -2;
    size_t rows = 0, skips = 0;
    for (; pool_next_row(t) && !(t->unended && rows > 0); rows++) {
        double sample = table_cell(t, column).number;
        skips += sample > before + 1 && 2 * sample == floor(2 * sample);
        before = sample;
    }
    table_rewind(t);
    return 3 * skips > 2 * rows;
}

/* Three columns with no names may as well be signals, unless nearly every row ends before the next begins. */
static int probe_table(table *t) {
    pool_layout l;
    bci_error ignored;
    if (pool_find_layout(t, &l, &ignored) != BCI_OK)
        return PROBE_NO;
    if (l.start.samples && !skips_samples(t, l.start.index))
        return PROBE_NO;
    if (l.named) {
        bool marks = t->column_count == 2 && l.label.index != l.spare_label.index;
        return l.end.index >= 0 || l.duration.index >= 0 || marks ? PROBE_CERTAIN - 1 : PROBE_NO;
    }
    if (!pool_next_row(t))
        return PROBE_NO;
    bool worded = isnan(table_cell(t, l.label.index).number);
    if (l.from_mne)
        return l.start.samples && !t->names ? PROBE_LIKELY : PROBE_NO;
    if (t->column_count == 2 && (t->names || l.rows < 2))
        return PROBE_NO;
    /* Under unknown names, a row or two of numbers can be in order by chance. */
    if (!worded && t->names && l.rows < 3)
        return PROBE_NO;
    /* Audacity's regions, with tabs between the cells, often overlap. */
    size_t allowed = !worded || t->names || l.end.index < 0 ? 0 : t->delimiter == '\t' ? l.rows * 3 / 4 : l.rows / 2;
    return l.misfits <= allowed && (worded || l.end.index >= 0) ? PROBE_LIKELY : PROBE_NO;
}

int pool_probe(const file_view *file) {
    if (workbook_recognise(file))
        return PROBE_CERTAIN;
    file_view head = {file->path, file->data, file->size < PROBE_BYTES ? file->size : PROBE_BYTES};
    table t;
    bci_error ignored;
    int certainty = table_open(&head, NULL, &t, &ignored) == BCI_OK ? probe_table(&t) : PROBE_NO;
    table_close(&t);
    return certainty;
}

void pool_free(pool_file *p) {
    arena_free(&p->memory);
    *p = (pool_file){0};
}

bci_status pool_write(const char *path, const recording *r, bci_error *err) {
    output out;
    TRY(output_open(path, &out, err));
    fputs("start,end,label\n", out.stream);
    for (size_t i = 0; i < r->event_count; i++) {
        const event *e = &r->events[i];
        fprintf(out.stream, "%.14g,%.14g", e->onset, e->onset + fmax(0, e->duration));
        csv_write_text(out.stream, e->label);
        fputc('\n', out.stream);
    }
    return output_close(&out, BCI_OK, err);
}
