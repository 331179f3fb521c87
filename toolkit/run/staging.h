/* An output folder whose files appear only when all are complete. Until then they gather in a hidden folder inside,
 * which its run holds a lock on. Several runs, on several machines, may use one output folder. */
#ifndef TOOLKIT_RUN_STAGING_H
#define TOOLKIT_RUN_STAGING_H

#include "core/base/arena.h"

typedef struct staging {
    const char *out, *folder;
    size_t existed; /* the length of the part of `out` that was there before */
    int lock;
} staging;

bci_status staging_open(arena *a, const char *out, staging *folders, bci_error *err);
/* Removes the hidden folders of runs that were killed, and returns how many are in use, this run's among them. */
size_t staging_sweep(const staging *folders);
/* With BCI_OK, moves the files into place, folders' contents first. Otherwise removes them, and the output folder if it
 * is new and empty, and returns `status`. */
bci_status staging_close(const staging *folders, bci_status status, bci_error *err);
/* Whether names that differ only in letter case are one file there. */
bool staging_ignores_case(const staging *folders);

#endif
