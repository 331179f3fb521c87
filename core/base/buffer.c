#include "core/base/buffer.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static bool reserve(buffer *b, size_t more) {
    if (b->failed)
        return false;
    if (more < b->capacity - b->size)
        return true;
    size_t capacity = 2 * b->size + more + 256;
    char *data = capacity < more ? NULL : realloc(b->data, capacity);
    if (!data) {
        b->failed = true;
        return false;
    }
    b->data = data;
    b->capacity = capacity;
    return true;
}

void buffer_add(buffer *b, const void *data, size_t size) {
    if (!reserve(b, size))
        return;
    if (size > 0)
        memcpy(b->data + b->size, data, size);
    b->size += size;
    b->data[b->size] = '\0';
}

void buffer_text(buffer *b, const char *text) {
    buffer_add(b, text, strlen(text));
}

void buffer_format(buffer *b, const char *format, ...) {
    for (size_t needed = 64; reserve(b, needed);) {
        va_list list;
        va_start(list, format);
        int length = vsnprintf(b->data + b->size, b->capacity - b->size, format, list);
        va_end(list);
        b->failed = length < 0;
        needed = (size_t)length;
        if (needed < b->capacity - b->size) {
            b->size += needed;
            return;
        }
    }
}

void buffer_json(buffer *b, const char *text) {
    buffer_text(b, "\"");
    for (; *text; text++) {
        if (*text == '"' || *text == '\\')
            buffer_format(b, "\\%c", *text);
        else if ((unsigned char)*text < 0x20)
            buffer_format(b, "\\u%04x", (unsigned)*text);
        else
            buffer_add(b, text, 1);
    }
    buffer_text(b, "\"");
}

void buffer_markup(buffer *b, const char *text) {
    for (; *text; text++) {
        if (strchr("&<>\"'\t\n\r", *text))
            buffer_format(b, "&#%d;", *text);
        else if ((unsigned char)*text < 0x20)
            buffer_text(b, " "); /* XML has no way to write the other control characters. */
        else
            buffer_add(b, text, 1);
    }
}

void buffer_clear(buffer *b) {
    b->size = 0;
    if (b->data)
        b->data[0] = '\0';
}

bci_status buffer_check(const buffer *b, bci_error *err) {
    return b->failed ? fail_memory(err) : BCI_OK;
}

void buffer_free(buffer *b) {
    free(b->data);
    *b = (buffer){0};
}
