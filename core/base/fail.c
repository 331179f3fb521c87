#include "core/base/fail.h"

#include "core/base/c_locale.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static void append(char *message, size_t size, const char *cause) {
    size_t used = strlen(message);
    if (snprintf(message + used, size - used, ": %s", cause) < 0)
        message[used] = '\0';
}

void error_set(bci_error *err, bci_status status, const char *format, ...) {
    if (!err)
        return;
    va_list list;
    va_start(list, format);
    c_locale_format(err->message, sizeof err->message, format, list);
    va_end(list);
    err->status = status;
}

void error_set_errno(bci_error *err, const char *format, ...) {
    if (!err)
        return;
    const char *cause = c_locale_error(errno);
    va_list list;
    va_start(list, format);
    c_locale_format(err->message, sizeof err->message, format, list);
    va_end(list);
    append(err->message, sizeof err->message, cause);
    err->status = BCI_ERROR_SYSTEM;
}

void error_prefix(bci_error *err, const char *format, ...) {
    if (!err)
        return;
    char joined[sizeof err->message];
    va_list list;
    va_start(list, format);
    c_locale_format(joined, sizeof joined, format, list);
    va_end(list);
    append(joined, sizeof joined, err->message);
    memcpy(err->message, joined, sizeof joined);
}
