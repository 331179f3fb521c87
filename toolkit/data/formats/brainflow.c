/* BrainFlow's tables of OpenBCI's boards. They have no header, so the place of the time stamp tells the board; the
 * marker follows it, except in old files. Tables of other boards are read like any delimited table. */
#include "toolkit/data/formats/board_rows.h"

#include <math.h>

enum { MOST_ADDED = 2 }; /* columns that a user has put after the marker, such as the class */

static int judge(table *t) {
    size_t width = t->column_count;
    const column_survey *columns =
        !t->names && width >= 14 ? survey_columns(t, width, (row_kind){0}, BOARD_SURVEY_ROWS) : NULL;
    if (!columns || columns[0].numbers == 0 || columns[0].fractions > 0)
        return PROBE_NO;
    int clock = board_clock_column(columns, width);
    bool fits =
        board_channels_by_clock(clock) > 0 && width <= (size_t)clock + 2 + MOST_ADDED && columns[width - 1].times == 0;
    /* With added columns, the width says little, so the counter must be a board's too. */
    fits = fits && (width <= (size_t)clock + 2 || (survey_is_counter(columns) && columns[0].high < 256));
    return fits ? PROBE_LIKELY : PROBE_NO;
}

static int probe(const file_view *file) {
    return sheet_probe(file, NULL, judge);
}

static bci_status plan(sheet *s, bci_error *err) {
    table *t = &s->table;
    if (board_is_stranger(s))
        return board_plan_stranger(s, err);
    TRY(board_plan(s, 0, NAN, err));
    bool per_class = board_class_in_name(s->recording->name).at && table_next(t) && t->cells[0].number == 0;
    return t->column_count == 32 && (per_class || board_counter_restarts(t)) ? board_plan_subtrials(s, err) : BCI_OK;
}

static bci_status read_brainflow(const file_view *file, const cJSON *options, recording *r, bci_error *err) {
    return sheet_read(file, options, r, plan, err);
}

const reader reader_brainflow = {"brainflow", "BrainFlow tables of the Cyton, Daisy and Ganglion", probe,
                                 read_brainflow};
