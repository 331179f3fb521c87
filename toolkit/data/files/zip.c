#include "toolkit/data/files/zip.h"

#include "core/base/ascii.h"
#include "core/signal/text/text.h"

#include <archive.h>
#include <archive_entry.h>
#include <string.h>

typedef struct unpacker {
    const file_view *file;
    const char *endings;
    size_t most_mebibytes;
    struct archive *archive;
    double bytes;
} unpacker;

bool zip_recognise(const file_view *file) {
    return file->size >= 4 && memcmp(file->data, "PK\3\4", 4) == 0;
}

/* The directory at an archive's end lists all members. Without it, they are found one after another. */
static bci_status open_archive(unpacker *u, bool by_directory, bool *opened, bci_error *err) {
    archive_read_free(u->archive);
    u->bytes = 0;
    if (!(u->archive = archive_read_new()))
        return fail_memory(err);
    (by_directory ? archive_read_support_format_zip_seekable : archive_read_support_format_zip_streamable)(u->archive);
    *opened = archive_read_open_memory(u->archive, u->file->data, u->file->size) == ARCHIVE_OK;
    return BCI_OK;
}

static bci_status count_bytes(unpacker *u, double more, bci_error *err) {
    u->bytes += more;
    if (u->bytes > (double)u->most_mebibytes * 0x1p20)
        return fail(err, "it unpacks to more than the limit of %zu MiB; save what is needed in a file of its own",
                    u->most_mebibytes);
    return BCI_OK;
}

static bci_status fail_damaged(const unpacker *u, const char *place, bci_error *err) {
    const char *cause = archive_error_string(u->archive);
    cause = cause ? cause : "no cause given";
    return fail(err, "%.60s cannot be unpacked (%.*s); copy or save the file again, without a password", place,
                (int)strcspn(cause, "\n"), cause);
}

/* Goes to the next wanted member. `name` is NULL at the end. */
static bci_status next_member(unpacker *u, bool cut, size_t *seen, const char **name, double *size, bci_error *err) {
    for (struct archive_entry *entry;;) {
        int result = archive_read_next_header(u->archive, &entry);
        *name = NULL;
        if (result != ARCHIVE_OK && result != ARCHIVE_WARN)
            return result == ARCHIVE_EOF || cut ? BCI_OK : fail_damaged(u, "the archive", err);
        if (++*seen > ZIP_MAX_MEMBERS)
            return fail(err, "an archive may hold at most %d files; save what is needed in one of its own",
                        ZIP_MAX_MEMBERS);
        /* A name that the locale cannot spell is lost, but its member may still be the one that is wanted. */
        const char *given = archive_entry_pathname(entry);
        *name = given ? given : "?";
        *size = archive_entry_size(entry) > 0 ? (double)archive_entry_size(entry) : 0;
        if (!given || span_is(span_of(path_extension(given)), u->endings))
            return BCI_OK;
    }
}

static bci_status check_stated_sizes(unpacker *u, bci_error *err) {
    const char *name;
    double size;
    for (size_t seen = 0;;) {
        TRY(next_member(u, false, &seen, &name, &size, err));
        if (!name)
            return BCI_OK;
        TRY(count_bytes(u, size, err));
    }
}

static bci_status unpack_member(unpacker *u, bool cut, double stated, zip_member *m, bci_error *err) {
    const void *block;
    size_t size;
    la_int64_t offset;
    int result;
    while ((result = archive_read_data_block(u->archive, &block, &size, &offset)) == ARCHIVE_OK) {
        TRY(count_bytes(u, (double)size, err));
        if (stated > 0 && (double)m->bytes.size + (double)size > stated)
            return fail(err, "%.60s is larger than the archive states; copy the file again", m->file.path);
        if (size > 0)
            TRY(spool_append(&m->bytes, block, size, err));
    }
    enum { LOOK_AHEAD = 24 }; /* libarchive stops this far from the end while it looks for a member's checksum */
    bool ran_out =
        cut && result == ARCHIVE_FATAL && archive_filter_bytes(u->archive, 0) + LOOK_AHEAD >= (la_int64_t)u->file->size;
    if (result != ARCHIVE_EOF && !ran_out)
        return fail_damaged(u, m->file.path, err);
    void *data = "";
    if (m->bytes.size > 0)
        TRY(spool_data(&m->bytes, &data, err));
    m->file.data = data;
    m->file.size = m->bytes.size;
    return BCI_OK;
}

static bci_status unpack_all(unpacker *u, zip_archive *z, bci_error *err) {
    bool opened;
    TRY(open_archive(u, true, &opened, err));
    z->cut = !opened;
    if (opened)
        TRY(check_stated_sizes(u, err));
    TRY(open_archive(u, !z->cut, &opened, err));
    if (!opened)
        return fail(err, "byte %zu: the archive is cut off or damaged; copy it again", u->file->size);
    for (size_t seen = 0;;) {
        const char *name;
        double size;
        TRY(next_member(u, z->cut, &seen, &name, &size, err));
        if (!name)
            return BCI_OK;
        TRY(count_bytes(u, size, err));
        u->bytes -= size; /* what really comes out is counted as it comes */
        if (!(name = text_from_bytes(&z->memory, name, strlen(name))) ||
            !arena_grow(&z->memory, &z->members, z->count, sizeof *z->members))
            return fail_memory(err);
        z->members[z->count] = (zip_member){.file.path = name};
        TRY(unpack_member(u, z->cut, size, &z->members[z->count++], err));
    }
}

bci_status zip_unpack(const file_view *file, const char *endings, size_t most_mebibytes, zip_archive *z,
                      bci_error *err) {
    unpacker u = {.file = file, .endings = endings, .most_mebibytes = most_mebibytes};
    bci_status status = unpack_all(&u, z, err);
    archive_read_free(u.archive);
    return status;
}

const file_view *zip_find(const zip_archive *z, const char *name) {
    for (size_t i = 0; i < z->count; i++)
        if (same_any_case(z->members[i].file.path, name))
            return &z->members[i].file;
    return NULL;
}

void zip_free(zip_archive *z) {
    for (size_t i = 0; i < z->count; i++)
        spool_free(&z->members[i].bytes);
    arena_free(&z->memory);
    *z = (zip_archive){0};
}
