/* Any delimited table with a sample in each row. */
#include "toolkit/data/formats/delimited.h"

#include "core/signal/units.h"
#include "toolkit/data/formats/table_text.h"
#include "toolkit/data/formats/writers.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static int probe(const file_view *file) {
    size_t size = file->size < 4096 ? file->size : 4096, before_zero = strnlen((const char *)file->data, size);
    const file_view head = {file->path, file->data, before_zero >= 100 ? before_zero : size}; /* damaged text is text */
    decoded_text text;
    bci_error ignored;
    size_t digits = 0, controls = 0;
    bool decoded = text_decode(&head, "LATIN1", &text, &ignored) == BCI_OK &&
                   (!span_starts(text.all, "{|[|<") || text_is_printed(text.all));
    for (size_t i = 0; decoded && i < text.all.size; i++) {
        unsigned char c = (unsigned char)text.all.at[i];
        digits += c >= '0' && c <= '9';
        controls += c < '\t' || (c > '\r' && c < ' ');
    }
    text_free(&text);
    return digits > 0 && controls <= 2 ? PROBE_POSSIBLE : PROBE_NO;
}

static double seconds_in(const char *unit) {
    span word = span_of(unit);
    return span_is(word, "s|sec|secs") || span_starts(word, "second")      ? 1
           : span_is(word, "ms|msec") || span_starts(word, "millis")       ? 1e-3
           : span_is(word, "us|µs|μs|usec") || span_starts(word, "micros") ? 1e-6
           : span_is(word, "ns") || span_starts(word, "nanos")             ? 1e-9
           : span_is(word, "min|minutes")                                  ? 60
                                                                           : NAN;
}

/* "Fz (uV)", "Fz [uV]" and "time_ms" give a name and a unit. */
static bci_status split_heading(table *t, int column, const char **units, channel *out, bci_error *err) {
    *out = (channel){NULL, units ? units[column] : "", CHANNEL_SIGNAL};
    if (!t->names || !*t->names[column])
        return BCI_OK;
    const char *heading = t->names[column], *mark = NULL;
    span after = span_after(span_of(heading), CSV_BAD_MARK);
    out->bad = after.at && after.size == 0;
    if (out->bad && !(heading = arena_text_n(&t->memory, heading, strlen(heading) - strlen(CSV_BAD_MARK))))
        return fail_memory(err);
    out->name = heading;
    for (const char *at = heading + (*heading != '\0'); *at; at++)
        mark = strchr("([_", *at) ? at : mark;
    if (mark) {
        const char *unit = arena_text_n(&t->memory, mark + 1, strcspn(mark + 1, ")]"));
        span name = span_trim((span){heading, (size_t)(mark - heading)});
        if (!unit)
            return fail_memory(err);
        bool of_time = !isnan(seconds_in(unit)) && (*mark != '_' || channel_kind_spelled(heading) == CHANNEL_TIME);
        if (of_time || (*mark == '_' ? span_is(span_of(unit), "uv|mv|µv|s|sec|ms|us|ns") : unit_is_known(unit))) {
            out->unit = unit;
            if (!(out->name = arena_text_n(&t->memory, name.at, name.size)))
                return fail_memory(err);
        }
    }
    out->kind = channel_kind_spelled(out->name);
    return BCI_OK;
}

static const char *const rate_names[] = {"sample rate", "sampling rate", "sampling frequency",
                                         "sample_rate", "sampling_rate", "samplerate",
                                         "srate",       "sfreq"};

static bool states_rate(channel what, const column_survey *c) {
    for (size_t i = 0; what.name && i < COUNT_OF(rate_names); i++)
        if (span_is(span_of(what.name), rate_names[i]))
            return c->words == 0 && c->low == c->high && c->low > 0;
    return false;
}

/* It may end in zeros, as padding. */
static bool never_falls(const column_survey *c) {
    return c->rises > 0 && (c->falls * 10 <= c->rises || (c->rises > 3 && c->falls == 1 && c->last == 0));
}

/* Up and down alike, and getting nowhere: no clock or counter, whatever its name ("reaction_time", "index" finger). */
static bool wanders(const column_survey *c) {
    return c->falls > 1 && c->falls * 2 > c->rises && c->last - c->first < 0.9 * (c->high - c->low);
}

static bool is_time(channel what, const column_survey *c, int column) {
    if (what.kind == CHANNEL_TIME || survey_is_clock(c))
        return true;
    if (what.name)
        return never_falls(c) && (span_is(span_of(what.name), "t|ts|sec|secs|ms|millis|micros|zeit|temps|tiempo") ||
                                  span_starts(span_of(what.name), "time") || !isnan(seconds_in(what.unit)));
    return column == 0 && c->numbers >= 16 && c->falls == 0 && c->rises * 4 > c->numbers && !survey_is_counter(c);
}

static bool is_counter(channel what, const column_survey *c, int column) {
    if (what.kind == CHANNEL_COUNTER)
        return true;
    bool named = what.name && span_starts(span_of(what.name), "sample|idx|id|n|row|frame|count|seq|unnamed|#");
    return survey_is_counter(c) && (named || (column == 0 && !what.name && c->numbers >= 16));
}

/* What the name suggests, unless the values contradict it. */
static channel_kind checked_kind(channel what, const column_survey *c) {
    if (what.kind == CHANNEL_COUNTER && wanders(c))
        return CHANNEL_SIGNAL;
    return what.kind == CHANNEL_TIME && wanders(c) ? CHANNEL_OTHER : what.kind;
}

/* BrainFlow ends the rows of every board with a Unix time and a marker, which is 0 but for single rows. */
static bool looks_like_markers(const column_survey *columns, size_t width) {
    const column_survey *c = &columns[width - 1];
    return width > 2 && survey_is_clock(c - 1) && c->zeros * 2 > c->numbers &&
           c->numbers - c->zeros <= c->rises + c->falls;
}

/* Without a header, a last column of small whole numbers that seldom change beside signals with fractions. */
static bool looks_like_classes(const column_survey *columns, size_t width) {
    const column_survey *c = &columns[width - 1];
    size_t changes = c->rises + c->falls;
    return width > 1 && c[-1].fractions > 0 && c->fractions == 0 && changes > 0 && changes * 20 < c->numbers &&
           c->high - c->low < MAX_CLASSES;
}

/* Of several clocks, the finest is best, and of two alike the earlier is nearer to the device. */
static void offer_time(sheet_stream *to, const column_survey *columns, int column, const char *unit) {
    const column_survey *c = &columns[column], *best = to->time >= 0 ? &columns[to->time] : NULL;
    if (!best || c->rises > 2 * best->rises ||
        (c->rises * 2 > best->rises && c->first < best->first && c->first > best->first - 1)) {
        to->time = column;
        to->stamped_samples.time_unit = settings_get(to->stamped_samples.options, "time_unit") ? NAN : seconds_in(unit);
    }
}

/* One that counts rows is better than one that counts trials, and one that wraps is the device's own. */
static void offer_counter(sheet_stream *to, const column_survey *columns, int column) {
    const column_survey *c = &columns[column];
    if (to->counter < 0 || (survey_is_counter(c) && (c->falls > 0 || !survey_is_counter(&columns[to->counter]))))
        to->counter = column;
}

static bci_status add_measured(sheet *s, sheet_stream *to, int column, channel what, bci_error *err) {
    double microvolts = unit_microvolts(what.unit);
    bool overruled = settings_get(s->options, "unit") && channel_kind_is_signal(what.kind);
    what.unit = microvolts > 0 ? "uV" : what.unit;
    return sheet_add_channel(s, to, column, what, microvolts > 0 && !overruled ? microvolts : 1, err);
}

static bci_status plan_column(sheet *s, sheet_stream *to, const column_survey *columns, int column, channel what,
                              bci_error *err) {
    const column_survey *c = &columns[column];
    bool wordy = c->words > c->numbers + c->times, may_label = s->label_column == NOT_GIVEN;
    bool has_classes = false, unnamed_last = !s->table.names && (size_t)column + 1 == to->width;
    what.kind = checked_kind(what, c);
    for (size_t i = 0; i < to->mark_count; i++)
        has_classes |= to->marks[i].classes;
    if (column == s->label_column)
        return BCI_OK;
    if (what.name && span_is(span_of(what.name), "simulated") && c->numbers > 0 && c->low == 1 && c->high == 1)
        return recording_set_tag(s->recording, "simulated", "yes", err);
    if (states_rate(what, c)) {
        to->stamped_samples.rate = c->low;
        to->stamped_samples.rate_stated = true;
        what.kind = CHANNEL_OTHER;
        return c->numbers > 1 ? add_measured(s, to, column, what, err) : BCI_OK;
    }
    if (is_time(what, c, column) || column == s->time_column)
        offer_time(to, columns, column, *what.unit || !what.name ? what.unit : what.name);
    else if (is_counter(what, c, column))
        offer_counter(to, columns, column);
    else if (what.kind == CHANNEL_MARKER || (!what.name && c->numbers + c->words == 0) ||
             (unnamed_last && looks_like_markers(columns, to->width)))
        sheet_add_marks(to, column, false);
    else if (may_label && !has_classes && wordy)
        sheet_add_marks(to, column, true);
    else if (may_label && !has_classes && unnamed_last && looks_like_classes(columns, to->width)) {
        sheet_add_marks(to, column, true);
        return recording_warn(s->recording, err,
                              "column %d seldom changes and was taken as the classes; give "
                              "--label-column none if it is a signal",
                              column + 1);
    } else {
        what.kind = what.name ? channel_kind_checked(what.name, what.kind) : what.kind;
        return add_measured(s, to, column, what, err);
    }
    return BCI_OK;
}

static double stated_rate(const table *t) {
    double rate = NAN;
    for (size_t i = 0; i < COUNT_OF(rate_names) && isnan(rate); i++)
        rate = sheet_stated(t, rate_names[i]);
    return rate;
}

static const char *stream_name(const stamped_samples *in) {
    for (size_t c = 0; c < in->channel_count; c++)
        if (in->channels[c].kind == CHANNEL_EEG || in->channels[c].kind == CHANNEL_EMG)
            return channel_kind_name(in->channels[c].kind);
    const char *kind = settings_text(in->options, "kind");
    return kind ? kind : "signal";
}

static bci_status choose_classes(sheet *s, bci_error *err) {
    table *t = &s->table;
    int best = CLASS_NAME_NO, named = 0;
    for (int c = 0; c < (int)t->column_count; c++) {
        channel what;
        TRY(split_heading(t, c, s->units, &what, err));
        int rank = channel_class_rank(what.name);
        named += rank != CLASS_NAME_NO;
        if (rank > best) {
            best = rank;
            s->label_column = c;
        }
    }
    return named > 1 ? recording_warn(s->recording, err,
                                      "column \"%s\" was taken as the classes; --label-column chooses another",
                                      t->names[s->label_column])
                     : BCI_OK;
}

/* An unnamed last column that has not changed yet may hold classes or markers, which only the whole file can tell. */
static const column_survey *survey_table(table *t) {
    size_t width = t->column_count;
    const column_survey *columns = survey_columns(t, width, (row_kind){0}, SHEET_SURVEY_ROWS);
    const column_survey *last = columns && width > 1 && !t->names ? &columns[width - 1] : NULL;
    bool undecided = last && last->numbers == SHEET_SURVEY_ROWS && last->fractions == 0 && last->low == last->high;
    return undecided ? survey_columns(t, width, (row_kind){0}, SIZE_MAX) : columns;
}

static double mean_step(const column_survey *c) {
    return (c->high - c->first) / (double)c->rises;
}

/* "time", "time2" or "time.1" beside "time". */
static bool is_numbered_copy(const char *name, const char *first) {
    size_t stem = strcspn(first, "0123456789");
    return strncmp(name, first, stem) == 0 && !name[stem + strspn(name + stem, " ._0123456789")];
}

/* Delsys and others set sensors of several rates side by side, each after a time column of its own. Such clocks have
 * one unit and start together, unlike a device's and a computer's clocks for the same rows. */
static bool is_own_clock(const channel *headings, const column_survey *columns, int column, size_t width) {
    const column_survey *c = &columns[column];
    return (size_t)column + 1 < width && is_time(headings[column], c, column) && never_falls(c) &&
           !is_time(headings[column + 1], c + 1, column + 1) && strcmp(headings[column].unit, headings->unit) == 0 &&
           fabs(c->first - columns->first) <= fmax(mean_step(c), mean_step(columns)) &&
           (*headings->unit || is_numbered_copy(headings[column].name, headings->name));
}

static bci_status stream_for_clock(sheet *s, const column_survey *columns, int column, sheet_stream **to,
                                   bci_error *err) {
    for (*to = s->streams; *to < s->streams + s->stream_count; ++*to)
        if (fabs(mean_step(&columns[column]) / mean_step(&columns[(*to)->time]) - 1) < 0.01)
            return BCI_OK;
    TRY(sheet_add_stream(s, "", NAN, to, err));
    (*to)->stamped_samples.side = (*to)->padded = s->streams->padded = true;
    return BCI_OK;
}

static bci_status name_streams(sheet *s, bci_error *err) {
    for (size_t k = 0; k < s->stream_count; k++) {
        stamped_samples *in = &s->streams[k].stamped_samples;
        bool motion = s->stream_count > 1 && in->channel_count > 0 && in->channels->kind == CHANNEL_MOTION;
        in->name = motion ? "motion" : stream_name(in);
        for (size_t earlier = 0; earlier < k; earlier++)
            if (strcmp(in->name, s->streams[earlier].stamped_samples.name) == 0 &&
                !(in->name = arena_format(&s->table.memory, "%s%zu", in->name, k + 1)))
                return fail_memory(err);
    }
    return BCI_OK;
}

bci_status delimited_plan_columns(sheet *s, int classes, bci_error *err) {
    table *t = &s->table;
    sheet_stream *to;
    TRY(sheet_add_stream(s, "", stated_rate(t), &to, err));
    to->stamped_samples.rate_stated = !isnan(to->stamped_samples.rate);
    s->label_column = s->label_column == NOT_GIVEN && classes >= 0 ? classes : s->label_column;
    const column_survey *columns = survey_table(t);
    if (!columns)
        return fail_memory(err);
    if (s->label_column == NOT_GIVEN)
        TRY(choose_classes(s, err));
    size_t width = to->width;
    channel *headings = ARENA_NEW(&t->memory, channel, width + 1);
    if (!headings)
        return fail_memory(err);
    bool named = s->time_column == NOT_GIVEN && s->label_column != 0;
    for (size_t c = 0; c < width; c++) {
        TRY(split_heading(t, (int)c, s->units, &headings[c], err));
        named &= headings[c].name != NULL;
    }
    for (int c = 0; c < (int)width; c++) {
        if (named && c > 1 && c != s->label_column && s->streams->time == 0 &&
            is_own_clock(headings, columns, c, width)) {
            TRY(stream_for_clock(s, columns, c, &to, err));
            if (to->time >= 0)
                continue;
        }
        TRY(plan_column(s, to, columns, c, headings[c], err));
    }
    return name_streams(s, err);
}

/* The first cell that is a word, or NO_COLUMN. */
static int word_column(const table *t) {
    double seconds;
    for (size_t c = 0; c < t->cell_count; c++)
        if (isnan(t->cells[c].number) && !cell_is_missing(t->cells[c]) &&
            time_parse(t->cells[c].text, &seconds) == TIME_NONE)
            return (int)c;
    return NO_COLUMN;
}

/* In such a row each word names the numbers after it: "acc",1,2,3,"gyro",4,5,6 gives acc1 to acc3 and gyro1 to gyro3.
 */
static bci_status plan_kind(sheet *s, row_kind kind, bci_error *err) {
    table *t = &s->table;
    sheet_stream *to;
    TRY(sheet_add_stream(s, kind.word, NAN, &to, err));
    to->rows = kind;
    table_rewind(t);
    while (table_next(t) && !row_is_of_kind(t, kind)) {
    }
    to->width = t->cell_count;
    const cell *cells = arena_copy(&t->memory, t->cells, to->width, sizeof *cells);
    const column_survey *columns = survey_columns(t, to->width, kind, 200);
    if (!cells || !columns)
        return fail_memory(err);
    const char *group = kind.word;
    size_t groups = 0, number = 0;
    bool motion = true;
    for (int c = 0; c < (int)to->width; c++) {
        if (is_time((channel){0}, &columns[c], c)) {
            offer_time(to, columns, c, "");
        } else if (columns[c].words > columns[c].numbers) {
            if (!(group = arena_text_n(&t->memory, cells[c].text.at, cells[c].text.size)))
                return fail_memory(err);
            motion &= channel_kind_spelled(group) == CHANNEL_MOTION;
            groups++;
            number = 0;
        } else if (columns[c].numbers > 0) {
            channel what = {arena_format(&t->memory, "%s%zu", group, ++number), "", channel_kind_spelled(group)};
            TRY(what.name ? sheet_add_channel(s, to, c, what, 1, err) : fail_memory(err));
        }
    }
    to->stamped_samples.name = motion && groups > 1 ? "imu" : kind.word;
    return BCI_OK;
}

typedef struct kind_found {
    row_kind kind;
    size_t width, rows;
} kind_found;

/* Rows of several lengths that each name their kind in the same column are several streams. Gives no kinds otherwise.
 */
static bci_status find_kinds(table *t, kind_found kinds[SHEET_MOST_STREAMS], size_t *count, bci_error *err) {
    size_t found = 0;
    bool widths_differ = false;
    *count = 0;
    for (size_t row = 0; row < SHEET_SURVEY_ROWS && !t->names && table_next(t) && !t->unended; row++) {
        size_t k = 0;
        while (k < found && !row_is_of_kind(t, kinds[k].kind))
            k++;
        if (k == found) {
            int column = word_column(t);
            if (k == SHEET_MOST_STREAMS || column < 0 || (k > 0 && column != kinds[0].kind.column))
                break;
            kinds[found++] = (kind_found){{table_text(&t->memory, t, column), column}, t->cell_count};
            if (!kinds[k].kind.word)
                return fail_memory(err);
        }
        widths_differ |= ++kinds[k].rows > 1 && kinds[k].width != kinds[0].width;
    }
    table_rewind(t);
    for (size_t k = 0; k < found && widths_differ; k++)
        if (kinds[k].rows > 1)
            kinds[(*count)++] = kinds[k];
    return BCI_OK;
}

/* The commonest kind comes first, whichever row the file happens to start with. */
static int compare_counts(const void *left, const void *right) {
    const kind_found *a = left, *b = right;
    return a->rows != b->rows ? (a->rows < b->rows) - (a->rows > b->rows) : strcmp(a->kind.word, b->kind.word);
}

/* "12,500000,-3,250000" has six decimals after each decimal comma, which look like cells of their own. */
static bool has_split_decimals(table *t) {
    bool split = !t->names && t->delimiter == ',' && table_next(t) && t->cell_count % 2 == 0 && t->cell_count >= 8;
    for (size_t c = 1; split && c < t->cell_count; c += 2)
        split = t->cells[c].text.size == 6 && t->cells[c].number >= 0 && !memchr(t->cells[c].text.at, '.', 6);
    split = split && span_is(t->cells[1].text, "000000");
    table_rewind(t);
    return split;
}

/* pandas heads the columns of a bare array with 0, 1, 2, ..., after an empty cell if it writes its index too. */
static bci_status skip_column_numbers(sheet *s, bci_error *err) {
    table *t = &s->table;
    bool numbered = !t->names && table_next(t) && t->cell_count > 1;
    size_t first = numbered && t->cells[0].text.size == 0, line = t->line;
    for (size_t c = first; numbered && c < t->cell_count; c++)
        numbered = t->cells[c].number == (double)(c - first) && t->cells[c].text.size <= 1U + (c > 9) + (c > 99);
    line_reader below = t->lines;
    numbered = numbered && table_next(t) &&
               (first || t->cells[t->cell_count - 1].text.size > 3 || (t->cell_count > 4 && t->cells[0].number != 1));
    table_start_at(t, numbered ? below : t->body);
    return numbered
               ? recording_warn(s->recording, err, "line %zu numbers the columns and was not taken as a sample", line)
               : BCI_OK;
}

static bci_status plan(sheet *s, bci_error *err) {
    if (has_split_decimals(&s->table))
        return fail(err, "commas stand both between the numbers and for their decimal points; export the file again "
                         "with tabs or with decimal points");
    TRY(skip_column_numbers(s, err));
    kind_found kinds[SHEET_MOST_STREAMS];
    size_t count;
    TRY(find_kinds(&s->table, kinds, &count, err));
    if (count == 0)
        return delimited_plan_columns(s, NO_COLUMN, err);
    qsort(kinds, count, sizeof *kinds, compare_counts);
    for (size_t k = 0; k < count; k++)
        TRY(plan_kind(s, kinds[k].kind, err));
    return BCI_OK;
}

static bci_status plan_below_added_header(sheet *s, bci_error *err) {
    s->table.body.number--;
    return plan(s, err);
}

static bci_status view_of(spool *rewritten, const char *path, file_view *out, bci_error *err) {
    void *data;
    TRY(spool_data(rewritten, &data, err));
    *out = (file_view){.path = path, .data = data, .size = rewritten->size};
    return BCI_OK;
}

static bci_status read_rewritten(span text, spool rewritten[2], const cJSON *options, recording *r, bci_error *err) {
    file_view view;
    bool added_header = false;
    if (text_is_printed(text)) {
        TRY(text_from_printed(text, &rewritten[0], &added_header, err));
        TRY(view_of(&rewritten[0], r->name, &view, err));
        text = (span){(const char *)view.data, view.size};
    }
    if (!settings_is(options, "axes", "cs"))
        return sheet_read(&view, options, r, added_header ? plan_below_added_header : plan, err);
    TRY(text_transpose(text, &rewritten[1], err));
    TRY(view_of(&rewritten[1], r->name, &view, err));
    bci_status status = sheet_read(&view, options, r, plan, err);
    return fail_at(err, status, "with lines and columns exchanged");
}

/* The start of the file tells, so that a plain table is decoded only once. */
static bool looks_printed(const file_view *file) {
    const file_view head = {.path = file->path, .data = file->data, .size = file->size < 4096 ? file->size : 4096};
    decoded_text text;
    bci_error ignored;
    bool printed = text_decode(&head, "LATIN1", &text, &ignored) == BCI_OK && text_is_printed(text.all);
    text_free(&text);
    return printed;
}

static bci_status read_any_shape(const file_view *file, const cJSON *options, recording *r, bci_error *err) {
    bool by_channel = settings_is(options, "axes", "cs");
    if (!by_channel && !looks_printed(file))
        return sheet_read(file, options, r, plan, err);
    decoded_text text;
    spool rewritten[2] = {0};
    bci_status status = text_decode(file, settings_text(options, "encoding"), &text, err);
    if (status == BCI_OK)
        status = by_channel || text_is_printed(text.all) ? read_rewritten(text.all, rewritten, options, r, err)
                                                         : sheet_read(file, options, r, plan, err);
    spool_free(&rewritten[0]);
    spool_free(&rewritten[1]);
    text_free(&text);
    return status;
}

static bci_status read_delimited(const file_view *file, const cJSON *options, recording *r, bci_error *err) {
    const char *axes = settings_text(options, "axes");
    if (axes && strlen(axes) != 2)
        return fail(err, "a table has two axes; give --axes cs if each line is a channel, or leave it out");
    TRY(read_any_shape(file, options, r, err));
    const stream *s = r->stream_count > 0 ? r->streams[0] : NULL;
    if (axes || !s || s->channel_count < 64 || s->channel_count < 2 * s->samples)
        return BCI_OK;
    return recording_warn(r, err, "it has %zu channels of only %zu samples; give --axes cs if each line is a channel",
                          s->channel_count, s->samples);
}

const reader reader_delimited = {"delimited", "a table of samples: CSV, TSV and the like", probe, read_delimited};
