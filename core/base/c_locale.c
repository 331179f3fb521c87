#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): for strerrordesc_np */
#include "core/base/c_locale.h"

#include <stdio.h>
#include <string.h>

enum { LONGEST_FORMAT = 1024 };

/* How many bytes the first `length` bytes of the format print. */
static size_t printed_by(const char *format, size_t length, va_list list) {
    char start[LONGEST_FORMAT];
    memcpy(start, format, length);
    start[length] = '\0';
    va_list copy;
    va_copy(copy, list);
    int printed = vsnprintf(NULL, 0, start, copy);
    va_end(copy);
    return printed > 0 ? (size_t)printed : 0;
}

void c_locale_format(char *text, size_t size, const char *format, va_list list) {
    va_list copy;
    va_copy(copy, list);
    vsnprintf(text, size, format, copy);
    va_end(copy);

    char half[16], *point = half + 1;
    snprintf(half, sizeof half, "%.1f", 0.5);
    size_t point_length = strlen(point) - 1, removed = 0;
    point[point_length] = '\0';
    if (strcmp(point, ".") == 0)
        return;
    /* Only what a floating-point conversion printed is changed: a comma in a name or in the sentence stays. */
    for (const char *at = strchr(format, '%'), *letter; at; at = strchr(letter + 1, '%')) {
        letter = at + 1 + strspn(at + 1, "0123456789+-#.* hlLjzt");
        if (!*letter || letter - format + 1 >= LONGEST_FORMAT)
            return;
        if (!strchr("aAeEfFgG", *letter))
            continue;
        size_t from = printed_by(format, (size_t)(at - format), list) - removed;
        size_t to = printed_by(format, (size_t)(letter + 1 - format), list) - removed;
        char *found = from < strlen(text) ? strstr(text + from, point) : NULL;
        if (found && (size_t)(found - text) < to) {
            *found = '.';
            memmove(found + 1, found + point_length, strlen(found + point_length) + 1);
            removed += point_length - 1;
        }
    }
}

const char *c_locale_error(int number) {
#if defined(__GLIBC__) && (__GLIBC__ > 2 || __GLIBC_MINOR__ >= 32)
    const char *text = strerrordesc_np(number); /* glibc translates strerror */
#else
    const char *text = strerror(number);
#endif
    return text ? text : "unknown system error";
}
