/* Text as the C locale would write it, whatever locale the host program has set. These need no operating system and
 * allocate nothing, so the engine's messages can use them. */
#ifndef CORE_BASE_C_LOCALE_H
#define CORE_BASE_C_LOCALE_H

#include <stdarg.h>
#include <stddef.h>

/* vsnprintf, with "." as the decimal point. `size` is at least 1. */
void c_locale_format(char *text, size_t size, const char *format, va_list list);
/* strerror, in English. */
const char *c_locale_error(int number);

#endif
