#include "core/signal/text/table.h"

#include "core/signal/text/quick_number.h"

#include <math.h>
#include <string.h>

enum { SAMPLE_ROWS = 100, SCORED_ROWS = 24, RELEASE_BYTES = 4 << 20 };

static inline bool ends_cell(const char *at, const char *end, char delimiter) {
    return at == end || *at == delimiter || *at == '\n' || *at == '\r' || (delimiter == ' ' && *at == '\t');
}

static inline const char *skip_blanks(const char *at, const char *end, char delimiter) {
    while (at < end && (*at == ' ' || (*at == '\t' && delimiter != '\t')))
        at++;
    return at;
}

/* The place after a quoted cell, or NULL if the quote at `at` does not close where a cell ends. */
static const char *take_quoted(table *t, const char *at, const char *end, span *inside) {
    size_t breaks = 0;
    for (const char *p = at + 1; p < end; p++) {
        breaks += *p == '\n';
        if (*p != '"' || (end - p > 1 && p[1] == '"' && ++p))
            continue;
        const char *after = t->delimiter == ' ' ? p + 1 : skip_blanks(p + 1, end, t->delimiter);
        if (!ends_cell(after, end, t->delimiter))
            return NULL;
        *inside = (span){at + 1, (size_t)(p - at - 1)};
        t->lines.number += breaks;
        return after;
    }
    return NULL;
}

static double number_in(const table *t, span text) {
    const char *end = text.at + text.size, other = t->point == '.' ? ',' : '.';
    double value;
    if (text.size == 0 || (*text.at > '9' && *text.at <= '~'))
        return NAN;
    if (number_scan(text.at, end, t->point, &value) == end ||
        (t->both_marks && number_scan(text.at, end, other, &value) == end))
        return value;
    if (memchr(text.at, ':', text.size))
        return NAN;
    value = number_parse(text, t->point);
    return isnan(value) ? number_parse(text, other) : value;
}

static const char *take_any_cell(table *t, const char *at, const char *end, char point, cell *c) {
    at = skip_blanks(at, end, t->delimiter);
    const char *after = number_scan(at, end, point, &c->number);
    if (after && ends_cell(after, end, t->delimiter)) {
        c->text = (span){at, (size_t)(after - at)};
        return after;
    }
    after = at < end && *at == '"' ? take_quoted(t, at, end, &c->text) : NULL;
    if (!after) {
        for (after = at; !ends_cell(after, end, t->delimiter);)
            after++;
        c->text = (span){at, (size_t)(after - at)};
    }
    c->text = span_trim(c->text);
    c->number = number_in(t, c->text);
    return after;
}

/* Splits and converts in one pass, since nearly every cell of a large file is a bare number. Returns how many cells
 * there are up to the last that is not empty. */
static size_t take_row(table *t) {
    const char *at = t->lines.rest.at, *end = at + t->lines.rest.size;
    const char delimiter = t->delimiter, point = t->point == delimiter && !t->spaced ? '.' : t->point;
    cell *c = t->cells, *spare = c + TABLE_MAX_COLUMNS;
    t->line = ++t->lines.number;
    for (;; at++, c += c < spare) {
        if (end - at > QUICK_NUMBER_REACH) {
            const char *first = at, *last = quick_number(first, point, &c->number), *after = last;
            if (!last && (*at == ' ' || *at == '"') && (last = quick_number(++first, point, &c->number)))
                after = *at == ' ' ? last : *last == '"' ? last + 1 : NULL;
            if (after && (*after == delimiter || *after == '\n' || *after == '\r')) {
                c->text = (span){first, (size_t)(last - first)};
                at = after;
                if (*at == delimiter)
                    continue;
                break;
            }
        }
        at = take_any_cell(t, at, end, point, c);
        if (at == end || *at == '\n' || *at == '\r')
            break;
    }
    size_t count = (size_t)(c - t->cells) + 1, used = count;
    while (used > 0 && t->cells[used - 1].text.size == 0)
        used--;
    t->cell_count = delimiter == ' ' ? used : count;
    t->unended = at == end;
    at = line_skip_ending(at, end);
    t->lines.rest = (span){at, (size_t)(end - at)};
    return used;
}

/* "#" and "%" may also be labels or keys, so inside the table a full row is a comment only if a space follows. */
static bool is_comment(const table *t, const char *start, size_t used) {
    span first = t->cells[0].text;
    if ((*start != '#' && *start != '%') || (first.size == 1 && used > 1 && t->delimiter != ' '))
        return false;
    if (span_starts(first, "#DIV/0|#N/A|#VALUE!|#REF!|#NUM!|#NAME?"))
        return false;
    return t->column_count == 0 || used < t->column_count || first.size == 1 || start[1] == ' ';
}

bool table_next(table *t) {
    while (t->lines.rest.size > 0) {
        const char *start = t->lines.rest.at;
        if (start - t->released > RELEASE_BYTES)
            text_release(&t->text, t->released = start);
        size_t used = take_row(t);
        if (used > 0 && !is_comment(t, start, used))
            return true;
    }
    t->cell_count = 0;
    return false;
}

void table_rewind(table *t) {
    t->lines = t->body;
    t->released = t->body.rest.at;
    t->cell_count = 0;
}

void table_start_at(table *t, line_reader lines) {
    t->body = lines;
    table_rewind(t);
}

bool cell_is_missing(cell c) {
    return c.text.size == 0 || span_is(c.text, "nan|-nan|na|n/a|#n/a|null|none|?|-|inf|-inf|infinity|-infinity");
}

static bool is_value(cell c) {
    double seconds;
    return !isnan(c.number) || time_parse(c.text, &seconds) != TIME_NONE;
}

/* The right delimiter is the one that leaves the most characters in cells that are numbers or times. */
static double delimiter_score(table *t, char delimiter) {
    double score = 0;
    t->delimiter = delimiter;
    table_rewind(t);
    for (size_t rows = 0; rows < SAMPLE_ROWS && (rows < SCORED_ROWS || score < 1000) && table_next(t); rows++) {
        if (t->cell_count < 2)
            continue;
        score += 1;
        for (size_t c = 0; c < t->cell_count; c++)
            score += is_value(t->cells[c]) ? (double)t->cells[c].text.size : 0;
    }
    return delimiter == ' ' ? 0.6 * score : score; /* spaces also stand in labels and dates, and beside delimiters */
}

/* Whether the delimiter cuts a first row of words, and the rows below it, into equally many cells. */
static bool heads_even_rows(table *t, char delimiter) {
    t->delimiter = delimiter;
    table_rewind(t);
    size_t width = table_next(t) ? t->cell_count : 0, rows = 0;
    for (size_t c = 0; c < width; c++)
        if (t->cells[c].text.size > 0 && *t->cells[c].text.at <= '9')
            return false;
    for (; width > 1 && rows < SCORED_ROWS && table_next(t); rows++)
        if (t->cell_count != width)
            return false;
    return rows > 0;
}

static void choose_delimiter(table *t) {
    line_reader lines = t->body;
    span line;
    if (line_next(&lines, &line)) {
        size_t quoted = span_starts(line, "\"");
        if (span_starts(line, "sep=|\"sep=") && line.size > 4 + quoted && strchr("\t;|,: ", line.at[4 + quoted])) {
            t->delimiter = line.at[4 + quoted];
            t->body = lines;
            return;
        }
    }
    char chosen = ',';
    double best = 0;
    size_t size = t->body.rest.size < TABLE_HEAD_BYTES ? t->body.rest.size : TABLE_HEAD_BYTES;
    for (const char *d = "\t;|, "; *d; d++) {
        /* Cells such as dates in another language hold numbers between spaces, but are not to be cut there. */
        bool possible = memchr(t->body.rest.at, *d, size) && !(*d == ' ' && best > 0 && heads_even_rows(t, chosen));
        double score = possible ? delimiter_score(t, *d) : 0;
        if (score > best) {
            best = score;
            chosen = *d;
        }
    }
    t->delimiter = chosen;
}

/* Some programs write "0, -18,25, 3,50" where the comma is the decimal mark: only the space sets the cells apart. */
static bool mixes_commas(const table *t) {
    size_t tight = 0, spaced = 0;
    for (size_t c = 1; c < t->cell_count; c++) {
        const char *at = t->cells[c].text.at;
        if (isnan(t->cells[c].number))
            continue;
        if (at[-1] == ',' && (*at < '0' || (c > 1 && t->cells[c - 1].text.at[-1] == ',')))
            return false;
        tight += at[-1] == ',';
        spaced += at[-1] == ' ';
    }
    return tight > 1 && spaced > 1;
}

/* What the numbers of the first rows say about a point or a comma. Columns are bits, the first 64 only. */
typedef struct mark_evidence {
    size_t sure, doubtful; /* numbers where it must mark decimals, and those like 1,234 */
    uint64_t sure_columns, doubtful_columns;
    span example;
    size_t line;
} mark_evidence;

static void weigh_marks(const table *t, size_t column, mark_evidence marks[2], uint64_t *whole_columns) {
    span text = t->cells[column].text;
    uint64_t bit = column < 64 ? (uint64_t)1 << column : 0;
    size_t after = 0;
    while (after < text.size && text.at[text.size - 1 - after] != '.' && text.at[text.size - 1 - after] != ',')
        after++;
    if (after == text.size) {
        *whole_columns |= bit;
        return;
    }
    bool comma = text.at[text.size - 1 - after] == ',';
    bool groups = after == 3 && !isnan(number_parse(text, comma ? '.' : ','));
    if (groups && !isnan(number_parse(text, comma ? ',' : '.'))) {
        mark_evidence *m = &marks[comma];
        m->doubtful_columns |= bit;
        if (m->doubtful++ == 0) {
            m->example = text;
            m->line = t->line;
        }
        return;
    }
    marks[comma != groups].sure++;
    marks[comma != groups].sure_columns |= bit;
}

static bci_status fail_doubtful(const mark_evidence *m, bci_error *err) {
    return fail(err,
                "line %zu: \"%.*s\" may have decimals or thousands; write the numbers with a decimal point and "
                "no grouping",
                m->line, SPAN_SHOWN(m->example));
}

/* 1,234 alone is a fraction or a thousand; the numbers that can be read one way only decide. */
static bci_status choose_point(table *t, bci_error *err) {
    mark_evidence marks[2] = {0}, *point = &marks[0], *comma = &marks[1];
    uint64_t whole = 0;
    size_t rows = 0, mixed = 0;
    for (table_rewind(t); rows < SAMPLE_ROWS && table_next(t); rows++) {
        mixed += mixes_commas(t);
        for (size_t c = 0; c < t->cell_count; c++)
            if (!isnan(t->cells[c].number))
                weigh_marks(t, c, marks, &whole);
    }
    bool no_proof = point->sure + comma->sure == 0;
    t->spaced = point->sure == 0 && t->delimiter == ',' && mixed * 2 > rows;
    t->point = t->spaced || comma->sure > point->sure || (no_proof && comma->doubtful > point->doubtful) ? ',' : '.';
    const mark_evidence *chosen = &marks[t->point == ','], *other = &marks[t->point != ','];
    /* Many numbers with just three decimals among whole ones look like thousands, where those are written so. */
    bool among_whole = chosen->doubtful >= 8 && (chosen->doubtful_columns & whole);
    if (no_proof && (chosen == comma ? comma->doubtful > 0 && (among_whole || t->delimiter == ',')
                                     : among_whole && t->delimiter == ';'))
        return fail_doubtful(chosen, err);
    t->both_marks = other->sure > 0;
    if (!t->both_marks && (other->doubtful_columns & ~(whole | chosen->sure_columns)))
        return fail_doubtful(other, err);
    return BCI_OK;
}

typedef struct row_shape {
    line_reader before, after;
    size_t cells;
    bool ends_empty;                          /* or may be cut off */
    size_t values, words, fractions, repeats; /* the last are words that equal the cell before */
    uint64_t value_columns, word_columns;     /* a bit for each of the first 64 */
} row_shape;

static size_t sample_shapes(table *t, row_shape *rows) {
    size_t count = 0;
    table_rewind(t);
    for (line_reader before = t->lines; count < SAMPLE_ROWS && table_next(t); before = t->lines) {
        row_shape row = {before, t->lines, t->cell_count,
                         t->cells[t->cell_count - 1].text.size == 0 || (t->unended && count > 0)};
        for (size_t c = 0; c < t->cell_count; c++) {
            cell here = t->cells[c];
            bool value = is_value(here), word = !value && !cell_is_missing(here);
            row.values += value;
            row.words += word;
            row.repeats += word && c > 0 && here.text.size == t->cells[c - 1].text.size &&
                           memcmp(here.text.at, t->cells[c - 1].text.at, here.text.size) == 0;
            row.fractions += value && here.number != floor(here.number);
            row.value_columns |= c < 64 ? (uint64_t)value << c : 0;
            row.word_columns |= c < 64 ? (uint64_t)word << c : 0;
        }
        rows[count++] = row;
    }
    return count;
}

/* A row of data has about as many values as those below it, and no word where they have only values. */
static bool is_data(const row_shape *rows, size_t index, size_t count) {
    const row_shape *row = &rows[index];
    uint64_t values = 0, words = 0;
    size_t below = 0, richer = 0;
    for (const row_shape *other = row + 1; other < rows + count; other++) {
        below += other->values > 0;
        richer += other->values >= 2 * row->values && other->values + other->words > row->values + row->words;
        values |= other->value_columns;
        words |= other->values >= row->values && other->cells == row->cells ? other->word_columns : 0;
    }
    bool misplaced = row->word_columns & values & ~words;
    return row->values > 0 && richer * 2 <= below && (!misplaced || (row->fractions > 0 && row->values > row->words));
}

static size_t usual_width(const row_shape *rows, size_t count) {
    size_t width = 0, best = 0;
    for (size_t i = 0; i < count && best * 2 <= count; i++) {
        size_t same = 0;
        for (size_t j = 0; j < count; j++)
            same += rows[j].cells == rows[i].cells;
        if (same > best || (same == best && rows[i].cells > width)) {
            best = same;
            width = rows[i].cells;
        }
    }
    return width;
}

static bci_status keep_names(table *t, bci_error *err) {
    t->column_count = t->cell_count - (t->cell_count > 1 && t->cells[t->cell_count - 1].text.size == 0);
    t->names = ARENA_NEW(&t->memory, const char *, t->column_count);
    if (!t->names)
        return fail_memory(err);
    for (size_t c = 0; c < t->column_count; c++)
        if (!(t->names[c] = table_text(&t->memory, t, (int)c)))
            return fail_memory(err);
    return BCI_OK;
}

/* NumPy writes the header as the last comment above the rows. */
static bci_status try_commented_header(table *t, bci_error *err) {
    line_reader lines = {t->preamble};
    span line, last = {0};
    while (line_next(&lines, &line))
        last = span_trim(line).size > 0 ? line : last;
    if (!span_starts(last, "#") || t->column_count < 2)
        return BCI_OK;
    t->lines = (line_reader){{last.at + 1, last.size - 1}};
    return take_row(t) == t->column_count && !is_value(t->cells[0]) ? keep_names(t, err) : BCI_OK;
}

/* Moves past comments and empty lines, to where the next row starts. */
static line_reader row_start(table *t, line_reader lines) {
    t->lines = lines;
    size_t line = table_next(t) ? t->line : SIZE_MAX;
    for (span skipped; lines.number + 1 < line && line_next(&lines, &skipped);) {
    }
    return lines;
}

/* "V,V,V" under "time,1,2" has more words, but gives the units of numbered columns. */
static bool gives_units(const row_shape *row, const row_shape *header) {
    return header && row == header + 1 && header->values > 0 && row->repeats > 0 &&
           row->words + row->values <= header->words + header->values;
}

/* The header is the wordiest row above the data that fills most columns; any other row up there is a title. */
static bci_status find_header(table *t, bci_error *err) {
    row_shape rows[SAMPLE_ROWS];
    size_t count = sample_shapes(t, rows), first = 0;
    while (first < count && !is_data(rows, first, count))
        first++;
    size_t width = first < count ? usual_width(rows + first, count - first) : usual_width(rows, count);
    const row_shape *header = NULL;
    for (const row_shape *row = rows; row < rows + first; row++)
        if ((row->words + row->values) * 2 > width - (row->cells == width && width > 2 && row == rows + first - 1) &&
            row->words > (header ? header->words - (width == 1) : 0) && !gives_units(row, header))
            header = row;
    t->body = row_start(t, header ? header->before : first < count ? rows[first].before : t->body);
    t->preamble = (span){t->text.all.at, (size_t)(t->body.rest.at - t->text.all.at)};
    if (width > TABLE_MAX_COLUMNS || t->cell_count > TABLE_MAX_COLUMNS)
        return fail(
            err,
            "line %zu: a table may have at most %d columns; if each row is a channel, transpose it or give --axes cs",
            t->line, TABLE_MAX_COLUMNS);
    bool trailing_delimiter = width > 1 && first + 1 < count;
    for (size_t i = first; i < count; i++)
        trailing_delimiter &= rows[i].ends_empty;
    t->column_count = width - trailing_delimiter;
    if (!header)
        return try_commented_header(t, err);
    t->body = header->after;
    return keep_names(t, err);
}

bci_status table_open(const file_view *file, const char *encoding, table *t, bci_error *err) {
    *t = (table){.point = '.'};
    TRY(text_decode(file, encoding, &t->text, err));
    t->cells = ARENA_NEW(&t->memory, cell, TABLE_MAX_COLUMNS + 1);
    if (!t->cells)
        return fail_memory(err);
    t->body = (line_reader){t->text.all};
    choose_delimiter(t);
    TRY(choose_point(t, err));
    TRY(find_header(t, err));
    table_rewind(t);
    return BCI_OK;
}

void table_close(table *t) {
    text_free(&t->text);
    arena_free(&t->memory);
}

int table_column(const table *t, const char *names) {
    for (size_t c = 0; t->names && c < t->column_count; c++)
        if (span_is(span_of(t->names[c]), names))
            return (int)c;
    return -1;
}

cell table_cell(const table *t, int column) {
    return column >= 0 && (size_t)column < t->cell_count ? t->cells[column] : (cell){{"", 0}, NAN};
}

bci_status table_number(const table *t, int column, double *value, bci_error *err) {
    cell c = table_cell(t, column);
    *value = c.number;
    if (!isnan(c.number))
        return BCI_OK;
    if (c.text.size == 0)
        return fail(err, "line %zu, column %d: a number is missing; remove the row or complete it", t->line,
                    column + 1);
    return fail(err, "line %zu, column %d: \"%.*s\" is not a number; remove the row or correct it", t->line, column + 1,
                SPAN_SHOWN(c.text));
}

char *table_text(arena *a, const table *t, int column) {
    span text = table_cell(t, column).text;
    char *copy = arena_alloc(a, text.size + 1, 1), *to = copy;
    for (size_t i = 0; copy && i < text.size; i++) {
        bool no_break = span_starts((span){text.at + i, text.size - i}, "\xC2\xA0");
        *to++ = (char)(no_break ? ' ' : text.at[i]);
        i += no_break;
        i += text.at[i] == '"' && i + 1 < text.size && text.at[i + 1] == '"';
    }
    return copy;
}
