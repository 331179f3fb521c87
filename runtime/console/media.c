#include "runtime/console/media.h"

#include "core/base/ascii.h"
#include "core/os/file.h"

#include <dirent.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

const char *media_type(const char *name) {
    static const char *const types[][2] = {{".png", "image/png"},   {".jpg", "image/jpeg"},  {".jpeg", "image/jpeg"},
                                           {".gif", "image/gif"},   {".webp", "image/webp"}, {".mp4", "video/mp4"},
                                           {".webm", "video/webm"}, {".mp3", "audio/mpeg"},  {".ogg", "audio/ogg"},
                                           {".wav", "audio/wav"}};
    for (size_t i = 0; i < COUNT_OF(types); i++)
        if (same_any_case(path_extension(name), types[i][0]))
            return types[i][1];
    return NULL;
}

static int compare(const void *a, const void *b) {
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

static bci_status read_names(DIR *folder, arena *a, media *m, bci_error *err) {
    struct stat facts;
    for (const struct dirent *entry; (entry = readdir(folder));) {
        const char *name = entry->d_name;
        if (*name == '.' || !media_type(name) || fstatat(dirfd(folder), name, &facts, AT_SYMLINK_NOFOLLOW) != 0 ||
            !S_ISREG(facts.st_mode))
            continue;
        if (!arena_grow(a, &m->names, m->count, sizeof *m->names) || !(m->names[m->count++] = arena_text(a, name)))
            return fail_memory(err);
    }
    if (m->count == 0)
        return fail(err, "%s: it holds no PNG, JPEG, GIF or WebP picture and no clip (links do not count)", m->folder);
    qsort(m->names, m->count, sizeof *m->names, compare);
    return BCI_OK;
}

bci_status media_list(const char *folder, arena *a, media *out, bci_error *err) {
    *out = (media){folder};
    DIR *opened = opendir(folder);
    if (!opened)
        return fail_errno(err, "%s: cannot read this folder of pictures", folder);
    bci_status status = read_names(opened, a, out, err);
    closedir(opened);
    return status;
}

int media_open(const media *m, const char *name, size_t *size) {
    char path[PATH_MAX];
    if (m->count == 0 || !bsearch(&name, m->names, m->count, sizeof *m->names, compare) ||
        snprintf(path, sizeof path, "%s/%s", m->folder, name) >= (int)sizeof path)
        return -1;
    struct stat facts;
    int descriptor = open(path, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
    if (descriptor < 0)
        return -1;
    if (fstat(descriptor, &facts) != 0 || !S_ISREG(facts.st_mode)) {
        close(descriptor);
        return -1;
    }
    *size = (size_t)facts.st_size;
    return descriptor;
}
