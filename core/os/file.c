#include "core/os/file.h"

#include "core/base/buffer.h"
#include "core/os/file_lock.h"
#include "core/os/overwrite.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

static bci_status read_pipe(int descriptor, file_view *file, bci_error *err) {
    const size_t limit = (size_t)1 << 30;
    buffer all = {0};
    char block[1 << 14];
    ssize_t got;
    do {
        got = read(descriptor, block, sizeof block);
        buffer_add(&all, block, got > 0 ? (size_t)got : 0);
    } while ((got > 0 || (got < 0 && errno == EINTR)) && all.size <= limit && !all.failed);
    file->data = file->owned = all.data;
    file->size = all.size;
    if (got < 0)
        return fail_errno(err, "%s: cannot read it", file->path);
    if (all.size > limit)
        return fail(err, "%s: a pipe may carry at most 1 GiB; save it as a file first", file->path);
    return buffer_check(&all, err);
}

static bci_status read_descriptor(int descriptor, file_view *file, bci_error *err) {
    struct stat facts;
    if (fstat(descriptor, &facts) != 0)
        return fail_errno(err, "%s: cannot read it", file->path);
    if (S_ISDIR(facts.st_mode))
        return fail(err, "%s: this is a folder; name a file", file->path);
    if (!S_ISREG(facts.st_mode) || facts.st_size == 0)
        return read_pipe(descriptor, file, err);
    void *data = mmap(NULL, (size_t)facts.st_size, PROT_READ, MAP_PRIVATE, descriptor, 0);
    if (data == MAP_FAILED)
        return fail_errno(err, "%s: cannot read it", file->path);
    file->data = file->owned = data;
    file->size = (size_t)facts.st_size;
    file->mapped = true;
    return BCI_OK;
}

bci_status file_open(const char *path, file_view *file, bci_error *err) {
    *file = (file_view){.path = path};
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0 && errno == ENOENT)
        return fail_system(err, "%s: there is no such file; check the name and the folder", path);
    if (descriptor < 0)
        return fail_errno(err, "%s: cannot open it", path);
    bci_status status = read_descriptor(descriptor, file, err);
    close(descriptor);
    if (status != BCI_OK)
        file_close(file);
    return status;
}

void file_release(const file_view *file, size_t offset) {
    size_t page = (size_t)sysconf(_SC_PAGESIZE);
    if (file->mapped)
        madvise(file->owned, (offset < file->size ? offset : file->size) / page * page, MADV_DONTNEED);
}

void file_close(file_view *file) {
    if (file->mapped)
        munmap(file->owned, file->size);
    else
        free(file->owned);
    *file = (file_view){0};
}

size_t file_head(const char *path, char *head, size_t size) {
    /* Not fopen, which allocates: a lack of memory must not make a file look like another kind. */
    int descriptor = file_is_regular(path) ? open(path, O_RDONLY | O_CLOEXEC) : -1;
    if (descriptor < 0)
        return 0;
    ssize_t got = read(descriptor, head, size);
    close(descriptor);
    return got > 0 ? (size_t)got : 0;
}

int file_open_regular(const char *path, size_t *size) {
    struct stat facts;
    int descriptor = open(path, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
    if (descriptor >= 0 && fstat(descriptor, &facts) == 0 && S_ISREG(facts.st_mode))
        *size = (size_t)facts.st_size;
    else
        descriptor_close(&descriptor);
    return descriptor;
}

bool file_sync(FILE *file) {
    return fdatasync(fileno(file)) == 0;
}

int64_t file_seek_end(FILE *file) {
    return lseek(fileno(file), 0, SEEK_END);
}

bool file_make_empty(FILE *file) {
    return ftruncate(fileno(file), 0) == 0;
}

/* `rest` is the end of a temporary file's name: PROCESS-SERIAL.part. */
static bool writer_is_gone(const char *rest) {
    char *end;
    long process = strtol(rest, &end, 10);
    return process > 0 && process <= INT_MAX && *end == '-' &&
           strcmp(end + 1 + strspn(end + 1, "0123456789"), ".part") == 0 && kill((pid_t)process, 0) != 0 &&
           errno == ESRCH;
}

/* Removes what killed writers of the same output left. The names of their files start with `stem`. */
static void remove_stale_parts(const char *stem) {
    const char *start = path_name(stem);
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%.*s.", (int)(start - stem), stem);
    DIR *folder = opendir(path);
    if (!folder)
        return;
    for (const struct dirent *entry; (entry = readdir(folder));) {
        if (strncmp(entry->d_name, start, strlen(start)) != 0 || !writer_is_gone(entry->d_name + strlen(start)))
            continue;
        int descriptor = openat(dirfd(folder), entry->d_name, O_WRONLY | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK);
        if (descriptor < 0)
            continue;
        if (file_lock(descriptor))
            unlinkat(dirfd(folder), entry->d_name, 0);
        close(descriptor);
    }
    closedir(folder);
}

bci_status output_open(const char *path, output *out, bci_error *err) {
    static atomic_uint serial;
    *out = (output){0};
    struct stat facts;
    bool replaces = stat(path, &facts) == 0;
    if (replaces && !S_ISREG(facts.st_mode))
        return fail(err, "%s: this is a folder or a device; name a file to write", path);
    /* A link is followed, so that the file it names is replaced and the link stays. */
    char *target = replaces ? realpath(path, NULL) : strdup(path);
    if (!target)
        return fail_errno(err, "%s: cannot write it", path);
    buffer name = {0};
    buffer_format(&name, "%.*s.%.100s.", (int)(path_name(target) - target), target, path_name(target));
    if (!name.failed)
        remove_stale_parts(name.data);
    buffer_format(&name, "%ld-%u.part", (long)getpid(), atomic_fetch_add(&serial, 1));
    FILE *stream = name.failed ? NULL : fopen(name.data, "w+be");
    if (!stream) {
        bci_status status = name.failed ? fail_memory(err) : fail_errno(err, "%s: cannot write it", path);
        buffer_free(&name);
        free(target);
        return status;
    }
    file_lock(fileno(stream)); /* where there are no locks, nothing is removed either */
    if (replaces)
        fchmod(fileno(stream), facts.st_mode & 0777);
    *out = (output){stream, target, name.data};
    return BCI_OK;
}

bci_status output_close(output *out, bci_status status, bci_error *err) {
    if (status == BCI_OK && (fflush(out->stream) != 0 || ferror(out->stream) || fsync(fileno(out->stream)) != 0))
        status = fail_errno(err, "%s: cannot write it", out->path);
    if (fclose(out->stream) != 0 && status == BCI_OK)
        status = fail_errno(err, "%s: cannot write it", out->path);
    if (status == BCI_OK)
        status = overwrite_check_file(out->path, out->temporary, err);
    if (status == BCI_OK && rename(out->temporary, out->path) != 0)
        status = fail_errno(err, "%s: cannot write it", out->path);
    if (status != BCI_OK)
        unlink(out->temporary);
    free(out->path);
    free(out->temporary);
    *out = (output){0};
    return status;
}

bci_status file_write(const char *path, const void *data, size_t size, bci_error *err) {
    output out;
    TRY(output_open(path, &out, err));
    bool written = size == 0 || fwrite(data, size, 1, out.stream) == 1;
    return output_close(&out, written ? BCI_OK : fail_errno(err, "%s: cannot write it", path), err);
}
