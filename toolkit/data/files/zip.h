/* The files inside a zip archive, such as .npz and .xlsx, unpacked by libarchive. */
#ifndef TOOLKIT_DATA_FILES_ZIP_H
#define TOOLKIT_DATA_FILES_ZIP_H

#include "core/base/arena.h"
#include "core/os/file.h"
#include "core/os/spool.h"

enum { ZIP_MAX_MEMBERS = 10000 };

typedef struct zip_member {
    file_view file; /* its path is the name inside the archive */
    spool bytes;
} zip_member;

/* Start with `zip_archive z = {0}` and call zip_free whatever happens. */
typedef struct zip_archive {
    arena memory;
    zip_member *members;
    size_t count;
    bool cut; /* the archive's end is missing, and perhaps that of the last member */
} zip_archive;

bool zip_recognise(const file_view *file);
/* Unpacks the members whose names end in one of `endings` (".xml|.rels") and checks their checksums. Refuses more than
 * `most_mebibytes` of them, before it unpacks any if the archive states their sizes. */
bci_status zip_unpack(const file_view *file, const char *endings, size_t most_mebibytes, zip_archive *z,
                      bci_error *err);
/* The member of this name, in any letter case, or NULL. */
const file_view *zip_find(const zip_archive *z, const char *name);
void zip_free(zip_archive *z);

#endif
