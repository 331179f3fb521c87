#include "core/base/arena.h"

#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct arena_block {
    struct arena_block *next;
};

static void *allocate(arena *a, size_t bytes, size_t alignment, bool zeroed) {
    /* calloc, not aligned_alloc: large blocks then come as untouched zero pages. */
    size_t whole = sizeof(struct arena_block) + alignment - 1 + bytes;
    struct arena_block *block = zeroed ? calloc(1, whole) : malloc(whole);
    if (!block)
        return NULL;
    block->next = a->blocks;
    a->blocks = block;
    char *data = (char *)(block + 1);
    return data + (alignment - (uintptr_t)data % alignment) % alignment;
}

static void *allocate_array(arena *a, size_t count, size_t size, bool zeroed) {
    return size != 0 && count > (SIZE_MAX / 2) / size ? NULL : allocate(a, count * size, ARENA_ALIGNMENT, zeroed);
}

void *arena_alloc(arena *a, size_t count, size_t size) {
    return allocate_array(a, count, size, true);
}

void *arena_unset(arena *a, size_t count, size_t size) {
    return allocate_array(a, count, size, false);
}

void *arena_copy(arena *a, const void *data, size_t count, size_t size) {
    void *copy = arena_unset(a, count, size);
    if (copy && count > 0)
        memcpy(copy, data, count * size);
    return copy;
}

char *arena_text_n(arena *a, const char *text, size_t length) {
    char *copy = allocate(a, length + 1, 1, true);
    if (copy && length > 0)
        memcpy(copy, text, length);
    return copy;
}

char *arena_text(arena *a, const char *text) {
    return arena_text_n(a, text, strlen(text));
}

char *arena_format(arena *a, const char *format, ...) {
    va_list list;
    va_start(list, format);
    int length = vsnprintf(NULL, 0, format, list);
    va_end(list);
    char *text = length < 0 ? NULL : allocate(a, (size_t)length + 1, 1, true);
    if (text) {
        va_start(list, format);
        vsnprintf(text, (size_t)length + 1, format, list);
        va_end(list);
    }
    return text;
}

bool arena_grow(arena *a, void *array, size_t count, size_t size) {
    enum { FIRST = 8 };
    bool full = count == 0 || (count >= FIRST && (count & (count - 1)) == 0);
    if (!full)
        return true;
    void *grown = arena_alloc(a, count == 0 ? FIRST : 2 * count, size);
    if (!grown)
        return false;
    void *old;
    memcpy(&old, array, sizeof old);
    if (count > 0)
        memcpy(grown, old, count * size);
    memcpy(array, &grown, sizeof grown);
    return true;
}

void arena_free(arena *a) {
    /* The arena itself may lie in one of its blocks. */
    struct arena_block *block = a->blocks;
    a->blocks = NULL;
    while (block) {
        struct arena_block *next = block->next;
        free(block);
        block = next;
    }
}
