#include "toolkit/data/formats/board_rows.h"

#include "core/signal/units.h"
#include "toolkit/data/formats/delimited.h"

#include <math.h>
#include <string.h>

enum { DAISY_CLOCK = 30, PAST_A_WRAP = 300 };

size_t board_channels_by_clock(int column) {
    return column == 13 ? 4 : column == 22 ? 8 : column == DAISY_CLOCK ? 16 : 0;
}

int board_clock_column(const column_survey *columns, size_t width) {
    int text = NO_COLUMN;
    for (int c = 1; c < (int)width; c++) {
        if (survey_is_clock(&columns[c]) && columns[c].times == 0)
            return c;
        text = text < 0 && survey_is_clock(&columns[c]) ? c : text;
    }
    return text;
}

static size_t count_channels(const table *t, const column_survey *columns, int clock) {
    size_t named = 0, numbers = 0;
    for (size_t c = 0; t->names && c < t->column_count; c++)
        named += span_starts(span_of(t->names[c]), "exg channel|eeg channel");
    if (named > 0 || t->column_count == 0)
        return named > 0 ? named : 8;
    if (board_channels_by_clock(clock) > 0 && columns[clock - 1].times == 0 && columns[clock].times == 0)
        return board_channels_by_clock(clock);
    while (numbers + 1 < t->column_count && !survey_is_clock(&columns[numbers + 1]))
        numbers++;
    return numbers >= 16 ? 16 : numbers >= 8 ? 8 : numbers < 4 ? numbers : 4;
}

/* `place` counts from the first column after the amplifier's. */
static bci_status add_auxiliary(sheet *s, sheet_stream *to, int column, size_t place, bci_error *err) {
    static const char *const axes[] = {"accel_x", "accel_y", "accel_z"};
    table *t = &s->table;
    const char *name = t->names ? t->names[column] : "";
    if (span_is(span_of(name), "not used"))
        return BCI_OK;
    if (!*name || span_is(span_of(name), "other"))
        name = place < 3 ? axes[place] : arena_format(&t->memory, "aux%zu", place - 2);
    if (!name)
        return fail_memory(err);
    bool motion = channel_kind_guess(name) == CHANNEL_MOTION;
    return sheet_add_channel(s, to, column, (channel){name, motion ? "g" : "", motion ? CHANNEL_MOTION : CHANNEL_OTHER},
                             1, err);
}

/* The board's row ends with the marker after the clock. A user's last column that seldom changes holds the classes. */
static bci_status add_appended(sheet *s, sheet_stream *to, const column_survey *columns, int column, bci_error *err) {
    const column_survey *c = &columns[column];
    const char *name = s->table.names ? s->table.names[column] : NULL;
    bool steps = c->fractions == 0 && (c->rises + c->falls) * 4 <= c->numbers;
    bool classes = name ? channel_class_rank(name) != CLASS_NAME_NO : steps && (size_t)column + 1 == to->width;
    if (classes && s->label_column == NOT_GIVEN)
        sheet_add_marks(to, column, true);
    else if (name && !classes)
        sheet_add_marks(to, column, false);
    else
        return sheet_add_channel(s, to, column, (channel){.unit = "", .kind = CHANNEL_OTHER}, 1, err);
    return BCI_OK;
}

bci_status board_plan(sheet *s, size_t channels, double rate, bci_error *err) {
    table *t = &s->table;
    /* One more, so that there is a first column even in a file without rows. */
    const column_survey *columns = survey_columns(t, t->column_count + 1, (row_kind){0}, BOARD_SURVEY_ROWS);
    if (!columns)
        return fail_memory(err);
    int clock = board_clock_column(columns, t->column_count);
    channels = channels > 0 ? channels : count_channels(t, columns, clock);
    bool empty = t->column_count == 0; /* a header and no rows */
    t->column_count = empty ? channels + 1 : t->column_count;
    if (channels >= t->column_count)
        return fail(err, "the header says %zu channels, but the rows have only %zu columns", channels, t->column_count);

    /* Over the radio, a Daisy halves the rate and its counter goes in twos. */
    bool halved = columns[0].rises > 8 && channels == 16 && !columns[0].falls &&
                  columns[0].last - columns[0].first > 1.8 * (double)columns[0].rises;
    sheet_stream *to;
    TRY(sheet_add_stream(s, "exg", !isnan(rate) ? rate : channels == 4 ? 200 : halved ? 125 : 250, &to, err));
    to->stamped_samples.rate_stated = !isnan(rate);
    to->stamped_samples.modulus = channels == 4 ? NAN : 256;
    to->counter = 0;
    to->time = clock;
    to->isolate_zero_start = true;
    double gain = settings_number(s->options, "gain");
    if (!isnan(gain) && channels == 4)
        return fail(err, "this is a Ganglion, whose gain is fixed; leave --gain out");
    for (size_t c = 1; c <= channels; c++)
        TRY(sheet_add_channel(s, to, (int)c, (channel){NULL, "uV", CHANNEL_SIGNAL}, isnan(gain) ? 1 : CYTON_GAIN / gain,
                              err));
    for (int c = (int)channels + 1; c < (int)t->column_count; c++) {
        if (survey_is_clock(&columns[c]) || (t->names && span_starts(span_of(t->names[c]), "timestamp")))
            continue;
        if (clock >= 0 && c > clock + 1 && (t->names || !survey_is_clock(&columns[clock + 1])))
            TRY(add_appended(s, to, columns, c, err));
        else if (clock >= 0 && c > clock)
            sheet_add_marks(to, c, false);
        else
            TRY(add_auxiliary(s, to, c, (size_t)c - channels - 1, err));
    }
    if (isnan(rate) && clock < 0 && !settings_get(s->options, "rate"))
        return recording_warn(s->recording, err,
                              "the file has no rate and no time stamps; the board's usual %g Hz was "
                              "assumed; give --rate if it was another",
                              to->stamped_samples.rate);
    return BCI_OK;
}

span board_class_in_name(const char *path) {
    const char *name = path_name(path), *last = strrchr(name, '_'), *folder = name - (name > path);
    while (folder > path && folder[-1] != '/')
        folder--;
    /* The subject's name may hold underscores too; then the folder, which is named after it, tells where it ends. */
    size_t subject = name > path ? (size_t)(name - 1 - folder) : 0;
    const char *first =
        subject > 0 && !strncmp(name, folder, subject) && name[subject] == '_' ? name + subject : strchr(name, '_');
    size_t digits = last ? strspn(last + 1, "0123456789") : 0;
    if (digits == 0 || last - first < 2 || !span_is(span_of(last + 1 + digits), ".txt"))
        return (span){0};
    return (span){first + 1, (size_t)(last - first - 1)};
}

bool board_counter_restarts(table *t) {
    bool restarts = false;
    double before = 0, earlier = NAN, marked = 0;
    table_rewind(t);
    for (size_t row = 0; row < SHEET_SURVEY_ROWS && !restarts && table_next(t) && (row > 0 || t->cells[0].number == 0);
         row++) {
        double time = table_cell(t, DAISY_CLOCK).number, marker = table_cell(t, DAISY_CLOCK + 1).number;
        bool unbroken = time - earlier <= SUBTRIAL_PAUSE && marker == 0 && marked == 0;
        restarts = t->cells[0].number == 0 && before > 0 && before != 254 && before != 255 && !unbroken;
        before = t->cells[0].number;
        earlier = time;
        marked = marker;
    }
    table_rewind(t);
    return restarts;
}

bool board_is_stranger(sheet *s) {
    if (settings_get(s->options, "format") || board_class_in_name(s->recording->name).at)
        return false;
    table *t = &s->table;
    size_t beyond = 0;
    table_rewind(t);
    for (size_t row = 0; row < PAST_A_WRAP && table_next(t); row++)
        beyond += t->cells[0].number > 256;
    table_rewind(t);
    return beyond > 2;
}

bci_status board_plan_stranger(sheet *s, bci_error *err) {
    s->recording->format = "delimited";
    return delimited_plan_columns(s, NO_COLUMN, err);
}

bci_status board_plan_subtrials(sheet *s, bci_error *err) {
    span name = board_class_in_name(s->recording->name);
    s->streams[0].subtrial = name.at ? text_from_bytes(&s->table.memory, name.at, name.size) : "subtrial";
    return s->streams[0].subtrial ? BCI_OK : fail_memory(err);
}
