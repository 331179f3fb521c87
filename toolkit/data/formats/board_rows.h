/* The row that OpenBCI's boards give in BrainFlow and in every version of the GUI: a counter, the amplifier's channels,
 * three of acceleration, auxiliary inputs, and in later versions a time stamp and a marker. */
#ifndef TOOLKIT_DATA_FORMATS_BOARD_ROWS_H
#define TOOLKIT_DATA_FORMATS_BOARD_ROWS_H

#include "toolkit/data/formats/sheet.h"

#define CYTON_GAIN 24.0

enum { BOARD_SURVEY_ROWS = 64 };

/* The amplifier channels of the OpenBCI board whose BrainFlow rows have their time stamp in this column, or 0. */
size_t board_channels_by_clock(int column);
/* The first column after the counter that holds Unix times or clock text, or NO_COLUMN. */
int board_clock_column(const column_survey *columns, size_t width);

/* Plans the stream "exg". `channels` is 0 and `rate` NaN where the file does not state them. */
bci_status board_plan(sheet *s, size_t channels, double rate, bci_error *err);

/* Makes each stretch from a restart of the counter an event: of the class CLASS if the file is named
 * SUBJECT_CLASS_TRIAL.txt, else "subtrial". */
bci_status board_plan_subtrials(sheet *s, bci_error *err);
/* The class in such a name; its `at` is NULL for any other name. */
span board_class_in_name(const char *path);
/* Whether the counter starts at 0 and, within the first rows, goes back to 0 before it has reached its top. In a
 * BrainFlow row that takes a pause or a marker too, since a loss at the wrap looks the same. */
bool board_counter_restarts(table *t);
/* Whether the first column counts on past 255, as no OpenBCI board does, and neither --format nor the file's name says
 * that it is one. A probe sees too few rows to tell. */
bool board_is_stranger(sheet *s);
/* Plans such a file as any table. */
bci_status board_plan_stranger(sheet *s, bci_error *err);

#endif
