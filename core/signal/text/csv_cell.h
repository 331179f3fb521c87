/* Cells of text in the CSV files that we write. */
#ifndef CORE_SIGNAL_TEXT_CSV_CELL_H
#define CORE_SIGNAL_TEXT_CSV_CELL_H

#include <stdio.h>

/* Writes a comma and a cell of text. One that a spreadsheet would run as a formula gets an apostrophe before it. */
void csv_write_text(FILE *file, const char *text);
/* The text without such an apostrophe. */
const char *csv_unguarded(const char *text);

#endif
