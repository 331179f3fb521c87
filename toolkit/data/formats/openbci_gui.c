/* Text files of the OpenBCI GUI, from 2014 to version 6, with or without their % header. */
#include "toolkit/data/formats/board_rows.h"

#include <math.h>

/* Without the header, what gives it away is a counter in the first column and the time of day as text near the last. */
static int judge(table *t) {
    if (span_after(t->preamble, "%OpenBCI").at || span_after(t->preamble, "%OBCI").at)
        return PROBE_CERTAIN;
    if (t->names)
        return table_column(t, "sample index") == 0 && table_column(t, "exg channel 0") == 1 ? PROBE_CERTAIN : PROBE_NO;
    size_t width = t->column_count;
    const column_survey *columns = width >= 9 ? survey_columns(t, width, (row_kind){0}, BOARD_SURVEY_ROWS) : NULL;
    if (!columns || columns[0].numbers == 0 || columns[0].fractions > 0 || columns[0].low < 0 || columns[0].high > 255)
        return PROBE_NO;
    size_t text = columns[width - 1].times > 0 ? width - 1 : width - 2;
    bool old = (text == 8 || text == 12 || text == 20) && survey_is_counter(&columns[0]);
    bool recent = board_channels_by_clock(board_clock_column(columns, width)) > 0;
    return columns[text].times > 0 && (old || recent) ? PROBE_LIKELY : PROBE_NO;
}

static int probe(const file_view *file) {
    return sheet_probe(file, NULL, judge);
}

/* One version wrote zeros where the column names belong. A real sample has a time stamp. */
static void skip_zero_names(table *t) {
    bool zeros = !t->names && table_next(t) && t->cell_count >= 15;
    for (size_t c = 0; zeros && c < t->cell_count; c++)
        zeros = t->cells[c].number == 0;
    line_reader after = t->lines;
    double seconds;
    if (zeros && table_next(t) && time_parse(t->cells[t->cell_count - 1].text, &seconds) != TIME_NONE)
        table_start_at(t, after);
}

static bci_status plan(sheet *s, bci_error *err) {
    double channels = sheet_stated(&s->table, "number of channels");
    if (channels > MAX_CHANNELS)
        return fail(err, "the header says %g channels; the limit is %d", channels, MAX_CHANNELS);
    skip_zero_names(&s->table);
    return board_plan(s, isnan(channels) ? 0 : (size_t)channels, sheet_stated(&s->table, "sample rate"), err);
}

static bci_status read_gui(const file_view *file, const cJSON *options, recording *r, bci_error *err) {
    return sheet_read(file, options, r, plan, err);
}

const reader reader_openbci_gui = {"openbci-gui", "text files of the OpenBCI GUI", probe, read_gui};
