/* A stretch of work on an HDF5 file. It holds the lock and closes every handle at its end, so that a failing function
 * has nothing to clean up. HDF5 refuses an invalid handle, so a chain of calls needs checking only at its last. */
#ifndef TOOLKIT_DATA_HDF5_SCOPE_H
#define TOOLKIT_DATA_HDF5_SCOPE_H

#include "core/base/arena.h"

#include <hdf5.h>

typedef struct hdf5_scope {
    arena memory; /* freed at the end too */
    hid_t *handles;
    size_t count;
    int system_error; /* of the first system call that failed inside HDF5, which may overwrite errno afterwards */
} hdf5_scope;

void hdf5_begin(hdf5_scope *scope);
/* Returns `handle`, which the scope now owns, or a negative number. */
hid_t hdf5_keep(hdf5_scope *scope, hid_t handle);
/* Closes the handles after the first `count`. False if that could not write all that was pending. */
bool hdf5_close_after(hdf5_scope *scope, size_t count);
/* Why a call in the scope failed, as "No space left on device". */
const char *hdf5_cause(const hdf5_scope *scope);
void hdf5_end(hdf5_scope *scope);

/* How our files are opened and made. */
hid_t hdf5_file_access(hdf5_scope *scope);
/* The type of UTF-8 texts of `size` bytes, or of H5T_VARIABLE length. */
hid_t hdf5_text_type(hdf5_scope *scope, size_t size);

#endif
