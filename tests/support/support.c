#include "tests/support/support.h"

#include "core/os/file.h"
#include "core/os/folder.h"

#include <ftw.h>
#include <stdarg.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

bci_error test_error;
arena test_memory;

static char scratch[256];
static pid_t scratch_owner;
static cJSON *documents;

static char *format_list(const char *format, va_list list) {
    char text[16384];
    cr_assert((size_t)vsnprintf(text, sizeof text, format, list) < sizeof text);
    return arena_text(&test_memory, text);
}

char *text_of(const char *format, ...) {
    va_list list;
    va_start(list, format);
    char *text = format_list(format, list);
    va_end(list);
    return text;
}

static const char *setting_or(const char *variable, const char *fallback) {
    const char *value = getenv(variable);
    return value && *value ? value : fallback;
}

const char *source_path(const char *relative) {
    return text_of("%s/%s", SOURCE_FOLDER, relative);
}

const char *shared_path(const char *relative) {
    const char *folder = setting_or("BCI_SHARED", SOURCE_FOLDER "/../shared");
    if (!file_is_folder(folder)) {
        cr_assert(!getenv("CI"), "%s is absent, and CI may not skip tests", folder);
        cr_skip_test("%s is absent", folder);
    }
    return text_of("%s/%s", folder, relative);
}

const char *real_data(const char *set) {
    const char *folder = setting_or("BCI_TEST_DATA", BUILD_FOLDER "/data");
    shell_ok("mkdir -p '%s' && flock '%s' sh '%s' '%s' %s", folder, folder, shared_path("data/unpack"), folder, set);
    return folder;
}

static int remove_entry(const char *path, const struct stat *facts, int type, struct FTW *walk) {
    (void)facts, (void)type, (void)walk;
    return remove(path);
}

static void remove_scratch(void) {
    if (getpid() == scratch_owner)
        nftw(scratch, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
}

const char *scratch_path(const char *name) {
    if (!scratch[0]) {
        snprintf(scratch, sizeof scratch, "%s/bci-test-XXXXXX", setting_or("TMPDIR", "/tmp"));
        cr_assert(mkdtemp(scratch));
        scratch_owner = getpid();
        atexit(remove_scratch);
    }
    return text_of("%s/%s", scratch, name);
}

const char *scratch_bytes(const char *name, const void *data, size_t size) {
    const char *path = scratch_path(name);
    assert_ok(folder_make(path_beside(&test_memory, path, "."), &test_error));
    FILE *file = fopen(path, "wb");
    cr_assert(file && fwrite(data, 1, size, file) == size && fclose(file) == 0);
    return path;
}

const char *scratch_text(const char *name, const char *text) {
    return scratch_bytes(name, text, strlen(text));
}

char *content_of(const char *path, size_t *size) {
    file_view file;
    assert_ok(file_open(path, &file, &test_error));
    char *content = arena_text_n(&test_memory, (const char *)file.data, file.size);
    if (size)
        *size = file.size;
    file_close(&file);
    return content;
}

cJSON *json_of(const char *text) {
    cJSON *root = cJSON_Parse(text);
    cr_assert(root, "not JSON: %.2000s", text);
    if (!documents)
        documents = cJSON_CreateArray();
    cJSON *holder = cJSON_CreateArray();
    cJSON_AddItemToArray(holder, root);
    cJSON_AddItemToArray(documents, holder);
    return root;
}

static shell_result run_line(const char *line) {
    const char *script = text_of("cd '%s' && PATH='%s':$PATH && (%s\n) >.out 2>.err </dev/null", scratch_path(""),
                                 setting_or("BCI_BIN", BUILD_FOLDER "/bin"), line);
    int status = system(script); /* NOLINT(cert-env33-c): running a shell line is the purpose */
    shell_result result = {WIFEXITED(status) ? WEXITSTATUS(status) : -1, content_of(scratch_path(".out"), NULL),
                           content_of(scratch_path(".err"), NULL)};
    cr_assert(!strstr(result.err, "Sanitizer") && !strstr(result.err, "runtime error:"), "%s\n%.4000s", line,
              result.err);
    return result;
}

shell_result shell(const char *format, ...) {
    va_list list;
    va_start(list, format);
    const char *line = format_list(format, list);
    va_end(list);
    return run_line(line);
}

const char *shell_ok(const char *format, ...) {
    va_list list;
    va_start(list, format);
    const char *line = format_list(format, list);
    va_end(list);
    shell_result result = run_line(line);
    cr_assert(result.status == 0, "%s\nended with %d: %.2000s", line, result.status, result.err);
    return result.out;
}
