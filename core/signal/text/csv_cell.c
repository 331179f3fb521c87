#include "core/signal/text/csv_cell.h"

#include <stdbool.h>
#include <string.h>

/* A spreadsheet runs such a cell, quoted or not, unless an apostrophe comes first. */
static bool is_formula(const char *text) {
    char first = text[strspn(text, " ")];
    return first && strchr("=+-@\t\r", first);
}

const char *csv_unguarded(const char *text) {
    return text + (*text == '\'' && is_formula(text + 1));
}

void csv_write_text(FILE *file, const char *text) {
    bool formula = is_formula(text);
    bool quoted = formula || strpbrk(text, ",;|\"\t\r\n") || (*text && (*text == ' ' || text[strlen(text) - 1] == ' '));
    fputs(formula ? ",\"'" : quoted ? ",\"" : ",", file);
    for (; *text; text++) {
        if (*text == '"')
            fputc('"', file);
        fputc(*text, file);
    }
    fputs(quoted ? "\"" : "", file);
}
