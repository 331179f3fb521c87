#ifndef TOOLKIT_DATA_FORMATS_MAT_H
#define TOOLKIT_DATA_FORMATS_MAT_H

#include "toolkit/data/formats/mat_values.h"
#include "toolkit/data/formats/variables.h"

extern const reader reader_mat;

/* The variables of a loaded MAT file. They borrow its values. */
bci_status mat_variables(mat_scope top, arena *memory, variable_file *out, bci_error *err);

#endif
