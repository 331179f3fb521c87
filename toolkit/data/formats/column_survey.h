/* What the columns of a table look like in its first rows, for telling clocks, counters and labels from signals. */
#ifndef TOOLKIT_DATA_FORMATS_COLUMN_SURVEY_H
#define TOOLKIT_DATA_FORMATS_COLUMN_SURVEY_H

#include "core/signal/text/table.h"

typedef struct column_survey {
    size_t numbers, fractions, times, words; /* cells that are such; fractions are numbers too */
    size_t zeros;
    size_t rises, falls, counts;   /* steps between numbers or times; a count is a rise by 1 or 2 */
    double first, last, low, high; /* NaN without a number or a time */
} column_survey;

/* The kind of row that has `word` in a column. A NULL word stands for all rows. */
typedef struct row_kind {
    const char *word;
    int column;
} row_kind;

bool row_is_of_kind(const table *t, row_kind kind);

/* Looks at the rows of a kind among the first `rows`, and rewinds. Returns [width] surveys in the table's memory, or
 * NULL if that runs out. */
column_survey *survey_columns(table *t, size_t width, row_kind kind, size_t rows);

bool survey_is_counter(const column_survey *c);
/* Dates, clock times, or rising numbers that are Unix times in some unit. */
bool survey_is_clock(const column_survey *c);

#endif
