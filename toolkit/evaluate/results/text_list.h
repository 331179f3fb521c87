/* A list of texts in an arena. Start from {0}. */
#ifndef TOOLKIT_EVALUATE_RESULTS_TEXT_LIST_H
#define TOOLKIT_EVALUATE_RESULTS_TEXT_LIST_H

#include "core/base/arena.h"

typedef struct text_list {
    const char **items;
    size_t count;
} text_list;

/* Adds a copy. */
bci_status text_list_add(arena *a, text_list *list, const char *text, bci_error *err);
/* The same, unless the list has the text already. */
bci_status text_list_add_once(arena *a, text_list *list, const char *text, bci_error *err);
/* The place of a text, or the list's count if it is not there. */
size_t text_list_find(const text_list *list, const char *text);

#endif
