#include "toolkit/evaluate/study/model_names.h"

#include "core/base/ascii.h"

#include <string.h>

enum { LONGEST_NAME = 240 };

static char *file_name(arena *a, const char *name) {
    size_t length = strlen(name) < LONGEST_NAME ? strlen(name) : LONGEST_NAME;
    while (length > 0 && (name[length] & 0xc0) == 0x80)
        length--;
    char *copy = arena_text_n(a, name, length);
    for (char *c = copy; c && (c = strchr(c, '/'));)
        *c = '_';
    return copy;
}

static bool is_taken(const char *const *names, size_t count, const char *name, bool ignore_case) {
    for (size_t i = 0; i < count; i++)
        if (names[i] && (ignore_case ? same_any_case(names[i], name) : strcmp(names[i], name) == 0))
            return true;
    return false;
}

const char **model_names(arena *a, const subject *subjects, size_t count, bool ignore_case) {
    const char **names = ARENA_NEW(a, const char *, count);
    /* Those that can keep their own name choose first. */
    for (size_t i = 0; names && i < count; i++) {
        const char *name = subjects[i].name;
        if (!strchr(name, '/') && strlen(name) <= LONGEST_NAME && !(ignore_case && is_taken(names, i, name, true)))
            names[i] = name;
    }
    for (size_t i = 0; names && i < count; i++) {
        if (names[i])
            continue;
        const char *plain = file_name(a, subjects[i].name), *name = plain;
        for (size_t copy = 2; name && is_taken(names, count, name, ignore_case); copy++)
            name = arena_format(a, "%s~%zu", plain, copy);
        if (!name)
            return NULL;
        names[i] = name;
    }
    return names;
}
