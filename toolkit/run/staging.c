#include "toolkit/run/staging.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>

#include "core/os/file_lock.h"
#include "core/os/folder.h"
#include "core/os/overwrite.h"

#define PREFIX ".partial-"
#define LOCK ".lock"

/* Cuts the last name off a path. */
static void climb(char *path) {
    char *slash = strrchr(path, '/');
    *(slash ? slash : path) = '\0';
}

/* A descriptor that holds the folder's lock until it is closed or the process ends, or -1. Where the file system has no
 * locks, only the folder's `maker` gets one. */
static int take_lock(const char *folder, bool maker) {
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/" LOCK, folder);
    return file_lock_path(path, maker);
}

bci_status staging_open(arena *a, const char *out, staging *folders, bci_error *err) {
    enum { ATTEMPTS = 20 }; /* another run may sweep the new folder away before it is locked */
    char *there = arena_text(a, out);
    if (!there)
        return fail_memory(err);
    while (*there && !file_exists(there))
        climb(there);
    for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
        char *folder = arena_format(a, "%s/" PREFIX "XXXXXX", out);
        TRY(folder ? folder_make(out, err) : fail_memory(err));
        *folders = (staging){out, folder, strlen(there), folder_make_unique(folder) ? take_lock(folder, true) : -1};
        if (folders->lock >= 0)
            return BCI_OK;
        int cause = errno;
        folder_remove(folder);
        errno = cause;
    }
    return fail_errno(err, "%s: cannot write there", out);
}

bool staging_ignores_case(const staging *folders) {
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/.LOCK", folders->folder);
    return file_exists(path);
}

/* One step of publishing. `source` is NULL for a folder to make; `kept` is a second name for the file it replaces. */
typedef struct move {
    const char *source, *target, *kept;
    bool replaces;
} move;

typedef struct moves {
    arena memory;
    move *items;
    size_t count;
} moves;

static bci_status add_move(moves *m, const char *source, const char *target, bci_error *err) {
    if (source)
        TRY(overwrite_check_file(target, source, err));
    const char *kept = source ? arena_format(&m->memory, "%s.old", source) : "";
    if (!kept || !arena_grow(&m->memory, &m->items, m->count, sizeof *m->items))
        return fail_memory(err);
    m->items[m->count++] = (move){source, target, kept, file_exists(target)};
    return BCI_OK;
}

static bci_status plan_moves(moves *m, const char *from, const char *to, bci_error *err) {
    bci_status status = add_move(m, NULL, to, err);
    for (int folders = 1; folders >= 0 && status == BCI_OK; folders--) {
        folder_reader entry;
        if (!folder_open(from, &entry))
            return fail_errno(err, "%s: cannot read it", from);
        while (status == BCI_OK && folder_next(&entry)) {
            if (strcmp(entry.name, LOCK) == 0)
                continue;
            const char *source = arena_format(&m->memory, "%s/%s", from, entry.name);
            const char *target = arena_format(&m->memory, "%s/%s", to, entry.name);
            if (!source || !target)
                status = fail_memory(err);
            else if ((entry.kind == FILE_FOLDER) == folders)
                status = (folders ? plan_moves : add_move)(m, source, target, err);
        }
        folder_close(&entry);
    }
    return status;
}

static bci_status make_move(const move *m, bci_error *err) {
    if (!m->source)
        return folder_make(m->target, err);
    if (m->replaces) /* on a file system without links, the move just cannot be undone */
        file_add_name(m->target, m->kept);
    return rename(m->source, m->target) == 0 ? BCI_OK : fail_errno(err, "%s: cannot write it", m->target);
}

/* If a move fails, the earlier ones are undone, so that no report stands beside another run's models. */
static bci_status publish(const staging *folders, bci_error *err) {
    moves m = {0};
    bci_status status = plan_moves(&m, folders->folder, folders->out, err);
    size_t done = 0;
    while (status == BCI_OK && done < m.count && (status = make_move(&m.items[done], err)) == BCI_OK)
        done++;
    while (status != BCI_OK && done > 0) {
        const move *undone = &m.items[--done];
        if (!undone->replaces)
            (void)remove(undone->target);
        else if (undone->source)
            (void)rename(undone->kept, undone->target);
    }
    arena_free(&m.memory);
    return status;
}

static void give_up(const char *folder, int lock) {
    folder_clear(folder, LOCK);
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/" LOCK, folder);
    file_remove(path);
    descriptor_close(&lock);
    folder_remove(folder);
}

size_t staging_sweep(const staging *folders) {
    size_t in_use = 0;
    folder_reader entry;
    folder_open(folders->out, &entry);
    while (folder_next(&entry)) {
        char folder[PATH_MAX];
        snprintf(folder, sizeof folder, "%s/%s", folders->out, entry.name);
        if (strncmp(entry.name, PREFIX, strlen(PREFIX)) != 0 || entry.kind != FILE_FOLDER)
            continue;
        int lock = take_lock(folder, false);
        if (lock >= 0)
            give_up(folder, lock);
        in_use += lock < 0;
    }
    folder_close(&entry);
    return in_use;
}

bci_status staging_close(const staging *folders, bci_status status, bci_error *err) {
    if (status == BCI_OK)
        status = publish(folders, err);
    give_up(folders->folder, folders->lock);
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s", folders->out);
    while (status != BCI_OK && strlen(path) > folders->existed && folder_remove(path))
        climb(path);
    return status;
}
