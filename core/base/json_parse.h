/* Parsing JSON the same way in every locale. Use these in place of cJSON_Parse, which asks localeconv() for the decimal
 * point: that fails where the point has several bytes, and races between threads that have different locales. */
#ifndef CORE_BASE_JSON_PARSE_H
#define CORE_BASE_JSON_PARSE_H

#include <cJSON.h>

/* NULL if `text` is NULL or not JSON, or if memory ran out (errno is then ENOMEM). */
cJSON *json_from_text(const char *text);
/* The same for `size` bytes. Unless `end` is NULL, it gets the place after the value, or the place of the mistake. */
cJSON *json_from_bytes(const char *text, size_t size, const char **end);

#endif
