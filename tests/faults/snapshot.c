#include "tests/faults/snapshot.h"

#include "core/os/file.h"
#include "core/os/folder.h"

#include <dirent.h>
#include <stdlib.h>
#include <string.h>

static void need(bool done, const char *path) {
    if (done)
        return;
    perror(path);
    abort();
}

static void add(snapshot *s, const char *path) {
    need(path && arena_grow(&s->memory, &s->files, s->count, sizeof *s->files), "snapshot");
    DIR *folder = opendir(path);
    file_view file = {0};
    need(folder || file_open(path, &file, NULL) == BCI_OK, path);
    s->files[s->count++] =
        (saved_file){path, folder ? NULL : arena_copy(&s->memory, file.data, file.size, 1), file.size};
    file_close(&file);
    if (!folder)
        return;
    for (const struct dirent *entry; (entry = readdir(folder));)
        if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0)
            add(s, arena_format(&s->memory, "%s/%s", path, entry->d_name));
    closedir(folder);
}

snapshot snapshot_take(const char *folder) {
    snapshot s = {0};
    if (file_exists(folder))
        add(&s, folder);
    return s;
}

const saved_file *snapshot_find(const snapshot *s, const char *path) {
    for (size_t i = 0; i < s->count; i++)
        if (strcmp(s->files[i].path, path) == 0)
            return &s->files[i];
    return NULL;
}

bool snapshot_holds(const snapshot *s, const saved_file *file) {
    const saved_file *own = snapshot_find(s, file->path);
    return own && own->size == file->size && (file->size == 0 || memcmp(own->data, file->data, file->size) == 0);
}

void snapshot_restore(const snapshot *now, const snapshot *wanted) {
    for (size_t i = now->count; i-- > 0;)
        if (!snapshot_holds(wanted, &now->files[i]))
            need(remove(now->files[i].path) == 0, now->files[i].path);
    for (const saved_file *f = wanted->files; f < wanted->files + wanted->count; f++)
        if (!snapshot_holds(now, f))
            need((f->data ? file_write(f->path, f->data, f->size, NULL) : folder_make(f->path, NULL)) == BCI_OK,
                 f->path);
}
