/* The variables of a MAT file (version 5 to 7.3), loaded by libmatio. Once loaded they are plain memory, which needs no
 * lock to read. Every function takes NULL for a variable that is absent. */
#ifndef TOOLKIT_DATA_FORMATS_MAT_VALUES_H
#define TOOLKIT_DATA_FORMATS_MAT_VALUES_H

#include "toolkit/data/formats/arrays.h"

#include <matio.h>

enum { MAT_MAX_DEPTH = 16 };

/* The variables of a file, or the fields of a struct. An item may be NULL. */
typedef struct mat_scope {
    matvar_t **items;
    size_t count;
} mat_scope;

/* Refuses more than 4 GiB of values and nesting beyond MAT_MAX_DEPTH. Call mat_free either way. */
bci_status mat_load(const file_view *file, arena *memory, mat_scope *top, recording *r, bci_error *err);
void mat_free(mat_scope *top);

size_t mat_length(const matvar_t *v);
/* The fields of struct number `index` of `v`; none if it is not there. */
mat_scope mat_fields(const matvar_t *v, size_t index);
/* Item `index` of a cell array, or NULL. */
const matvar_t *mat_cell(const matvar_t *v, size_t index);
/* The first item named one of `names` ("fs|srate"), in any letter case. */
const matvar_t *mat_find(mat_scope scope, const char *names);
/* True for a real numeric array with at least one value; sets the data and the type of `array`. */
bool mat_numbers(const matvar_t *v, sample_array *array);
/* The value of a numeric scalar, else NaN. */
double mat_number(const matvar_t *v);
/* A text, or a scalar written out, as UTF-8; else "". NULL if memory runs out. */
const char *mat_text(arena *memory, const matvar_t *v);

#endif
