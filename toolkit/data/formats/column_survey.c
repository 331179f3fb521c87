#include "toolkit/data/formats/column_survey.h"

#include "toolkit/data/formats/rate_estimate.h"

#include <math.h>

bool row_is_of_kind(const table *t, row_kind kind) {
    return !kind.word || span_is(table_cell(t, kind.column).text, kind.word);
}

static void survey_cell(column_survey *s, cell c) {
    double value = c.number;
    if (!isnan(value)) {
        s->numbers++;
        s->zeros += value == 0;
        s->fractions += value != floor(value);
    } else if (time_parse(c.text, &value) != TIME_NONE) {
        s->times++;
    } else {
        s->words += !cell_is_missing(c);
        return;
    }
    s->rises += value > s->last;
    s->falls += value < s->last;
    s->counts += value - s->last == 1 || value - s->last == 2;
    s->first = isnan(s->first) ? value : s->first;
    s->low = s->low < value ? s->low : value;
    s->high = s->high > value ? s->high : value;
    s->last = value;
}

column_survey *survey_columns(table *t, size_t width, row_kind kind, size_t rows) {
    column_survey *columns = ARENA_NEW(&t->memory, column_survey, width);
    if (!columns)
        return NULL;
    for (size_t c = 0; c < width; c++)
        columns[c].first = columns[c].last = columns[c].low = columns[c].high = NAN;
    table_rewind(t);
    for (size_t row = 0; row < rows && table_next(t); row++) {
        bool may_be_cut = t->unended && row > 0;
        for (size_t c = 0; c < width && c < t->cell_count && !may_be_cut && row_is_of_kind(t, kind); c++)
            survey_cell(&columns[c], t->cells[c]);
    }
    table_rewind(t);
    return columns;
}

bool survey_is_counter(const column_survey *c) {
    return c->numbers >= 4 && c->fractions == 0 && c->low >= 0 && c->counts * 10 >= (c->numbers - 1) * 8;
}

bool survey_is_clock(const column_survey *c) {
    if (c->times > c->numbers + c->words)
        return true;
    double seconds = c->first;
    for (int i = 0; i < 3 && !is_unix_time(seconds); i++)
        seconds /= 1000;
    return is_unix_time(seconds) && c->falls * 10 <= c->numbers;
}
