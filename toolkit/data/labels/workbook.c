/* A workbook is a zip archive of XML parts: the list of sheets, the sheets, and the texts and styles that they share.
 */
#include "toolkit/data/labels/workbook.h"

#include "core/signal/text/table.h"
#include "toolkit/data/files/zip.h"

#include <expat.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { MAX_MEBIBYTES = 256, MAX_ROWS = 1 << 20, MAX_DEPTH = 64, MAX_LISTED = 1 << 16, DAY = 86400 };

typedef struct sheet_entry {
    const char *name, *link, *part;
} sheet_entry;

typedef struct workbook workbook;
/* Gets an element's name at its start, with `attributes`, and at its end, with NULL. */
typedef bci_status element_handler(workbook *w, const char *name, const char **attributes);

struct workbook {
    arena memory;
    zip_archive zip;
    bci_error *err;
    /* The part being parsed: */
    XML_Parser parser;
    element_handler *handler;
    bci_status status;
    size_t depth;
    buffer value; /* the characters of the current cell or shared text */
    bool collecting, phonetic, in_cell_styles;
    /* What the parts said: */
    sheet_entry *sheets;
    size_t sheet_count;
    bool from_1904;
    buffer texts; /* each ends in a NUL */
    size_t *text_starts, text_count;
    bool time_formats[MAX_LISTED], time_styles[MAX_LISTED];
    size_t style_count;
    /* The sheet being turned into text; rows and columns count from 1: */
    buffer *out;
    size_t row, column, written_row, written_column, first_column;
    char type[12];
    bool is_time, has_formula;
};

bool workbook_recognise(const file_view *file) {
    enum { REACH = 1 << 14 }; /* the names of the parts stand before each, and again at the end */
    size_t size = file->size < REACH ? file->size : REACH;
    const char *data = (const char *)file->data;
    return zip_recognise(file) && (span_after((span){data, size}, "xl/work").at ||
                                   span_after((span){data + file->size - size, size}, "xl/work").at);
}

static const char *without_prefix(const char *name) {
    const char *colon = strrchr(name, ':');
    return colon ? colon + 1 : name;
}

static const char *attribute(const char **attributes, const char *name) {
    for (; *attributes; attributes += 2)
        if (strcmp(without_prefix(attributes[0]), name) == 0)
            return attributes[1];
    return "";
}

static size_t count_in(const char *text) {
    return strtoull(text, NULL, 10);
}

static void on_element(workbook *w, const char *name, const char **attributes) {
    if (w->status != BCI_OK)
        return;
    name = without_prefix(name);
    w->depth = attributes ? w->depth + 1 : w->depth - 1;
    if (strcmp(name, "rPh") == 0) /* how Japanese text is pronounced */
        w->phonetic = attributes;
    w->collecting = attributes && !w->phonetic && (strcmp(name, "t") == 0 || strcmp(name, "v") == 0);
    w->status = w->depth > MAX_DEPTH ? fail(w->err, "its XML is nested too deep; save it again")
                                     : w->handler(w, name, attributes);
    if (w->status != BCI_OK)
        XML_StopParser(w->parser, XML_FALSE);
}

static void on_start(void *w, const char *name, const char **attributes) {
    on_element(w, name, attributes);
}

static void on_end(void *w, const char *name) {
    on_element(w, name, NULL);
}

static void on_text(void *context, const char *text, int size) {
    workbook *w = context;
    if (w->collecting)
        buffer_add(&w->value, text, (size_t)size);
}

/* A document type could define entities that expand without end. No workbook has one. */
static void on_doctype(void *context, const char *name, const char *system, const char *public, int subset) {
    (void)name, (void)system, (void)public, (void)subset;
    XML_StopParser(((workbook *)context)->parser, XML_FALSE);
}

static bci_status parse_part(workbook *w, const char *name, bool needed, element_handler *handler) {
    const file_view *part = name ? zip_find(&w->zip, name) : NULL;
    if (!part)
        return needed ? fail(w->err, "this archive is no whole Excel workbook; save the table as .xlsx or CSV")
                      : BCI_OK;
    if (!(w->parser = XML_ParserCreate(NULL)))
        return fail_memory(w->err);
    w->handler = handler;
    XML_SetUserData(w->parser, w);
    XML_SetElementHandler(w->parser, on_start, on_end);
    XML_SetCharacterDataHandler(w->parser, on_text);
    XML_SetStartDoctypeDeclHandler(w->parser, on_doctype);
    if (XML_Parse(w->parser, (const char *)part->data, (int)part->size, XML_TRUE) != XML_STATUS_OK &&
        w->status == BCI_OK)
        w->status = fail(w->err, "%.60s: %s; the workbook is damaged, so save it again", name,
                         XML_ErrorString(XML_GetErrorCode(w->parser)));
    XML_ParserFree(w->parser);
    return w->status == BCI_OK ? buffer_check(&w->value, w->err) : w->status;
}

static bci_status take_sheet_entry(workbook *w, const char *name, const char **attributes) {
    if (attributes && strcmp(name, "workbookPr") == 0)
        w->from_1904 = span_is(span_of(attribute(attributes, "date1904")), "1|true");
    if (!attributes || strcmp(name, "sheet") != 0 ||
        span_is(span_of(attribute(attributes, "state")), "hidden|veryHidden"))
        return BCI_OK;
    enum { MAX_SHEETS = 64 }; /* only the first with cells is read */
    if (w->sheet_count == MAX_SHEETS)
        return BCI_OK;
    sheet_entry entry = {.name = arena_text(&w->memory, attribute(attributes, "name")),
                         .link = arena_text(&w->memory, attribute(attributes, "id"))};
    if (!entry.name || !entry.link || !arena_grow(&w->memory, &w->sheets, w->sheet_count, sizeof entry))
        return fail_memory(w->err);
    w->sheets[w->sheet_count++] = entry;
    return BCI_OK;
}

static bci_status take_link(workbook *w, const char *name, const char **attributes) {
    for (size_t i = 0; attributes && strcmp(name, "Relationship") == 0 && i < w->sheet_count; i++) {
        const char *target = attribute(attributes, "Target");
        if (!w->sheets[i].part && strcmp(w->sheets[i].link, attribute(attributes, "Id")) == 0 &&
            !(w->sheets[i].part =
                  arena_format(&w->memory, "%s%s", *target == '/' ? "" : "xl/", target + (*target == '/'))))
            return fail_memory(w->err);
    }
    return BCI_OK;
}

static const char *value_of(const workbook *w) {
    return w->value.size > 0 ? w->value.data : "";
}

static bci_status take_shared_text(workbook *w, const char *name, const char **attributes) {
    if (attributes || strcmp(name, "si") != 0)
        return BCI_OK;
    if (!arena_grow(&w->memory, &w->text_starts, w->text_count, sizeof *w->text_starts))
        return fail_memory(w->err);
    w->text_starts[w->text_count++] = w->texts.size;
    buffer_add(&w->texts, value_of(w), w->value.size + 1);
    buffer_clear(&w->value);
    return buffer_check(&w->texts, w->err);
}

/* Whether a format such as mm:ss.0 has a letter for a part of a time. Those in 0.0 "s" and in [Red] are none. */
static bool shows_time(const char *code) {
    enum { LONGEST = 1024 }; /* Excel allows 255 characters */
    if (strlen(code) > LONGEST)
        return false;
    for (; *code; code++) {
        const char *close = *code == '"' ? strchr(code + 1, '"') : *code == '[' ? strchr(code, ']') : NULL;
        if (*code == '[' && close > code + 1 && code + 1 + strspn(code + 1, "hmsHMS") == close)
            return true;
        if (close)
            code = close;
        else if (strchr("\\_*", *code) && code[1])
            code++;
        else if (strchr("ymdhsYMDHS", *code))
            return true;
    }
    return false;
}

static bci_status take_style(workbook *w, const char *name, const char **attributes) {
    if (strcmp(name, "cellXfs") == 0)
        w->in_cell_styles = attributes;
    size_t format = attributes ? count_in(attribute(attributes, "numFmtId")) % MAX_LISTED : 0;
    if (attributes && strcmp(name, "numFmt") == 0 && w->style_count == 0)
        w->time_formats[format] = shows_time(attribute(attributes, "formatCode"));
    if (attributes && strcmp(name, "xf") == 0 && w->in_cell_styles && w->style_count < MAX_LISTED)
        w->time_styles[w->style_count++] = w->time_formats[format];
    return BCI_OK;
}

/* A time is stored in days. A date has 15 digits, which leaves little more than milliseconds. */
static void write_time(workbook *w, double days) {
    if (days < 366) {
        long long micros = llround(days * DAY * 1e6), seconds = micros / 1000000;
        buffer_format(w->out, "%lld:%02lld:%02lld.%06lld", seconds / 3600, seconds / 60 % 60, seconds % 60,
                      micros % 1000000);
        return;
    }
    double millis = round((days - (w->from_1904 ? 24107 : 25569)) * DAY * 1e3), seconds = floor(millis / 1e3);
    struct tm parts;
    char date[32] = "";
    if (gmtime_r(&(time_t){(time_t)seconds}, &parts))
        strftime(date, sizeof date, "%FT%T", &parts);
    buffer_format(w->out, "%s.%03d", date, (int)(millis - seconds * 1e3));
}

static void write_quoted(buffer *out, const char *text) {
    buffer_text(out, "\"");
    for (size_t plain; *text; text += plain + (text[plain] != '\0')) {
        plain = strcspn(text, "\"\t\r\n");
        buffer_add(out, text, plain);
        buffer_text(out, !text[plain] ? "" : text[plain] == '"' ? "\"\"" : " ");
    }
    buffer_text(out, "\"");
}

static bci_status move_to_cell(workbook *w) {
    if (w->row < w->written_row || (w->row == w->written_row && w->column < w->written_column))
        return fail(w->err, "row %zu: the cells are out of order; save the workbook again", w->row);
    if (w->row > MAX_ROWS || w->column > TABLE_MAX_COLUMNS || w->out->size > (size_t)MAX_MEBIBYTES << 20)
        return fail(w->err, "row %zu: a sheet may have at most %d rows, %d columns and %d MiB of text", w->row,
                    MAX_ROWS, TABLE_MAX_COLUMNS, MAX_MEBIBYTES);
    for (; w->written_row < w->row; w->written_row++, w->written_column = 1)
        buffer_text(w->out, "\n");
    for (; w->written_column < w->column; w->written_column++)
        buffer_text(w->out, "\t");
    w->first_column = w->column < w->first_column ? w->column : w->first_column;
    return BCI_OK;
}

static bci_status write_cell(workbook *w) {
    const char *text = value_of(w);
    bool numeric = !*w->type || strcmp(w->type, "n") == 0;
    if (!*text && w->has_formula && numeric)
        return fail(w->err,
                    "row %zu, column %zu: the formula has no stored result; open the workbook and save it again",
                    w->row, w->column);
    if (*text && strcmp(w->type, "s") == 0) {
        if (count_in(text) >= w->text_count)
            return fail(w->err, "row %zu, column %zu: the cell's text is missing; save the workbook again", w->row,
                        w->column);
        text = w->texts.data + w->text_starts[count_in(text)];
    }
    if (!*text)
        return BCI_OK;
    TRY(move_to_cell(w));
    double number = numeric ? number_parse(span_of(text), '.') : NAN;
    if (w->is_time && number >= 0 && number < 3e6)
        write_time(w, number);
    else if (w->is_time && number < 0)
        buffer_format(w->out, "%.6f", number * DAY);
    else if (isfinite(number)) /* Excel shows 15 digits, but Unix time may need more */
        buffer_format(w->out, fabs(number) < 1e9 ? "%.15g" : "%.17g", number);
    else
        write_quoted(w->out, strcmp(w->type, "b") != 0 ? text : *text == '1' ? "TRUE" : "FALSE");
    return buffer_check(w->out, w->err);
}

/* Rows and cells may leave out their place, and then follow the one before. */
static bci_status take_cell(workbook *w, const char *name, const char **attributes) {
    if (!attributes)
        return strcmp(name, "c") == 0 ? write_cell(w) : BCI_OK;
    const char *place = attribute(attributes, "r");
    w->has_formula |= strcmp(name, "f") == 0;
    if (strcmp(name, "row") == 0) {
        w->row = *place ? count_in(place) : w->row + 1;
        w->column = 0;
    } else if (strcmp(name, "c") == 0) {
        size_t column = 0, style = count_in(attribute(attributes, "s"));
        for (; *place >= 'A' && *place <= 'Z' && column < MAX_LISTED; place++)
            column = 26 * column + (size_t)(*place - 'A' + 1);
        w->column = column ? column : w->column + 1;
        w->is_time = style < w->style_count && w->time_styles[style];
        w->has_formula = false;
        snprintf(w->type, sizeof w->type, "%s", attribute(attributes, "t"));
        buffer_clear(&w->value);
    }
    return BCI_OK;
}

/* A table need not start in column A. */
static void drop_margin(buffer *text, size_t columns) {
    size_t kept = 0, dropped = 0;
    for (size_t i = 0; i <= text->size; i++) {
        char c = text->data[i];
        if (c == '\t' && dropped++ < columns)
            continue;
        dropped = c == '\n' ? 0 : dropped;
        text->data[kept++] = c;
    }
    text->size = kept - 1;
}

static bci_status convert(workbook *w, const file_view *file, pool_file *p) {
    TRY(zip_unpack(file, ".xml|.rels", MAX_MEBIBYTES, &w->zip, w->err));
    if (w->zip.cut)
        return fail(w->err, "byte %zu: the workbook is cut off, and its texts may be lost; copy it again", file->size);
    /* The formats that a workbook need not spell out. Those from 27 to 36 and from 50 to 58 are East Asian dates. */
    for (size_t i = 14; i <= 58; i++)
        w->time_formats[i] = i <= 22 || (i >= 27 && i <= 36) || (i >= 45 && i <= 47) || i >= 50;
    TRY(parse_part(w, "xl/workbook.xml", true, take_sheet_entry));
    TRY(parse_part(w, "xl/_rels/workbook.xml.rels", true, take_link));
    TRY(parse_part(w, "xl/styles.xml", false, take_style));
    buffer_clear(&w->value);
    TRY(parse_part(w, "xl/sharedStrings.xml", false, take_shared_text));
    size_t next = 0;
    for (; next < w->sheet_count && w->out->size == 0; next++) {
        w->row = w->column = 0;
        w->written_row = w->written_column = 1;
        w->first_column = SIZE_MAX;
        TRY(parse_part(w, w->sheets[next].part, true, take_cell));
    }
    if (w->out->size == 0)
        return fail(w->err, "the workbook is empty; write a row of start, end and label for each stretch");
    buffer_text(w->out, "\n");
    TRY(buffer_check(w->out, w->err));
    drop_margin(w->out, w->first_column - 1);
    if (next == w->sheet_count)
        return BCI_OK;
    return pool_warn(p,
                     arena_format(&p->memory, "only the sheet \"%s\" was read; to use another, move it to the front",
                                  w->sheets[next - 1].name),
                     w->err);
}

bci_status workbook_as_text(const file_view *file, buffer *text, pool_file *p, bci_error *err) {
    workbook *w = calloc(1, sizeof *w);
    if (!w)
        return fail_memory(err);
    w->err = err;
    w->out = text;
    bci_status status = convert(w, file, p);
    buffer_free(&w->value);
    buffer_free(&w->texts);
    zip_free(&w->zip);
    arena_free(&w->memory);
    free(w);
    return status;
}
