#include "core/signal/text/text.h"

#include <string.h>

#include "core/os/encoding.h"

enum { RELEASE_BYTES = 4 << 20, SNIFF_BYTES = 512 };

span span_of(const char *string) {
    return (span){string, strlen(string)};
}

static size_t blank_size(const char *at, size_t size) {
    if (size >= 1 && (*at == ' ' || *at == '\t'))
        return 1;
    if (size >= 2 && memcmp(at, "\xC2\xA0", 2) == 0)
        return 2;
    return size >= 3 && memcmp(at, "\xEF\xBB\xBF", 3) == 0 ? 3 : 0;
}

span span_trim(span s) {
    if (s.size == 0 || ((signed char)s.at[0] > ' ' && (signed char)s.at[s.size - 1] > ' '))
        return s;
    for (size_t n; (n = blank_size(s.at, s.size)) > 0;)
        s = (span){s.at + n, s.size - n};
    for (size_t n = 1; n <= 3 && n <= s.size; n++)
        if (blank_size(s.at + s.size - n, n) == n) {
            s.size -= n;
            n = 0;
        }
    return s;
}

static int lower(char c) {
    return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c;
}

static bool same_letters(const char *a, const char *b, size_t size) {
    size_t i = 0;
    while (i < size && lower(a[i]) == lower(b[i]))
        i++;
    return i == size;
}

static bool matches(span s, const char *words, bool whole) {
    for (;; words++) {
        size_t size = strcspn(words, "|");
        if ((whole ? s.size == size : s.size >= size) && same_letters(s.at, words, size))
            return true;
        words += size;
        if (!*words)
            return false;
    }
}

bool span_is(span s, const char *words) {
    return matches(s, words, true);
}

bool span_starts(span s, const char *words) {
    return matches(s, words, false);
}

span span_take_word(span *rest) {
    *rest = span_trim(*rest);
    span word = {rest->at, 0};
    while (word.size < rest->size && word.at[word.size] != ' ' && word.at[word.size] != '\t')
        word.size++;
    *rest = (span){rest->at + word.size, rest->size - word.size};
    return word;
}

span span_after(span s, const char *word) {
    size_t size = strlen(word);
    for (size_t i = 0; i + size <= s.size; i++)
        if (same_letters(s.at + i, word, size))
            return (span){s.at + i + size, s.size - i - size};
    return (span){0};
}

/* The length of the character that starts at `at`, or 0 if it is not UTF-8. It exceeds `size` for a cut character. */
static size_t character_size(const uint8_t *at, size_t size) {
    if (*at < 0x80)
        return *at != 0;
    size_t length = *at < 0xC2 || *at > 0xF4 ? 0 : *at < 0xE0 ? 2 : *at < 0xF0 ? 3 : 4;
    unsigned low = *at == 0xE0 ? 0xA0 : *at == 0xF0 ? 0x90 : 0x80;
    unsigned high = *at == 0xED ? 0x9F : *at == 0xF4 ? 0x8F : 0xBF;
    for (size_t i = 1; i < length && i < size; i++, low = 0x80, high = 0xBF)
        if (at[i] < low || at[i] > high)
            return 0;
    return length;
}

static bool is_plain_ascii(const uint8_t *at) {
    uint64_t words[4], bad = 0;
    memcpy(words, at, sizeof words);
    for (size_t i = 0; i < COUNT_OF(words); i++)
        bad |= words[i] | (words[i] - 0x0101010101010101U);
    return (bad & 0x8080808080808080U) == 0;
}

/* Where the whole UTF-8 characters that start at `at` end. */
static size_t utf8_end(const file_view *file, size_t at, size_t size) {
    for (size_t released = 0; at < size;) {
        size_t step =
            size - at >= 32 && is_plain_ascii(file->data + at) ? 32 : character_size(file->data + at, size - at);
        if (step == 0 || step > size - at)
            break;
        at += step;
        if (at - released > RELEASE_BYTES)
            file_release(file, released = at);
    }
    return at;
}

/* Without a mark, wide encodings show in the zero bytes of their digits and Latin letters. */
static const char *wide_encoding(const uint8_t *data, size_t size) {
    static const struct {
        const char *name, *mark;
        size_t width, low_byte;
    } forms[] = {{"UTF-32LE", "\xFF\xFE\0\0", 4, 0},
                 {"UTF-32BE", "\0\0\xFE\xFF", 4, 3},
                 {"UTF-16LE", "\xFF\xFE", 2, 0},
                 {"UTF-16BE", "\xFE\xFF", 2, 1}};
    for (size_t f = 0; f < COUNT_OF(forms); f++) {
        size_t width = forms[f].width, units = (size < SNIFF_BYTES ? size : SNIFF_BYTES) / width, plain = 0;
        for (size_t u = 0; u < units; u++) {
            uint32_t unit = 0;
            memcpy(&unit, data + u * width, width);
            uint8_t low = data[u * width + forms[f].low_byte];
            plain += low >= '\t' && low < 0x7F && unit == (uint32_t)low << (8 * forms[f].low_byte);
        }
        if (units > 0 && (memcmp(data, forms[f].mark, width) == 0 || plain * 2 > units))
            return forms[f].name;
    }
    return NULL;
}

/* Saving a binary file from a text editor would ruin it, so that is never the advice. */
#define NOT_TEXT "so this is a binary file or damaged text; copy it again, or export it from the program that wrote it"

static bci_status fail_binary(size_t offset, bci_error *err) {
    return fail(err, "byte %zu is zero, " NOT_TEXT, offset);
}

/* Whether the next bytes hold a control character that text does not use. */
static bool has_controls(const char *at, size_t size) {
    for (size_t i = 0; i < size && i < SNIFF_BYTES; i++)
        if ((uint8_t)at[i] < '\t')
            return true;
    return false;
}

static bci_status pour(encoding_converter converter, const char *encoding, size_t size, decoded_text *out,
                       bci_error *err) {
    char *first = (char *)out->file->data, *in = first, block[1 << 15];
    bool padding = false;
    for (size_t blocks = 1; size > 0; blocks++) {
        char *to = block;
        size_t room = sizeof block;
        conversion result = encoding_convert(converter, &in, &size, &to, &room);
        size_t made = (size_t)(to - block), kept = padding ? 0 : strnlen(block, made);
        for (size_t i = kept; i < made; i++, padding = true)
            if (block[i])
                return fail(err, "it holds zero bytes, " NOT_TEXT);
        if (result == CONVERSION_INVALID && has_controls(in, size))
            return fail(err, "byte %zu is not valid %s, " NOT_TEXT, (size_t)(in - first), encoding);
        if (result == CONVERSION_INVALID)
            return fail(err, "byte %zu is not valid %s; save the file as UTF-8", (size_t)(in - first), encoding);
        if (kept > 0)
            TRY(spool_append(&out->converted, block, kept, err));
        if (result == CONVERSION_CUT_SHORT)
            break;
        if (blocks % 128 == 0)
            file_release(out->file, (size_t)(in - first));
    }
    void *data;
    TRY(spool_data(&out->converted, &data, err));
    out->all = (span){data ? data : "", out->converted.size};
    return BCI_OK;
}

static bci_status convert(const char *encoding, size_t size, decoded_text *out, bci_error *err) {
    encoding_converter converter;
    if (!encoding_open(encoding, &converter))
        return fail(err, "unknown encoding \"%s\"; \"iconv -l\" lists the names, such as windows-1251", encoding);
    bci_status status = pour(converter, encoding, size, out, err);
    encoding_close(converter);
    return status;
}

static bci_status decode_narrow(const char *encoding, decoded_text *out, bci_error *err) {
    const uint8_t *data = out->file->data;
    size_t size = out->file->size;
    while (size > 0 && (data[size - 1] == 0 || data[size - 1] == 0x1A)) /* DOS ended its files with 0x1A */
        size--;
    size_t end = utf8_end(out->file, 0, size);
    if (end < size && data[end] == 0)
        return fail_binary(end, err);
    /* One stray byte after plain ASCII is more likely the last letter in a code page than the start of a character. */
    bool cut = end < size && character_size(data + end, size - end) > 0 &&
               (size - end > 1 || data[end] < 0xC4 || data[0] == 0xEF);
    if (end == size || cut) {
        out->all = (span){size > 0 ? (const char *)data : "", end};
        return BCI_OK;
    }
    if (size >= 3 && memcmp(data, "\xEF\xBB\xBF", 3) == 0)
        return fail(err, "byte %zu is not valid UTF-8, which the file claims to be; save it again", end);
    out->guessed = !encoding;
    return convert(encoding ? encoding : "WINDOWS-1252", size, out, err);
}

bci_status text_decode(const file_view *file, const char *encoding, decoded_text *out, bci_error *err) {
    *out = (decoded_text){.all = {"", 0}, .file = file};
    const char *wide = wide_encoding(file->data, file->size);
    TRY(wide ? convert(wide, file->size, out, err) : decode_narrow(encoding, out, err));
    while (span_starts(out->all, "\xEF\xBB\xBF"))
        out->all = (span){out->all.at + 3, out->all.size - 3};
    return BCI_OK;
}

void text_release(const decoded_text *text, const char *at) {
    if (text->converted.size > 0)
        spool_release(&text->converted, (size_t)(at - text->all.at));
    else
        file_release(text->file, (size_t)(at - text->all.at));
}

void text_free(decoded_text *text) {
    if (text->converted.size > 0)
        spool_free(&text->converted);
    *text = (decoded_text){0};
}

bool word_is_listed(const char *list, const char *word) {
    while (*list) {
        const char *letter = word;
        for (; *letter && *list == *letter && *list != ' ' && *list != '*'; list++)
            letter++;
        if (*list == '*' || (*letter == '\0' && (*list == ' ' || *list == '\0')))
            return true;
        while (*list && *list++ != ' ') {
        }
    }
    return false;
}

char *text_from_bytes(arena *a, const void *bytes, size_t size) {
    const file_view view = {.data = bytes, .size = strnlen(bytes, size)};
    if (utf8_end(&view, 0, view.size) == view.size)
        return arena_text_n(a, bytes, view.size);
    char *text = arena_alloc(a, view.size + 1, 2), *to = text;
    for (size_t i = 0; text && i < view.size; i++) {
        uint8_t byte = view.data[i];
        if (byte >= 0x80)
            *to++ = (char)(0xC0 | byte >> 6);
        *to++ = (char)(byte >= 0x80 ? byte & 0xBF : byte);
    }
    return text;
}

const char *line_skip_ending(const char *at, const char *end) {
    if (end - at >= 3 && memcmp(at, "\r\r\n", 3) == 0)
        return at + 3;
    if (end - at >= 2 && memcmp(at, "\r\n", 2) == 0)
        return at + 2;
    return at + (at < end);
}

bool line_next(line_reader *lines, span *line) {
    if (lines->rest.size == 0)
        return false;
    const char *at = lines->rest.at, *end = at + lines->rest.size;
    while (at < end && *at != '\n' && *at != '\r')
        at++;
    *line = (span){lines->rest.at, (size_t)(at - lines->rest.at)};
    at = line_skip_ending(at, end);
    lines->rest = (span){at, (size_t)(end - at)};
    lines->number++;
    return true;
}
