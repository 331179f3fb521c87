/* Delimited tables as people and spreadsheets save them: recordings, pool files and key tables.
 *
 * The content tells the delimiter (tab, semicolon, pipe, comma or spaces; or a "sep=" line), the decimal mark, and
 * whether there is a header. Titles and comments above the table, and empty rows, are passed over.
 *
 *     table t;
 *     bci_status status = table_open(file, NULL, &t, err);
 *     int start = table_column(&t, "start|onset");
 *     while (status == BCI_OK && table_next(&t))
 *         status = table_number(&t, start, &value, err);
 *     table_close(&t); */
#ifndef CORE_SIGNAL_TEXT_TABLE_H
#define CORE_SIGNAL_TEXT_TABLE_H

#include "core/signal/text/number.h"

enum { TABLE_MAX_COLUMNS = 2048, TABLE_HEAD_BYTES = 1 << 17 };

typedef struct cell {
    span text;     /* without blanks and quotes around it; quotes inside are still doubled (see table_text) */
    double number; /* NaN unless the text is a number */
} cell;

typedef struct table {
    arena memory;
    decoded_text text;
    char delimiter, point; /* a space stands for any run of blanks */
    span preamble;         /* all that is above the header, or above the first row if there is no header */
    const char **names;    /* [column_count], or NULL if there is no header */
    size_t column_count;   /* the header's, else the usual row's */
    /* The row that table_next took. It may be shorter or longer than column_count. */
    cell *cells;
    size_t cell_count;       /* TABLE_MAX_COLUMNS + 1 stands for any more than the limit */
    size_t line;             /* where it starts, from 1 */
    bool unended;            /* no line ending follows it, so it may have been cut off */
    line_reader body, lines; /* before the first row, and before the next */
    bool spaced;             /* cells end at ", ", and a comma between digits marks decimals */
    bool both_marks;         /* some columns have decimal points and some commas */
    const char *released;
} table;

/* `file` must outlive the table. `encoding` is as for text_decode. Call table_close either way. */
bci_status table_open(const file_view *file, const char *encoding, table *t, bci_error *err);
void table_close(table *t);

/* Takes the next row that is not empty; false at the end. Memory does not grow with the file. */
bool table_next(table *t);
/* Goes back to before the first row. */
void table_rewind(table *t);
/* Makes the rows start elsewhere in the text, as at `t->lines` to drop those taken so far. */
void table_start_at(table *t, line_reader lines);

/* The first column whose name is one of `names` ("start|onset") in any letter case, or -1. */
int table_column(const table *t, const char *names);
/* A cell of the current row. One that the row does not have, as for column -1, is empty. */
cell table_cell(const table *t, int column);
/* The cell as a number, or an error that gives the line, the column and the text. */
bci_status table_number(const table *t, int column, double *value, bci_error *err);
/* A copy of the cell's text. NULL if memory runs out. */
char *table_text(arena *a, const table *t, int column);
/* True for an empty cell and for NaN, NA, n/a, null, ? and the like. */
bool cell_is_missing(cell c);

#endif
