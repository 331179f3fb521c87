/* The files and folders below one folder, in memory. A failure here aborts. */
#ifndef TESTS_FAULTS_SNAPSHOT_H
#define TESTS_FAULTS_SNAPSHOT_H

#include "core/base/arena.h"

typedef struct saved_file {
    const char *path;
    const char *data; /* NULL for a folder */
    size_t size;
} saved_file;

typedef struct snapshot {
    arena memory;
    saved_file *files; /* each folder before what it holds */
    size_t count;
} snapshot;

snapshot snapshot_take(const char *folder);
/* The entry with that path, or NULL. */
const saved_file *snapshot_find(const snapshot *s, const char *path);
/* Whether `s` holds that file with the same content. */
bool snapshot_holds(const snapshot *s, const saved_file *file);
/* Changes the folder, which is as in `now`, to be as in `wanted`. */
void snapshot_restore(const snapshot *now, const snapshot *wanted);

#endif
