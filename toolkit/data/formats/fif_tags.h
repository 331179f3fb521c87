/* The container of a FIF file: a chain of big-endian tags, some of which open and close nested blocks. */
#ifndef TOOLKIT_DATA_FORMATS_FIF_TAGS_H
#define TOOLKIT_DATA_FORMATS_FIF_TAGS_H

#include "core/base/bytes.h"
#include "core/os/file.h"
#include "core/os/spool.h"

typedef struct fif_tag {
    int32_t kind, type;
    int32_t block, parent; /* the kinds of the block that it is in, and of the one around that; 0 for none */
    const uint8_t *data;
    size_t size;  /* of the data; in a file that is cut off, what is left of it */
    size_t place; /* the byte where the tag begins */
} fif_tag;

typedef struct fif_tags {
    fif_tag *tags;
    size_t count;
    bool cut_off;
    file_view file; /* after unpacking */
    spool unpacked;
    arena memory;
} fif_tags;

/* Whether the file starts as a FIF file does, plain or packed with gzip. */
bool fif_recognise(const file_view *file);
/* Lists the tags, which point into `file`. Call fif_tags_free either way. */
bci_status fif_tags_read(const file_view *file, fif_tags *out, bci_error *err);
void fif_tags_free(fif_tags *f);

/* The first tag of that kind directly in a block of that kind, or NULL. */
const fif_tag *fif_find(const fif_tags *f, int32_t block, int32_t kind);
/* How the numbers of a tag are stored. False if it holds no real numbers. */
bool fif_number_type(const fif_tag *t, number_type *type);
/* Number `index` of a tag, or NaN if there is no such number or `t` is NULL. */
double fif_number(const fif_tag *t, size_t index);
double fif_decode(const uint8_t *at, number_type type);

/* A long recording is split into files that name each other. These give the tag with the name, or NULL. */
const fif_tag *fif_previous_part(const fif_tags *f);
const fif_tag *fif_next_part(const fif_tags *f);
/* Whether this is a FIF file that is read along with an earlier one. */
bool fif_is_later_part(const file_view *file);
/* The same for a path that ends as FIF files do. */
bool fif_names_later_part(const char *path);

#endif
