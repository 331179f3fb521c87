/* A zip archive's checksums would keep a fuzzer from its members. So an input that is no archive is cut at each
 * "@@@@", and the pieces become the members of one. */
#ifndef TESTS_FUZZ_ZIPPED_H
#define TESTS_FUZZ_ZIPPED_H

#include "core/base/buffer.h"
#include "toolkit/data/files/zip.h"

#include <archive.h>
#include <archive_entry.h>
#include <string.h>

static inline la_ssize_t zipped_write(struct archive *archive, void *out, const void *data, size_t size) {
    (void)archive;
    buffer_add(out, data, size);
    return (la_ssize_t)size;
}

static inline buffer zipped(const uint8_t *data, size_t size, const char *const *names, size_t count) {
    buffer out = {0};
    if (zip_recognise(&(file_view){"", data, size})) {
        buffer_add(&out, data, size);
        return out;
    }
    struct archive *archive = archive_write_new();
    archive_write_set_format_zip(archive);
    archive_write_zip_set_compression_store(archive);
    archive_write_set_bytes_per_block(archive, 0);
    archive_write_open(archive, &out, NULL, zipped_write, NULL);
    for (size_t i = 0, at = 0, end; i < count && at < size; i++, at = end + 4) {
        for (end = at; end < size && (size - end < 4 || memcmp(data + end, "@@@@", 4) != 0);)
            end++;
        struct archive_entry *entry = archive_entry_new();
        archive_entry_set_pathname(entry, names[i]);
        archive_entry_set_filetype(entry, AE_IFREG);
        archive_entry_set_size(entry, (la_int64_t)(end - at));
        archive_write_header(archive, entry);
        archive_write_data(archive, data + at, end - at);
        archive_entry_free(entry);
    }
    archive_write_free(archive);
    return out;
}

#endif
