#include "toolkit/report/table.h"

#include "toolkit/report/charts/page.h"
#include "toolkit/report/phrases.h"
#include "toolkit/report/report.h"

#include <math.h>
#include <string.h>

enum { LINE_WIDTH = 100 };

void table_add_row(text_table *table, const char *const cells[MOST_COLUMNS]) {
    if (arena_grow(&table->writer->memory, &table->rows, table->row_count, sizeof *table->rows))
        memcpy(table->rows[table->row_count++], cells, sizeof *table->rows);
    else
        table->writer->failed = true;
}

static bool is_shown(const text_table *table, size_t column) {
    for (size_t row = 1; row < table->row_count; row++)
        if (table->rows[row][column] && strcmp(table->rows[row][column], "-") != 0)
            return true;
    return false;
}

static const char *cell_at(const text_table *table, size_t row, size_t column) {
    return table->rows[row][column] ? table->rows[row][column] : "";
}

static size_t width_of(const char *text, size_t size) {
    size_t width = 0;
    for (size_t i = 0; i < size && text[i]; i++)
        width += (text[i] & 0xc0) != 0x80;
    return width;
}

/* A control character, of either range, could steer the terminal; it becomes a question mark. */
static void add_plain(buffer *out, const char *text, size_t size) {
    for (const unsigned char *c = (const unsigned char *)text; c < (const unsigned char *)text + size; c++) {
        bool high = *c == 0xc2 && c[1] >= 0x80 && c[1] < 0xa0;
        buffer_add(out, high || *c < ' ' || *c == 0x7f ? (const void *)"?" : c, 1);
        c += high;
    }
}

void table_as_text(const text_table *table, buffer *out) {
    size_t widths[MOST_COLUMNS] = {0};
    for (size_t column = 0; column < MOST_COLUMNS; column++)
        for (size_t row = is_shown(table, column) ? 0 : table->row_count; row < table->row_count; row++) {
            size_t width = width_of(cell_at(table, row, column), SIZE_MAX);
            widths[column] = width > widths[column] ? width : widths[column];
        }
    for (size_t row = 0; row < table->row_count; row++) {
        int owed = 0;
        for (size_t column = 0; column < MOST_COLUMNS; column++) {
            const char *cell = cell_at(table, row, column);
            if (widths[column] == 0)
                continue;
            int spare = (int)(widths[column] - width_of(cell, SIZE_MAX));
            buffer_format(out, "%*s", owed + (column < table->text_columns ? 0 : spare), "");
            add_plain(out, cell, strlen(cell));
            owed = 2 + (column < table->text_columns ? spare : 0);
        }
        buffer_text(out, "\n");
    }
}

void table_as_html(const text_table *table, buffer *page) {
    static const char *const openings[2][2] = {{"th class=number", "th"}, {"td class=number", "td"}};
    bool shown[MOST_COLUMNS];
    for (size_t column = 0; column < MOST_COLUMNS; column++)
        shown[column] = is_shown(table, column);
    buffer_text(page, "<div class=wide><table>\n");
    for (size_t row = 0; row < table->row_count; row++) {
        buffer_text(page, "<tr>");
        for (size_t column = 0; column < MOST_COLUMNS; column++)
            if (shown[column])
                page_element(page, openings[row > 0][column < table->text_columns], "%s", cell_at(table, row, column));
    }
    buffer_text(page, "</table></div>\n");
}

void terminal_paragraph(buffer *out, const char *lead, const char *text) {
    size_t indent = strlen(lead), used = indent;
    buffer_text(out, lead);
    for (text += strspn(text, " "); *text; text += strspn(text, " ")) {
        size_t size = strcspn(text, " "), width = width_of(text, size);
        if (used > indent && used + 1 + width > LINE_WIDTH) {
            buffer_format(out, "\n%*s", (int)indent, "");
            used = indent;
        }
        buffer_text(out, used > indent ? " " : "");
        add_plain(out, text, size);
        used += width + (used > indent);
        text += size;
    }
    buffer_text(out, "\n");
}

void scores_heading(text_table *table, const char *first, const char *second) {
    TABLE_ROW(table, first, second, "accuracy", "balanced", "95 % interval", "AUC", "withheld", "single acc.",
              "single AUC", "p", "if shuffled", "false alarms", "detected", "false/min");
}

void scores_row(text_table *table, const char *first, const char *second, const cJSON *entry) {
    writer *w = table->writer;
    double p = number_at(entry, field(entry, "corrected_p") ? "corrected_p" : "p");
    TABLE_ROW(table, first, second, words_number(w, number_at(entry, "accuracy"), 3),
              words_number(w, number_at(entry, "balanced_accuracy"), 3),
              words_interval(w, interval_at(entry, "balanced_accuracy_interval")),
              words_number(w, number_at(entry, "auc"), 3), words_number(w, number_at(entry, "withheld"), 3),
              words_number(w, number_at(entry, "single.accuracy"), 3),
              words_number(w, number_at(entry, "single.auc"), 3), p < 0.001 ? "<0.001" : words_number(w, p, 3),
              words_number(w, number_at(entry, "shuffled.balanced_accuracy"), 3),
              words_number(w, number_at(entry, "false_alarms"), 3), words_number(w, number_at(entry, "detection"), 3),
              words_number(w, number_at(entry, "live.false_per_minute"), 1));
}

void report_table(const cJSON *report, buffer *out) {
    writer w = {0};
    text_table table = {&w, 2};
    terminal_paragraph(out, "", words_design(&w, report));
    buffer_text(out, "\n");
    scores_heading(&table, "pipeline", NULL);
    EACH (entry, report, "pipelines")
        scores_row(&table, words_pipeline(&w, entry), NULL, entry);
    table_as_text(&table, out);
    text_table closed_loop = {&w};
    if (task_table(&closed_loop, report, false)) {
        buffer_text(out, "\n");
        table_as_text(&closed_loop, out);
    }
    buffer_text(out, "\n");
    EACH (line, report, "verdict.text")
        terminal_paragraph(out, "", text_in(line));
    buffer_text(out, first_at(report, "warnings") ? "\n" : "");
    EACH (line, report, "warnings")
        terminal_paragraph(out, "warning: ", text_in(line));
    out->failed |= w.failed;
    arena_free(&w.memory);
}
