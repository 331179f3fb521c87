/* Comparing names as people write them. */
#ifndef CORE_BASE_NAMES_H
#define CORE_BASE_NAMES_H

#include <stdbool.h>
#include <stddef.h>

/* True if two channel names differ only in letter case and in padding with dots or spaces: "Fc5." is "FC5". */
bool names_match(const char *a, const char *b);

/* The index of `name` in `names`: an exact match if there is one, else the first that names_match, else -1.
 * "ch1" and the OpenBCI GUI's "EXG Channel 0" also match, as both say only which input of the board it is. */
int names_find(const char *const *names, size_t count, const char *name);

/* Collects the valid names to say what a misspelt one should have been:
 *     suggestion s = {.wrong = key};
 *     for (...) suggestion_offer(&s, valid[i]);
 *     return fail(err, "unknown key \"%s\"; %s", key, suggestion_text(&s)); */
typedef struct suggestion {
    const char *wrong, *best;
    size_t distance;
    char all[400], text[440];
} suggestion;

void suggestion_offer(suggestion *s, const char *name);
/* "did you mean "x"?" if a name is near, else "choose from a, b, c". */
const char *suggestion_text(suggestion *s);

#endif
