/* Text or bytes that grow. A failed allocation is remembered, so a writer appends freely and checks once at the end.
 * Start with `buffer b = {0}`. Once anything was added, `data` ends in a NUL that `size` does not count. */
#ifndef CORE_BASE_BUFFER_H
#define CORE_BASE_BUFFER_H

#include "core/base/fail.h"

#include <stdbool.h>
#include <stddef.h>

typedef struct buffer {
    char *data;
    size_t size, capacity;
    bool failed;
} buffer;

void buffer_add(buffer *b, const void *data, size_t size);
void buffer_text(buffer *b, const char *text);
void buffer_format(buffer *b, const char *format, ...) PRINTF_LIKE(2);
/* `text` as a quoted JSON string. */
void buffer_json(buffer *b, const char *text);
/* `text` escaped for the content or a quoted attribute of HTML or XML. */
void buffer_markup(buffer *b, const char *text);

/* Empties it and keeps its memory. */
void buffer_clear(buffer *b);
bci_status buffer_check(const buffer *b, bci_error *err);
void buffer_free(buffer *b);

#endif
