/* Memory that is freed all at once, so that a failing function has one thing to clean up. Start with `arena a = {0}`.
 * Each block is its own allocation, so the sanitizers still see every overrun. An arena is for one thread at a time. */
#ifndef CORE_BASE_ARENA_H
#define CORE_BASE_ARENA_H

#include "core/base/fail.h"

#include <stdbool.h>
#include <stddef.h>

enum { ARENA_ALIGNMENT = 64 };

typedef struct arena {
    struct arena_block *blocks;
} arena;

/* Zeroed and aligned to ARENA_ALIGNMENT. NULL if memory runs out or count * size overflows; a count of 0 is fine. */
void *arena_alloc(arena *a, size_t count, size_t size);
#define ARENA_NEW(a, type, count) ((type *)arena_alloc(a, count, sizeof(type)))
/* The same but not zeroed, for a large array that is about to be filled. */
void *arena_unset(arena *a, size_t count, size_t size);

void *arena_copy(arena *a, const void *data, size_t count, size_t size);
char *arena_text(arena *a, const char *text);
char *arena_text_n(arena *a, const char *text, size_t length);
char *arena_format(arena *a, const char *format, ...) PRINTF_LIKE(2);

/* Makes room for item number `count` of an array that only ever grows through this function, one item at a time:
 *     if (!arena_grow(a, &items, count, sizeof *items)) return fail_memory(err);
 *     items[count++] = item;
 * The array may move. `array` is the address of the pointer, which is NULL at first. */
bool arena_grow(arena *a, void *array, size_t count, size_t size);

void arena_free(arena *a);

static inline size_t align_up(size_t bytes) {
    return (bytes + ARENA_ALIGNMENT - 1) / ARENA_ALIGNMENT * ARENA_ALIGNMENT;
}

#endif
