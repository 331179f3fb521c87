#include "toolkit/data/formats/table_text.h"

#include "core/base/signal_rules.h"
#include "core/signal/text/number.h"

#include <math.h>
#include <string.h>

enum { JUDGED_LINES = 20, MOST_LINES = MAX_CHANNELS + 16 };

static span skip(span s, size_t count) {
    return (span){s.at + count, s.size - count};
}

static bci_status put(spool *out, span text, const char *after, bci_error *err) {
    if (text.size > 0)
        TRY(spool_append(out, text.at, text.size, err));
    return *after ? spool_append(out, after, strlen(after), err) : BCI_OK;
}

/* Printed lines */

/* Takes the clock time before an arrow off the line. It is empty if there is none. */
static span take_stamp(span *line) {
    span rest = span_after(*line, "->");
    span stamp = span_trim((span){line->at, rest.at ? (size_t)(rest.at - line->at) - 2 : 0});
    double seconds;
    if (stamp.size == 0 || time_parse(stamp, &seconds) == TIME_NONE)
        return (span){line->at, 0};
    *line = span_trim(rest);
    return stamp;
}

typedef struct item {
    span name, value;
    bool new_list; /* a list has closed and another opened before it */
} item;

static size_t wrapping_at(span s) {
    static const char *const wrappings[] = {"array(",    "np.float64(", "np.float32(", "np.int64(", "np.int32(",
                                            "np.int16(", "b'",          "\\r",         "\\n"};
    if (strchr("[](), \t;'\"", *s.at))
        return 1;
    for (size_t i = 0; strchr("anb\\", *s.at) && i < COUNT_OF(wrappings); i++)
        if (span_starts(s, wrappings[i]))
            return strlen(wrappings[i]);
    return 0;
}

static span take_word(span *line) {
    span word = {line->at, 0};
    while (word.size < line->size && (word.size == 0 || !strchr("[](), \t;'\"\\", line->at[word.size])))
        word.size++;
    *line = skip(*line, word.size);
    return word;
}

static bool take_item(span *line, item *out) {
    bool closed = false;
    *out = (item){0};
    for (size_t size; line->size > 0 && (size = wrapping_at(*line)) > 0; *line = skip(*line, size)) {
        out->new_list |= closed && *line->at == '[';
        closed |= *line->at == ']';
    }
    out->value = take_word(line);
    size_t size = out->value.size;
    const char *colon = size > 0 && *out->value.at >= 'A' ? memchr(out->value.at, ':', size) : NULL;
    if (colon) {
        out->name = (span){out->value.at, (size_t)(colon - out->value.at)};
        *line = span_trim((span){colon + 1, (size_t)(line->at + line->size - colon - 1)});
        out->value = take_word(line);
    }
    return size > 0;
}

static span first_name(span line) {
    item first;
    take_stamp(&line);
    take_item(&line, &first);
    return first.name;
}

/* Whether the line holds numbers only; `named` if each has its name. "Rate: 250" is no sample, which shows in that the
 * lines `below` go on with another name. */
static bool holds_numbers(span line, line_reader below, bool *named) {
    span name = first_name(line), next = span_of("");
    while (span_trim(next).size == 0 && line_next(&below, &next))
        continue;
    span next_name = span_trim(next).size > 0 ? first_name(next) : name;
    size_t count = 0, names = 0;
    *named = false;
    if (name.size > 0 && (next_name.size != name.size || memcmp(name.at, next_name.at, name.size) != 0))
        return false;
    for (item each; take_item(&line, &each); count++) {
        if (isnan(number_parse(each.value, '.')) && !span_is(each.value, "nan|none"))
            return false;
        names += each.name.size > 0;
    }
    *named = count > 0 && names == count;
    return count > 0;
}

bool text_is_printed(span text) {
    size_t lines = 0, printed = 0;
    line_reader rest = {text};
    for (span line; lines < JUDGED_LINES && line_next(&rest, &line);) {
        bool named;
        line = span_trim(line);
        lines += line.size > 0;
        bool marked = take_stamp(&line).size > 0 || span_starts(line, "[|(|\"[|\"(|b'|array(");
        printed += holds_numbers(line, rest, &named) && (marked || named);
    }
    return printed * 2 > lines;
}

static size_t count_items(span line) {
    size_t count = 0;
    for (item each; take_item(&line, &each);)
        count++;
    return count;
}

/* Finds the first line of numbers, and writes the header if they have names. */
static bci_status put_header(span text, spool *out, size_t *first, size_t *width, bool *added, bci_error *err) {
    line_reader rest = {text};
    span line = {0}, stamp = {0};
    *added = false;
    for (bool found = false; !found && line_next(&rest, &line); found = holds_numbers(line, rest, added))
        stamp = take_stamp(&line);
    *first = rest.number;
    *width = count_items(line);
    if (!*added)
        return BCI_OK;
    TRY(put(out, span_of(stamp.size > 0 ? "time\t" : ""), "", err));
    for (item each; take_item(&line, &each);)
        TRY(put(out, each.name, "\t", err));
    return put(out, span_of("\n"), "", err);
}

/* Words above the numbers are the `header` if there are as many of them, else a greeting. */
static bci_status put_printed(span line, bool header, size_t width, spool *out, bci_error *err) {
    span stamp = take_stamp(&line);
    if (header && (count_items(line) != width || first_name(line).size > 0)) {
        TRY(put(out, span_of("# "), "", err));
        return put(out, line, "", err);
    }
    if (stamp.size > 0)
        TRY(put(out, header ? span_of("time") : stamp, "\t", err));
    size_t count = 0;
    for (item each; take_item(&line, &each); count++) {
        TRY(put(out, span_of(count == 0 ? "" : each.new_list ? "\n" : "\t"), "", err));
        TRY(put(out, each.value, "", err));
    }
    return BCI_OK;
}

bci_status text_from_printed(span text, spool *out, bool *added_header, bci_error *err) {
    size_t first, width;
    TRY(put_header(text, out, &first, &width, added_header, err));
    line_reader rest = {text};
    for (span line; line_next(&rest, &line);) {
        line = span_trim(line);
        TRY(span_starts(line, "#|%") ? put(out, line, "", err)
                                     : put_printed(line, rest.number < first, *added_header ? 0 : width, out, err));
        /* A last line without an ending may have been cut off, unless its list is closed. */
        bool closed = line.size > 0 && strchr("])'", line.at[line.size - 1]);
        if (rest.rest.size > 0 || closed || strchr("\r\n", text.at[text.size - 1]))
            TRY(put(out, span_of("\n"), "", err));
    }
    return BCI_OK;
}

/* Channels in rows */

static span take_cell(span *line, char delimiter) {
    *line = delimiter == ' ' ? span_trim(*line) : *line;
    size_t size = 0;
    for (bool quoted = false; size < line->size && (quoted || line->at[size] != delimiter); size++)
        quoted ^= line->at[size] == '"';
    span taken = span_trim((span){line->at, size});
    *line = skip(*line, size + (size < line->size));
    return taken;
}

/* Up to the last cell that is not empty. */
static size_t count_cells(span line, char delimiter) {
    size_t used = 0;
    for (size_t count = 1; line.size > 0; count++)
        used = take_cell(&line, delimiter).size > 0 ? count : used;
    return used;
}

/* The line with the most digits is a channel, and no title. Beside a tab or a semicolon, a comma marks decimals. */
static char find_delimiter(span text, size_t *width) {
    span longest = span_of("");
    size_t most = 0;
    line_reader rest = {text};
    for (span line; line_next(&rest, &line);) {
        size_t digits = 0;
        for (size_t i = 0; i < line.size; i++)
            digits += line.at[i] >= '0' && line.at[i] <= '9';
        if (digits > most && !span_starts(line, "#|%")) {
            most = digits;
            longest = line;
        }
    }
    const char *delimiter = "\t;|, ";
    while ((*width = count_cells(longest, *delimiter)) < 2 && delimiter[1])
        delimiter++;
    return *delimiter;
}

static bci_status find_channels(span text, char delimiter, size_t width, span *lines, size_t *count, spool *out,
                                bci_error *err) {
    line_reader rest = {text};
    for (span line; line_next(&rest, &line);) {
        size_t cells = count_cells(line, delimiter);
        if (cells == 0 || span_starts(line, "sep=|\"sep="))
            continue;
        if (span_starts(line, cells == width ? "# |% " : "#|%") || (*count == 0 && cells * 2 < width)) {
            TRY(put(out, span_of("# "), "", err));
            TRY(put(out, line, "\n#\n", err));
            continue;
        }
        if (cells != width)
            return fail(err,
                        "line %zu has %zu cells where another has %zu; with --axes cs each line is a channel, and "
                        "all must be equally long",
                        rest.number, cells, width);
        if (*count == MOST_LINES)
            return fail(err,
                        "line %zu: a stream may have at most %d channels; if each row is a sample, leave --axes out",
                        rest.number, MAX_CHANNELS);
        lines[(*count)++] = line;
    }
    return BCI_OK;
}

bci_status text_transpose(span text, spool *out, bci_error *err) {
    span lines[MOST_LINES];
    size_t width, count = 0;
    char delimiter = find_delimiter(text, &width);
    TRY(find_channels(text, delimiter, width, lines, &count, out, err));
    for (size_t sample = 0; sample < width; sample++)
        for (size_t c = 0; c < count; c++)
            TRY(put(out, take_cell(&lines[c], delimiter), c + 1 < count ? "\t" : "\n", err));
    return count > 0 ? BCI_OK : fail(err, "the file has no samples");
}
