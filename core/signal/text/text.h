/* Text as people save it, brought to UTF-8 and cut into lines. Every text file that we read comes through here. */
#ifndef CORE_SIGNAL_TEXT_TEXT_H
#define CORE_SIGNAL_TEXT_TEXT_H

#include "core/os/file.h"
#include "core/os/spool.h"

/* Borrowed characters, not NUL-terminated. Print one with "%.*s" and SPAN_SHOWN, which cuts it to 60 bytes. */
typedef struct span {
    const char *at;
    size_t size;
} span;
#define SPAN_SHOWN(s) (int)((s).size < 60 ? (s).size : 60), (s).at

span span_of(const char *string);
/* Without spaces, tabs, no-break spaces and stray byte-order marks at either end. */
span span_trim(span s);
/* Takes the next word, which ends at a space or a tab, from the start of `rest`. It is empty if none is left. */
span span_take_word(span *rest);
/* These three ignore the case of ASCII letters. `words` is one word, or several as in "start|onset". */
bool span_is(span s, const char *words);
bool span_starts(span s, const char *words);
/* What follows the first `word` in `s`; its `at` is NULL if there is none. */
span span_after(span s, const char *word);
/* Whether `word` is one of the words in "a b c", exactly; an entry that ends in * stands for any ending. */
bool word_is_listed(const char *list, const char *word);

typedef struct decoded_text {
    span all;              /* valid UTF-8 without NUL or byte-order mark */
    bool guessed;          /* it was no Unicode and no encoding was given, so it was read as Windows-1252 */
    const file_view *file; /* borrowed: UTF-8 is not copied */
    spool converted;
} decoded_text;

/* Recognises UTF-8, UTF-16 and UTF-32, with or without a byte-order mark. Anything else is read as `encoding` (a name
 * that iconv knows), or as Windows-1252 if that is NULL. Padding and half a character at the end are dropped; binary
 * data is an error. Call text_free either way. */
bci_status text_decode(const file_view *file, const char *encoding, decoded_text *out, bci_error *err);
/* Drops the text before `at` from resident memory; it stays readable. */
void text_release(const decoded_text *text, const char *at);
void text_free(decoded_text *text);

/* A short text from a binary header, up to its first NUL: UTF-8 if it is valid as such, else Latin-1. NULL if memory
 * runs out. */
char *text_from_bytes(arena *a, const void *bytes, size_t size);

/* Writes a character as 1 to 4 bytes of UTF-8, and returns the place after them. */
static inline char *utf8_put(char *out, uint32_t code) {
    int more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    *out++ = (char)(more ? 0xff80 >> more | code >> 6 * more : code);
    while (more-- > 0)
        *out++ = (char)(0x80 | (code >> 6 * more & 0x3f));
    return out;
}

/* Start with `line_reader lines = {text.all}`. A line ends in LF, CR LF, CR or CR CR LF. */
typedef struct line_reader {
    span rest;
    size_t number; /* of the line last taken, from 1 */
} line_reader;

/* Takes the next line, without its ending. False at the end of the text. */
bool line_next(line_reader *lines, span *line);
/* The place after the line ending at `at`, which may be `end`. */
const char *line_skip_ending(const char *at, const char *end);

#endif
