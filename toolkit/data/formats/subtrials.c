/* Per-class files of a Cyton with Daisy: a counter and 16 channels, no header, the counter starting again with each
 * subtrial. Those that go on with the rest of a BrainFlow row are read in brainflow.c. */
#include "toolkit/data/formats/board_rows.h"

#include <math.h>

static int judge(table *t) {
    const column_survey *columns =
        !t->names && t->column_count == 17 ? survey_columns(t, 17, (row_kind){0}, BOARD_SURVEY_ROWS) : NULL;
    bool fits = columns && survey_is_counter(columns) && columns->first == 0 && board_clock_column(columns, 17) < 0;
    return fits ? PROBE_LIKELY : PROBE_NO;
}

static int probe(const file_view *file) {
    return sheet_probe(file, NULL, judge);
}

static bci_status plan(sheet *s, bci_error *err) {
    if (board_is_stranger(s))
        return board_plan_stranger(s, err);
    TRY(board_plan(s, 16, NAN, err));
    bool per_class = board_class_in_name(s->recording->name).at || board_counter_restarts(&s->table);
    return per_class ? board_plan_subtrials(s, err) : BCI_OK;
}

static bci_status read_subtrials(const file_view *file, const cJSON *options, recording *r, bci_error *err) {
    return sheet_read(file, options, r, plan, err);
}

const reader reader_subtrials = {"subtrials", "per-class files of a counter and 16 channels", probe, read_subtrials};
