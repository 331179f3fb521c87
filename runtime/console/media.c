#include "runtime/console/media.h"

#include "core/base/ascii.h"
#include "core/os/file.h"
#include "core/os/folder.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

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

static bci_status read_names(folder_reader *folder, arena *a, media *m, bci_error *err) {
    while (folder_next(folder)) {
        const char *name = folder->name;
        if (*name == '.' || !media_type(name) || folder->kind != FILE_REGULAR)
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
    folder_reader opened;
    if (!folder_open(folder, &opened))
        return fail_errno(err, "%s: cannot read this folder of pictures", folder);
    bci_status status = read_names(&opened, a, out, err);
    folder_close(&opened);
    return status;
}

int media_open(const media *m, const char *name, size_t *size) {
    char path[PATH_MAX];
    if (m->count == 0 || !bsearch(&name, m->names, m->count, sizeof *m->names, compare) ||
        snprintf(path, sizeof path, "%s/%s", m->folder, name) >= (int)sizeof path)
        return -1;
    return file_open_regular(path, size);
}
