/* Weka's ARFF: "@attribute NAME TYPE" lines, then "@data" and the rows. Their quotes, escapes and comments are not
 * those of CSV, so they are written again as CSV, line for line, and read as any table. */
#include "core/base/buffer.h"
#include "core/signal/channel_kind.h"
#include "toolkit/data/formats/delimited.h"

#include <string.h>

enum { FIRST_PROBE_BYTES = 1 << 14, MOST_PROBE_BYTES = 1 << 20 };

static int probe(const file_view *file) {
    bool found = false, only_comments = true;
    for (size_t size = FIRST_PROBE_BYTES; only_comments && size <= MOST_PROBE_BYTES; size *= 8) {
        const file_view head = {file->path, file->data, file->size < size ? file->size : size};
        decoded_text text;
        bci_error ignored;
        bool decoded = text_decode(&head, "LATIN1", &text, &ignored) == BCI_OK;
        line_reader lines = {decoded ? text.all : (span){0}};
        span line = {0};
        while ((line.size == 0 || *line.at == '%') && line_next(&lines, &line))
            line = span_trim(line);
        found = span_starts(line, "@relation");
        only_comments = decoded && !found && lines.rest.size == 0 && head.size < file->size;
        text_free(&text);
    }
    return found ? PROBE_CERTAIN : PROBE_NO;
}

static span span_from(span s, size_t first) {
    return span_trim((span){s.at + first, s.size - first});
}

/* Takes a name or a value from the start of `rest`: up to its closing quote, or else up to one of `ends`. Appends it
 * to `out` without its escapes, and with each double quote twice if it is `for_csv`. */
static void take_word(span *rest, const char *ends, bool for_csv, buffer *out) {
    size_t quoted = span_starts(*rest, "'|\""), i = quoted;
    for (; i < rest->size && (quoted ? rest->at[i] != *rest->at : !strchr(ends, rest->at[i])); i++) {
        bool escaped = quoted && rest->at[i] == '\\' && i + 1 < rest->size;
        i += escaped;
        buffer_add(out, escaped && strchr("tnr", rest->at[i]) ? " " : rest->at + i, 1);
        if (for_csv && rest->at[i] == '"')
            buffer_text(out, "\"");
    }
    *rest = span_from(*rest, i + (quoted && i < rest->size));
}

typedef struct arff {
    bool numeric[TABLE_MAX_COLUMNS];
    int classes;
    size_t weighted; /* rows */
    buffer scratch;
    spool rows;
} arff;

/* The classes are the last nominal attribute, as in Weka, unless the name of another says more. */
static bci_status take_attribute(table *t, span rest, size_t line, arff *a, bci_error *err) {
    buffer_clear(&a->scratch);
    take_word(&rest, " \t{", false, &a->scratch);
    TRY(buffer_check(&a->scratch, err));
    const char *name = arena_text_n(&t->memory, a->scratch.size > 0 ? a->scratch.data : "", a->scratch.size);
    if (!name || !arena_grow(&t->memory, &t->names, t->column_count, sizeof *t->names))
        return fail_memory(err);
    bool numeric = span_starts(rest, "numeric|real|integer");
    if (!numeric && !span_starts(rest, "string|date|{"))
        return fail(err,
                    "line %zu: attribute \"%.60s\" has the type \"%.*s\"; only numbers, dates, strings and {classes} "
                    "are read",
                    line, name, SPAN_SHOWN(rest));
    if (t->column_count == TABLE_MAX_COLUMNS)
        return fail(err, "line %zu: a table may have at most %d columns", line, TABLE_MAX_COLUMNS);
    if (span_starts(rest, "{") && (a->classes < 0 || channel_class_rank(t->names[a->classes]) < CLASS_NAME_SURE ||
                                   channel_class_rank(name) == CLASS_NAME_SURE))
        a->classes = (int)t->column_count;
    a->numeric[t->column_count] = numeric;
    t->names[t->column_count++] = name;
    return BCI_OK;
}

/* Commas and tabs set values apart; in a row with neither, spaces do. */
static bci_status rewrite_row(span rest, size_t line, arff *a, bci_error *err) {
    if (span_starts(rest, "{"))
        return fail(err, "line %zu: sparse rows are not read; convert them with Weka's SparseToNonSparse filter", line);
    const char *ends = memchr(rest.at, ',', rest.size) || memchr(rest.at, '\t', rest.size) ? ",\t%" : " %";
    for (bool first = true; rest.size > 0 && *rest.at != '%'; first = false) {
        if (*rest.at == '{') {
            a->weighted++;
            break;
        }
        buffer_text(&a->scratch, first ? "\"" : ",\"");
        take_word(&rest, ends, true, &a->scratch);
        buffer_text(&a->scratch, "\"");
        rest = span_from(rest, span_starts(rest, ","));
    }
    return BCI_OK;
}

/* Puts the rows after `lines`, as CSV, in the place of the table's text. */
static bci_status rewrite_rows(table *t, line_reader lines, arff *a, bci_error *err) {
    size_t first_line = lines.number;
    TRY(spool_append(&a->rows, "\n", 1, err)); /* stands for the @data line, so that there is a text */
    for (span line; line_next(&lines, &line);) {
        buffer_clear(&a->scratch);
        TRY(rewrite_row(span_trim(line), lines.number, a, err));
        buffer_text(&a->scratch, lines.rest.at > line.at + line.size ? "\n" : "");
        TRY(buffer_check(&a->scratch, err));
        TRY(spool_append(&a->rows, a->scratch.data, a->scratch.size, err));
        if (lines.number % RELEASE_SAMPLES == 0)
            text_release(&t->text, line.at);
    }
    void *data;
    TRY(spool_data(&a->rows, &data, err));
    decoded_text rewritten = {{data, a->rows.size}, t->text.guessed, t->text.file, a->rows};
    a->rows = (spool){0};
    text_free(&t->text);
    t->text = rewritten;
    t->delimiter = ',';
    t->point = '.';
    t->spaced = t->both_marks = false;
    table_start_at(t, (line_reader){rewritten.all, first_line - 1});
    return BCI_OK;
}

static bci_status plan_attributes(sheet *s, arff *a, bci_error *err) {
    table *t = &s->table;
    line_reader lines = {t->text.all};
    s->units = t->names = NULL;
    t->column_count = 0;
    for (span line = {0}; !span_starts(line, "@data");) {
        if (!line_next(&lines, &line))
            return fail(err, "there is no @data line; the file may be cut off");
        line = span_trim(line);
        if (span_starts(line, "@attribute"))
            TRY(take_attribute(t, span_trim(span_after(line, "@attribute")), lines.number, a, err));
    }
    t->preamble.size = (size_t)(lines.rest.at - t->text.all.at);
    if (!(t->preamble.at = arena_text_n(&t->memory, t->text.all.at, t->preamble.size)))
        return fail_memory(err);
    TRY(rewrite_rows(t, lines, a, err));
    TRY(delimited_plan_columns(s, a->classes, err));
    sheet_stream *to = s->streams;
    for (size_t c = 0; c < to->stamped_samples.channel_count; c++)
        if (!a->numeric[to->columns[c]])
            to->stamped_samples.channels[c].kind = CHANNEL_OTHER;
    return a->weighted > 0 ? recording_warn(s->recording, err, "the weights of %zu rows were left out", a->weighted)
                           : BCI_OK;
}

static bci_status plan(sheet *s, bci_error *err) {
    arff a = {.classes = NO_COLUMN};
    bci_status status = plan_attributes(s, &a, err);
    buffer_free(&a.scratch);
    spool_free(&a.rows);
    return status;
}

static bci_status read_arff(const file_view *file, const cJSON *options, recording *r, bci_error *err) {
    return sheet_read(file, options, r, plan, err);
}

const reader reader_arff = {"arff", "Weka's ARFF tables", probe, read_arff};
