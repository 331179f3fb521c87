/* A table of texts that is shown in a terminal or on a page. Private to this folder. */
#ifndef TOOLKIT_REPORT_TABLE_H
#define TOOLKIT_REPORT_TABLE_H

#include "core/base/buffer.h"
#include "toolkit/report/fields.h"

enum { MOST_COLUMNS = 16 };

/* Start with the first two fields set. The first row is the heading. A column of dashes alone is left out. */
typedef struct text_table {
    writer *writer;
    size_t text_columns; /* these come first; the rest are numbers, and align right */
    const char *(*rows)[MOST_COLUMNS];
    size_t row_count;
} text_table;

/* The texts are borrowed. */
#define TABLE_ROW(table, ...) table_add_row(table, (const char *[MOST_COLUMNS]){__VA_ARGS__})
void table_add_row(text_table *table, const char *const cells[MOST_COLUMNS]);
void table_as_text(const text_table *table, buffer *out);
void table_as_html(const text_table *table, buffer *page);

/* For a terminal: wraps the text, starts it with `lead`, and leaves out control characters. */
void terminal_paragraph(buffer *out, const char *lead, const char *text);

/* The main scores of a pipeline, or of one subject under it, after one or two cells that name it. */
void scores_heading(text_table *table, const char *first, const char *second);
void scores_row(text_table *table, const char *first, const char *second, const cJSON *entry);

/* The closed-loop scores of each pipeline, or of each subject under it. False if there are none. */
bool task_table(text_table *table, const cJSON *report, bool by_subject);

#endif
