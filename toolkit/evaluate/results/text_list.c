#include "toolkit/evaluate/results/text_list.h"

#include <string.h>

bci_status text_list_add(arena *a, text_list *list, const char *text, bci_error *err) {
    const char *copy = arena_text(a, text);
    if (!copy || !arena_grow(a, &list->items, list->count, sizeof *list->items))
        return fail_memory(err);
    list->items[list->count++] = copy;
    return BCI_OK;
}

bci_status text_list_add_once(arena *a, text_list *list, const char *text, bci_error *err) {
    return text_list_find(list, text) < list->count ? BCI_OK : text_list_add(a, list, text, err);
}

size_t text_list_find(const text_list *list, const char *text) {
    size_t place = 0;
    while (place < list->count && strcmp(list->items[place], text) != 0)
        place++;
    return place;
}
