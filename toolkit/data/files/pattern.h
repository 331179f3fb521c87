/* Names with parts, such as {subject}/{session}/classe_{index:#}.dat. Letter case is ignored outside the parts.
 *     {key}        one or more characters but no slash, as few as possible; a key used twice must be the same text
 *     {key:#}      digits
 *     {key:a|b}    one of these texts
 *     *            any characters but no slash, or none
 * A template is the reverse: {key} stands for the part, {key%7} and {key/7} for a number's remainder and quotient. */
#ifndef TOOLKIT_DATA_FILES_PATTERN_H
#define TOOLKIT_DATA_FILES_PATTERN_H

#include "core/signal/recording.h"

/* The subject or the session of a recording that names none. */
#define DEFAULT_TAG "1"

typedef struct tag_list {
    tag *items;
    size_t count;
} tag_list;

/* Sets or replaces a tag. The texts are borrowed; if either is NULL, memory is taken to have run out. */
bci_status tags_set(arena *a, tag_list *list, const char *key, const char *value, bci_error *err);
/* The tag's value, or NULL. */
const char *tags_get(const tag_list *list, const char *key);

bci_status pattern_check(const char *pattern, bci_error *err);
/* If a checked pattern matches all of `name`, sets its parts in `parts`. */
bci_status pattern_match(arena *a, const char *pattern, const char *name, tag_list *parts, bool *matched,
                         bci_error *err);
/* The same for as many of the path's last folders and its file name as the pattern has. */
bci_status pattern_match_end(arena *a, const char *pattern, const char *path, tag_list *parts, bool *matched,
                             bci_error *err);
bci_status template_fill(arena *a, const char *template, const tag_list *parts, const char **out, bci_error *err);

#endif
