/* What the tests share. Criterion runs each test in its own process, so returned texts are never freed by hand. */
#ifndef TESTS_SUPPORT_SUPPORT_H
#define TESTS_SUPPORT_SUPPORT_H

#include "core/base/arena.h"

#include <cJSON.h>
#include <criterion/criterion.h>
#include <string.h>

/* The error that the two macros below look at: pass &test_error to the call. */
extern bci_error test_error;
/* Memory that lasts as long as the test. */
extern arena test_memory;

#define assert_ok(call) cr_assert((call) == BCI_OK, "%s", test_error.message)
#define assert_contains(text, part) cr_assert(strstr(text, part), "\"%s\" is not in: %.2000s", part, text)
#define assert_fails(call, part)                     \
    do {                                             \
        cr_assert((call) != BCI_OK, "did not fail"); \
        assert_contains(test_error.message, part);   \
    } while (0)

char *text_of(const char *format, ...) PRINTF_LIKE(1);

/* A path in the project's tree. */
const char *source_path(const char *relative);
/* A path in the shared material ($BCI_SHARED, else ../shared). Without it the test is skipped, or fails if CI is set.
 */
const char *shared_path(const char *relative);
/* The data folder (for --data), with the named set of real recordings unpacked in it. Skips like shared_path. */
const char *real_data(const char *set);

/* A path in a folder of this test's own, which is removed afterwards. */
const char *scratch_path(const char *name);
/* Writes a file there, making its folders, and returns its path. */
const char *scratch_bytes(const char *name, const void *data, size_t size);
const char *scratch_text(const char *name, const char *text);
/* A file's content with a NUL after it. `size` may be NULL. */
char *content_of(const char *path, size_t *size);
/* Parses JSON that must be valid. The test's end frees it. */
cJSON *json_of(const char *text);

typedef struct shell_result {
    int status;
    const char *out, *err;
} shell_result;

/* Runs a shell line in the scratch folder, with our programs first on the PATH ($BCI_BIN, else this build's). */
shell_result shell(const char *format, ...) PRINTF_LIKE(1);
/* The same for a line that must succeed; returns its standard output. */
const char *shell_ok(const char *format, ...) PRINTF_LIKE(1);

#endif
