/* NumPy's files: one array in .npy, and several in .npz. */
#ifndef TOOLKIT_DATA_FORMATS_NPY_H
#define TOOLKIT_DATA_FORMATS_NPY_H

#include "toolkit/data/files/zip.h"
#include "toolkit/data/formats/variables.h"

extern const reader reader_npy, reader_npz;

/* Describes the array of a .npy file in `v`, which starts zeroed and borrows the file. Sets `simulated` if it is. */
bci_status npy_parse(const file_view *file, variable *v, bool *simulated, bci_error *err);
/* The arrays of a .npz file, which last as long as `z`. Warnings and tags go to `r`. */
bci_status npz_variables(const file_view *file, zip_archive *z, variable_file *out, recording *r, bci_error *err);

#endif
