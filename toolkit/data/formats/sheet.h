/* Recordings that are tables. A reader says which column is what; the rows, their faults, the times and the events are
 * then dealt with here, alike for all. */
#ifndef TOOLKIT_DATA_FORMATS_SHEET_H
#define TOOLKIT_DATA_FORMATS_SHEET_H

#include "toolkit/data/formats/column_survey.h"
#include "toolkit/data/formats/stamped_samples.h"

#define SUBTRIAL_PAUSE 0.6 /* seconds: longer than a burst, shorter than the lead before a subtrial */

enum { SHEET_MOST_STREAMS = 8, SHEET_MOST_MARKS = 16, SHEET_SURVEY_ROWS = 4096, NO_COLUMN = -1, NOT_GIVEN = -2 };

/* A column that becomes events. Each run of one class is an event; so is each run of a marker other than 0, without a
 * duration if it is one row long. */
typedef struct mark_column {
    int column;
    bool classes;
    cell value; /* of the open run */
    size_t run; /* its index plus 1, or 0 */
} mark_column;

typedef struct sheet_stream {
    stamped_samples stamped_samples;
    row_kind rows;
    size_t width;                    /* of its rows */
    int time, milliseconds, counter; /* columns; the second is added to the first */
    int marker_index, marker_value;  /* columns of Emotiv's numbered markers */
    bool isolate_zero_start;         /* the board sends a row of zeros first */
    bool padded;                     /* its columns may end before the table does, in rows of zeros */
    const char *subtrial;            /* if set, each stretch from a restart of the counter is an event of this name */
    int *columns;                    /* of each channel */
    double *factors;
    mark_column marks[SHEET_MOST_MARKS];
    size_t mark_count;
    /* While reading: */
    size_t least_width, missing, subtrial_run, unvalued_markers;
    stamp last;
    double days; /* seconds added to a clock that has passed midnight */
    bool zero_start;
} sheet_stream;

typedef struct sheet {
    table table;
    recording *recording;
    const cJSON *options;
    int time_column, label_column; /* from the options: a column, NO_COLUMN for "none", or NOT_GIVEN */
    const char **units;            /* [columns] from a row of units under the header, or NULL */
    const column_survey *first_rows;
    sheet_stream streams[SHEET_MOST_STREAMS];
    size_t stream_count;
    struct sheet_run *runs;
    size_t run_count;
    bool doubtful_dates;
} sheet;

/* Opens the start of a file as a table and returns what `judge` says of it, or PROBE_NO if it is not text or
 * lacks `word` (NULL for none). */
int sheet_probe(const file_view *file, const char *word, int (*judge)(table *t));

/* Opens the table, has `plan` add the streams, and reads the rows. */
typedef bci_status sheet_plan(sheet *s, bci_error *err);
bci_status sheet_read(const file_view *file, const cJSON *options, recording *r, sheet_plan *plan, bci_error *err);

/* For plans. The time and label columns of the options overrule the plan's and never become channels. */
bci_status sheet_add_stream(sheet *s, const char *name, double rate, sheet_stream **out, bci_error *err);
/* A NULL name is the header's, else ch1, ch2, ... Values are multiplied by `factor`. */
bci_status sheet_add_channel(sheet *s, sheet_stream *to, int column, channel what, double factor, bci_error *err);
void sheet_add_marks(sheet_stream *to, int column, bool classes);

/* The number after `key` in the lines above the table, as 250 in "Sample Rate = 250.0 Hz", or NaN. */
double sheet_stated(const table *t, const char *key);

/* Reads all rows into the planned streams (sheet_rows.c). */
bci_status sheet_take_rows(sheet *s, bci_error *err);

#endif
