/* Reporting failures. A message names the place, the cause and the remedy, starts in lower case and has no full stop:
 *     line 12: "abc" is not a number; remove the row or correct it
 * Callers add the outer places (the file, the pipeline) with fail_at. */
#ifndef CORE_BASE_FAIL_H
#define CORE_BASE_FAIL_H

#include <bci/error.h>

#define PRINTF_LIKE(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))
#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

/* Returns from the calling function if `call` fails. */
#define TRY(call)                        \
    do {                                 \
        bci_status try_status_ = (call); \
        if (try_status_ != BCI_OK)       \
            return try_status_;          \
    } while (0)

void error_set(bci_error *err, bci_status status, const char *format, ...) PRINTF_LIKE(3);
void error_set_errno(bci_error *err, const char *format, ...) PRINTF_LIKE(2);
void error_prefix(bci_error *err, const char *format, ...) PRINTF_LIKE(2);

/* Each is an expression whose value is the status: `return fail(err, "...")`. They are macros so that the compiler and
 * the static analyser can see that the value is not BCI_OK. */
#define fail(err, ...) (error_set(err, BCI_ERROR_INPUT, __VA_ARGS__), BCI_ERROR_INPUT)
#define fail_usage(err, ...) (error_set(err, BCI_ERROR_USAGE, __VA_ARGS__), BCI_ERROR_USAGE)
#define fail_system(err, ...) (error_set(err, BCI_ERROR_SYSTEM, __VA_ARGS__), BCI_ERROR_SYSTEM)
#define fail_memory(err) (error_set(err, BCI_ERROR_MEMORY, "out of memory"), BCI_ERROR_MEMORY)
/* Appends ": " and the text of errno. */
#define fail_errno(err, ...) (error_set_errno(err, __VA_ARGS__), BCI_ERROR_SYSTEM)
/* Puts "PLACE: " before the message if `status` is a failure. Its value is `status`. That is read twice, so it must be
 * a variable: taking its address makes a function call there a compile error. */
#define fail_at(err, status, ...) \
    ((void)&(status), (status) != BCI_OK ? error_prefix(err, __VA_ARGS__) : (void)0, (status))

#endif
