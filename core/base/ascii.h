/* Comparing text without regard to the case of the letters A to Z. The locale plays no part: under a Turkish one, the C
 * library would not take "I" for the capital of "i". */
#ifndef CORE_BASE_ASCII_H
#define CORE_BASE_ASCII_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

static inline char ascii_lower(char c) {
    return c >= 'A' && c <= 'Z' ? (char)(c - 'A' + 'a') : c;
}

/* Looks at no more than `size` bytes, and at none after the end of either text. */
static inline bool same_start_any_case(const char *a, const char *b, size_t size) {
    for (size_t i = 0; i < size && (a[i] || b[i]); i++)
        if (ascii_lower(a[i]) != ascii_lower(b[i]))
            return false;
    return true;
}

static inline bool same_any_case(const char *a, const char *b) {
    return same_start_any_case(a, b, SIZE_MAX);
}

#endif
