#include "core/os/folder.h"

#include <dirent.h>
#include <errno.h>
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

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

bool folder_make_unique(char *path) {
    return mkdtemp(path);
}

bool folder_remove(const char *path) {
    return rmdir(path) == 0;
}

static _Thread_local const char *spared_name; /* nftw passes no context */

static int remove_unless_spared(const char *path, const struct stat *facts, int type, struct FTW *walk) {
    (void)facts, (void)type;
    if (strcmp(path + walk->base, spared_name) != 0)
        (void)remove(path);
    return 0;
}

void folder_clear(const char *path, const char *spared) {
    enum { OPEN_FOLDERS = 4 };
    spared_name = spared;
    nftw(path, remove_unless_spared, OPEN_FOLDERS, FTW_DEPTH | FTW_PHYS);
}

bool folder_open(const char *path, folder_reader *r) {
    *r = (folder_reader){.path = path, .native = opendir(path)};
    return r->native;
}

static file_kind kind_of(const folder_reader *r, const struct dirent *entry) {
    char path[PATH_MAX];
    switch (entry->d_type) {
    case DT_REG:
        return FILE_REGULAR;
    case DT_DIR:
        return FILE_FOLDER;
    case DT_LNK:
        return FILE_LINK;
    case DT_UNKNOWN: /* some file systems do not say */
        snprintf(path, sizeof path, "%s/%s", r->path, entry->d_name);
        return link_facts_of(path).kind;
    default:
        return FILE_SPECIAL;
    }
}

bool folder_next(folder_reader *r) {
    for (const struct dirent *entry; r->native && (entry = readdir(r->native));)
        if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0) {
            r->name = entry->d_name;
            r->kind = kind_of(r, entry);
            return true;
        }
    return false;
}

void folder_remove_entry(const folder_reader *r) {
    unlinkat(dirfd(r->native), r->name, 0);
}

void folder_close(folder_reader *r) {
    if (r->native)
        closedir(r->native);
    r->native = NULL;
}
