/* Finding the texts that repeat in a long list, by sorting. */
#ifndef CORE_BASE_REPEATS_H
#define CORE_BASE_REPEATS_H

#include "core/base/arena.h"

typedef struct repeat {
    size_t first; /* the index at which this text first occurs */
    size_t count; /* at that index, how often it occurs in all; else 0 */
} repeat;

/* One entry for each text. NULL if memory runs out. */
repeat *repeats_find(arena *a, const char *const *texts, size_t count);

/* Warnings from many files. Start with `warning_list w = {0}` and free w.memory. */
typedef struct warning_list {
    arena memory;
    const char **places, **texts;
    size_t count;
} warning_list;

/* Copies both texts. False if memory runs out. */
bool warning_list_add(warning_list *w, const char *place, const char *text);
/* Keeps each text once, with a place such as "a.csv and 1599 more". False if memory runs out. */
bool warning_list_merge(warning_list *w);

#endif
