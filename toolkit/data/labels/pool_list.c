/* Lists with a label for each trial or each sample, and no times. */
#include "core/signal/text/csv_cell.h"
#include "toolkit/data/labels/pool_layout.h"

#include <string.h>

enum { LOOKED_AT = 200, MOST_POOL_COLUMNS = 4 };

static const char headings[] = "label|labels|class|classes|y|target|targets|condition|gesture|trial_type|classlabel";

bci_status pool_add_item(pool_file *p, const char *label, size_t line, bci_error *err) {
    p->scale = POOL_ITEMS;
    if (!label)
        return fail_memory(err);
    pool_row *last = p->count > 0 ? &p->rows[p->count - 1] : NULL;
    double place = (double)p->items++;
    if (last && last->start + last->duration == place && strcmp(last->label, label) == 0) {
        last->duration++;
        return BCI_OK;
    }
    return *label ? pool_add_row(p, (pool_row){place, 1, arena_text(&p->memory, label), line}, err) : BCI_OK;
}

/* As in a table's column of classes, 1 and 1.000e+00 are one label. */
static bci_status add_text(span text, char point, size_t line, pool_file *p, bci_error *err) {
    text = span_trim(text);
    if (text.size >= 2 && *text.at == '"' && text.at[text.size - 1] == '"')
        text = span_trim((span){text.at + 1, text.size - 2});
    double number = number_parse(text, point);
    arena scratch = {0};
    const char *label = span_is(text, "nan|n/a") ? ""
                        : isnan(number)          ? arena_text_n(&scratch, text.at, text.size)
                                                 : arena_format(&scratch, "%.15g", number + 0.0);
    bci_status status = pool_add_item(p, label ? csv_unguarded(label) : NULL, line, err);
    arena_free(&scratch);
    return status;
}

static bool is_time(cell c) {
    double seconds;
    return !isnan(c.number) || time_parse(c.text, &seconds) != TIME_NONE;
}

/* One cell in each row; or words, which the table took to be set apart by spaces. */
static bool has_one_column(table *t) {
    size_t rows = 0, wide = 0, timed = 0;
    for (; rows < LOOKED_AT && pool_next_row(t); rows++) {
        size_t used = t->cell_count < TABLE_MAX_COLUMNS ? t->cell_count : TABLE_MAX_COLUMNS;
        while (used > 1 && t->cells[used - 1].text.size == 0)
            used--;
        wide += used > 1;
        for (size_t c = 0; c < used; c++)
            timed += used > 1 && (t->delimiter != ' ' || is_time(t->cells[c]));
    }
    table_rewind(t);
    return rows > 1 && (wide == 0 || timed == 0);
}

/* The first line is a heading if it has a usual name, or is a word above numbers. */
static bci_status read_lines(table *t, pool_file *p, bci_error *err) {
    bool first = true;
    for (line_reader before = t->lines; pool_next_row(t); before = t->lines, first = false) {
        span line = {0};
        while (before.number < t->line && line_next(&before, &line)) {
        }
        size_t number = t->line;
        line = t->delimiter == ' ' ? line : t->cells[0].text;
        if (first) {
            bool word = isnan(t->cells[0].number), heading = span_is(t->cells[0].text, headings) && t->cell_count < 3;
            line_reader after = t->lines;
            size_t rows = 0, numbers = 0;
            for (; rows < LOOKED_AT && pool_next_row(t); rows++)
                numbers += !isnan(t->cells[0].number);
            t->lines = after;
            if (heading || (word && numbers == rows))
                continue;
        }
        TRY(add_text(line, t->point, number, p, err));
    }
    return BCI_OK;
}

/* pandas puts a column of row numbers first, and so do people who list their trials. */
static bool is_numbered(table *t) {
    /* The heading ",0" of an unnamed column is no header to the table. */
    t->lines = (line_reader){t->text.all};
    bool unnamed = pool_next_row(t) && t->cells[0].text.size == 0;
    line_reader body = unnamed ? t->lines : t->body;
    bool headed = unnamed || (t->names && (!*t->names[0] || span_is(span_of(t->names[0]), "trial|epoch|index|id")));
    t->lines = body;
    double before = NAN;
    bool counts = headed && t->column_count == 2;
    while (counts && pool_next_row(t)) {
        double number = t->cells[0].number;
        counts = isnan(before) ? number == 0 || number == 1 : number == before + 1;
        before = number;
    }
    counts &= !isnan(before);
    table_start_at(t, counts ? body : t->body);
    return counts;
}

/* The column of labels in a table whose other columns hold only notes, or -1. */
static int find_labels_among_notes(table *t) {
    int column = t->column_count > 1 ? table_column(t, headings) : -1;
    size_t rows = 0;
    for (; column >= 0 && rows < LOOKED_AT && pool_next_row(t); rows++)
        for (int c = 0; column >= 0 && c < (int)t->column_count; c++)
            if (c != column && (is_time(table_cell(t, c)) || span_starts(span_of(t->names[c]), "start|onset|time")))
                column = -1;
    table_rewind(t);
    return rows > 0 ? column : -1;
}

bci_status pool_read_list(table *t, pool_file *p, bool *found, bci_error *err) {
    *found = true;
    int column = is_numbered(t) ? 1 : find_labels_among_notes(t);
    if (column >= 0) {
        while (pool_next_row(t))
            TRY(add_text(table_cell(t, column).text, t->point, t->line, p, err));
        return BCI_OK;
    }
    /* Among words, the table cannot tell which row is its header. */
    line_reader body = t->body, all = {t->text.all};
    span hint;
    if (span_starts(all.rest, "sep=|\"sep="))
        line_next(&all, &hint);
    table_start_at(t, all);
    if (has_one_column(t))
        return read_lines(t, p, err);
    bool wide = pool_next_row(t) && t->cell_count > MOST_POOL_COLUMNS && t->cell_count <= TABLE_MAX_COLUMNS;
    *found = wide && !t->names && span_trim(t->lines.rest).size == 0;
    for (size_t c = 0; *found && c < t->cell_count; c++)
        TRY(add_text(t->cells[c].text, t->point, t->line, p, err));
    table_start_at(t, body);
    return BCI_OK;
}
