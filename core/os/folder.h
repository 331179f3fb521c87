/* Making, listing and removing folders. A call that returns false leaves the cause in errno. */
#ifndef CORE_OS_FOLDER_H
#define CORE_OS_FOLDER_H

#include "core/os/path.h"

/* Makes a folder and its parents. */
bci_status folder_make(const char *path, bci_error *err);
/* Makes a new folder that only we may enter. `path` ends in XXXXXX, which is replaced by what makes it new. */
bool folder_make_unique(char *path);
/* Only if it is empty. */
bool folder_remove(const char *path);
/* Removes as much as it can of a folder and all below it, except for files named `spared`. Links are not followed. */
void folder_clear(const char *path, const char *spared);

/* Gives the entries, without "." and "..", in no particular order:
 *     folder_reader r;
 *     folder_open(path, &r);
 *     while (folder_next(&r))
 *         puts(r.name);
 *     folder_close(&r);
 * A folder that could not be opened reads as empty. */
typedef struct folder_reader {
    const char *name; /* until the next call */
    file_kind kind;   /* of the entry itself: a link is FILE_LINK */
    const char *path; /* borrowed */
    void *native;
} folder_reader;

bool folder_open(const char *path, folder_reader *r);
bool folder_next(folder_reader *r);
/* Removes the entry that was just given, unless it is a folder. */
void folder_remove_entry(const folder_reader *r);
void folder_close(folder_reader *r);

#endif
