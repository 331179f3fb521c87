#include "core/base/repeats.h"

#include <stdlib.h>
#include <string.h>

typedef struct numbered {
    const char *text;
    size_t index;
} numbered;

static int compare_numbered(const void *left, const void *right) {
    const numbered *a = left, *b = right;
    int order = strcmp(a->text, b->text);
    return order ? order : (a->index > b->index) - (a->index < b->index);
}

repeat *repeats_find(arena *a, const char *const *texts, size_t count) {
    numbered *sorted = ARENA_NEW(a, numbered, count);
    repeat *found = ARENA_NEW(a, repeat, count);
    if (!sorted || !found)
        return NULL;
    for (size_t i = 0; i < count; i++)
        sorted[i] = (numbered){.text = texts[i], .index = i};
    qsort(sorted, count, sizeof *sorted, compare_numbered);
    for (size_t i = 0, first = 0; i < count; i++) {
        if (i == 0 || strcmp(sorted[i].text, sorted[i - 1].text) != 0)
            first = sorted[i].index;
        found[sorted[i].index].first = first;
        found[first].count++;
    }
    return found;
}

bool warning_list_add(warning_list *w, const char *place, const char *text) {
    place = arena_text(&w->memory, place);
    text = arena_text(&w->memory, text);
    if (!place || !text || !arena_grow(&w->memory, &w->places, w->count, sizeof *w->places) ||
        !arena_grow(&w->memory, &w->texts, w->count, sizeof *w->texts))
        return false;
    w->places[w->count] = place;
    w->texts[w->count++] = text;
    return true;
}

bool warning_list_merge(warning_list *w) {
    const repeat *found = repeats_find(&w->memory, w->texts, w->count);
    size_t all = w->count;
    w->count = 0;
    for (size_t i = 0; found && i < all; i++) {
        if (found[i].count == 0)
            continue;
        const char *place = w->places[i];
        if (found[i].count > 1 && !(place = arena_format(&w->memory, "%s and %zu more", place, found[i].count - 1)))
            return false;
        w->places[w->count] = place;
        w->texts[w->count++] = w->texts[i];
    }
    return found != NULL;
}
