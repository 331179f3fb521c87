/* EEGLAB's .set is a MAT file, so the MAT reader hands it on. */
#ifndef TOOLKIT_DATA_FORMATS_EEGLAB_H
#define TOOLKIT_DATA_FORMATS_EEGLAB_H

#include "toolkit/data/formats/mat_values.h"

/* True if these are the fields of an EEGLAB data set. */
bool eeglab_recognise(mat_scope fields);
/* `path` is the file's own, beside which its .fdt is found. */
bci_status eeglab_read(mat_scope fields, const char *path, arena *memory, recording *r, bci_error *err);

#endif
