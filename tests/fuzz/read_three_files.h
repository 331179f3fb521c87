/* The input is a header, markers and samples, with a form feed after each of the first two. */
#ifndef TESTS_FUZZ_READ_THREE_FILES_H
#define TESTS_FUZZ_READ_THREE_FILES_H

#include "tests/fuzz/read_bytes.h"

#include <string.h>
#include <unistd.h>

static char folder[] = "/tmp/bci-fuzz-XXXXXX", header[64], markers[64], samples[64];

static inline void remove_files(void) {
    unlink(markers);
    unlink(samples);
    rmdir(folder);
}

static inline void save(const char *path, const uint8_t *data, const uint8_t *end) {
    FILE *file = fopen(path, "wb");
    if (!file || fwrite(data, 1, (size_t)(end - data), file) != (size_t)(end - data) || fclose(file) != 0)
        abort();
}

/* `endings` are those of the three files. */
static inline int read_three_files(const uint8_t *data, size_t size, const char *const endings[3], const char *json) {
    if (!*header) {
        if (!mkdtemp(folder) || atexit(remove_files) != 0)
            abort();
        snprintf(header, sizeof header, "%s/a%s", folder, endings[0]);
        snprintf(markers, sizeof markers, "%s/a%s", folder, endings[1]);
        snprintf(samples, sizeof samples, "%s/a%s", folder, endings[2]);
    }
    const uint8_t *end = data + size, *first = memchr(data, '\f', size);
    const uint8_t *second = first ? memchr(first + 1, '\f', (size_t)(end - first - 1)) : NULL;
    if (!second)
        return 0;
    save(markers, first + 1, second);
    save(samples, second + 1, end);
    return read_bytes((file_view){header, data, (size_t)(first - data)}, json);
}

#endif
