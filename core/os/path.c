#include "core/os/path.h"

#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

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

bool path_matches(const char *path, const char *pattern) {
    return fnmatch(pattern, path, FNM_PATHNAME) == 0;
}

bool path_resolve(const char *path, char full[PATH_MAX]) {
    return realpath(path, full);
}

bool path_of_working_folder(char path[PATH_MAX]) {
    return getcwd(path, PATH_MAX);
}

static file_facts facts_by(int (*ask)(const char *, struct stat *), const char *path) {
    struct stat facts;
    if (ask(path, &facts) != 0)
        return (file_facts){.kind = FILE_MISSING};
    file_kind kind = S_ISREG(facts.st_mode)   ? FILE_REGULAR
                     : S_ISDIR(facts.st_mode) ? FILE_FOLDER
                     : S_ISLNK(facts.st_mode) ? FILE_LINK
                                              : FILE_SPECIAL;
    return (file_facts){.kind = kind, .size = (uint64_t)facts.st_size, .device = facts.st_dev, .number = facts.st_ino};
}

file_facts file_facts_of(const char *path) {
    return facts_by(stat, path);
}

file_facts link_facts_of(const char *path) {
    return facts_by(lstat, path);
}

bool file_facts_same(file_facts a, file_facts b) {
    return a.kind != FILE_MISSING && b.kind != FILE_MISSING && a.device == b.device && a.number == b.number;
}

bool file_exists(const char *path) {
    return access(path, F_OK) == 0;
}

bool file_is_regular(const char *path) {
    return file_facts_of(path).kind == FILE_REGULAR;
}

bool file_is_folder(const char *path) {
    return file_facts_of(path).kind == FILE_FOLDER;
}

bool file_is_same(const char *a, const char *b) {
    return file_facts_same(file_facts_of(a), file_facts_of(b));
}

bool file_may_read_and_write(const char *path) {
    return access(path, R_OK | W_OK) == 0;
}

bool file_remove(const char *path) {
    return unlink(path) == 0;
}

bool file_add_name(const char *path, const char *second) {
    return link(path, second) == 0;
}
