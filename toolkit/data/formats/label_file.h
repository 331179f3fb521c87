/* Whatever may be given as labels: a pool file, or an array in a .npy, .npz or MAT file. */
#ifndef TOOLKIT_DATA_FORMATS_LABEL_FILE_H
#define TOOLKIT_DATA_FORMATS_LABEL_FILE_H

#include "toolkit/data/labels/pool_file.h"

/* Errors name the file. */
bci_status label_file_read(const char *path, pool_file *p, bci_error *err);
/* Errors do not. */
bci_status label_file_parse(const file_view *file, pool_file *p, bci_error *err);

#endif
