#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): for F_OFD_SETLK */
#include "core/os/file.h"

#include "core/base/buffer.h"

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

bool file_exists(const char *path) {
    return access(path, F_OK) == 0;
}

bool file_is_folder(const char *path) {
    struct stat facts;
    return stat(path, &facts) == 0 && S_ISDIR(facts.st_mode);
}

bool file_is_same(const char *a, const char *b) {
    struct stat one, other;
    return stat(a, &one) == 0 && stat(b, &other) == 0 && one.st_dev == other.st_dev && one.st_ino == other.st_ino;
}

const char *path_name(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

const char *path_extension(const char *path) {
    const char *dot = strrchr(path_name(path), '.');
    return dot ? dot : "";
}

char *path_beside(arena *a, const char *path, const char *name) {
    return arena_format(a, "%.*s%s", name[0] == '/' ? 0 : (int)(path_name(path) - path), path, name);
}

bci_status folder_make(const char *path, bci_error *err) {
    char *part = strdup(path);
    if (!part)
        return fail_memory(err);
    bci_status status = BCI_OK;
    for (size_t i = 1, length = strlen(path); i <= length && status == BCI_OK; i++) {
        if (path[i] != '/' && i != length)
            continue;
        part[i] = '\0';
        int cause = mkdir(part, 0777) == 0 ? 0 : errno;
        if (cause && !file_is_folder(part)) {
            errno = cause;
            status = fail_errno(err, "%s: cannot make the folder", part);
        }
        part[i] = path[i];
    }
    free(part);
    return status;
}

/* The lock lasts until the descriptor is closed, and shows on other machines too. */
static bool lock_part(int descriptor) {
    return fcntl(descriptor, F_OFD_SETLK, &(struct flock){.l_type = F_WRLCK}) == 0;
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
        if (lock_part(descriptor))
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
    lock_part(fileno(stream)); /* where there are no locks, nothing is removed either */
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
