/* cJSON is given a copy in which no number has a decimal point. 2.5 becomes 25e-1, which is exactly the same number. */
#include "core/base/json_parse.h"

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { NUMBER_BYTES = 64 }; /* what cJSON has room for */
static const char digits[] = "0123456789";

/* Writes the number to `out`, in at most twice its length, and returns the new length. A malformed one is copied. */
static size_t drop_point(const char *text, size_t length, char *out) {
    char number[NUMBER_BYTES] = "", plain[NUMBER_BYTES];
    memcpy(out, text, length);
    if (length >= sizeof number)
        return length;
    memcpy(number, text, length);
    size_t sign = *number == '-', whole = strspn(number + sign, digits);
    char *point = number + sign + whole;
    if (*point != '.')
        return length;
    size_t decimals = strspn(point + 1, digits);
    char *rest = point + 1 + decimals;
    long exponent = (*rest == 'e' || *rest == 'E') && rest[1] ? strtol(rest + 1, &rest, 10) : 0;
    if (*rest || whole + decimals == 0 || exponent < -9999 || exponent > 9999)
        return length;
    *point = '\0';
    size_t written = (size_t)snprintf(plain, sizeof plain, "%s%.*se%ld", number, (int)decimals, point + 1,
                                      exponent - (long)decimals);
    if (written >= sizeof plain)
        return length;
    memcpy(out, plain, written);
    return written;
}

typedef struct progress {
    size_t read, written;
} progress;

/* Fills out[2 * size], and stops early once `most` bytes are written. */
static progress drop_points(const char *text, size_t size, char *out, size_t most) {
    progress p = {0};
    bool quoted = false, escaped = false;
    while (p.read < size && p.written < most) {
        const char *at = text + p.read;
        if (!quoted && (*at == '-' || (*at >= '0' && *at <= '9'))) {
            size_t length = 1;
            while (p.read + length < size && at[length] && strchr("0123456789+-.eE", at[length]))
                length++;
            size_t written = drop_point(at, length, out + p.written);
            if (written > most - p.written) /* the place lies inside this number */
                return (progress){.read = p.read + (most - p.written), .written = most};
            p.read += length;
            p.written += written;
            continue;
        }
        quoted ^= *at == '"' && !escaped;
        escaped = quoted && *at == '\\' && !escaped;
        out[p.written++] = text[p.read++];
    }
    return p;
}

cJSON *json_from_bytes(const char *text, size_t size, const char **end) {
    if (!memchr(text, '.', size))
        return cJSON_ParseWithLengthOpts(text, size, end, false);
    if (end)
        *end = text;
    char *copy = calloc(size, 2);
    if (!copy)
        return NULL;
    const char *stop = copy;
    cJSON *json = cJSON_ParseWithLengthOpts(copy, drop_points(text, size, copy, SIZE_MAX).written, &stop, false);
    if (end) {
        size_t read = drop_points(text, size, copy, (size_t)(stop - copy)).read;
        *end = text + (read < size || json ? read : size - 1);
    }
    free(copy);
    return json;
}

cJSON *json_from_text(const char *text) {
    return text ? json_from_bytes(text, strlen(text) + 1, NULL) : NULL;
}
