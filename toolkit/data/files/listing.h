/* The files below a folder. */
#ifndef TOOLKIT_DATA_FILES_LISTING_H
#define TOOLKIT_DATA_FILES_LISTING_H

#include "core/base/arena.h"

typedef struct listing {
    const char **names;
    size_t count;
} listing;

/* Like strcmp, but "run2" comes before "run10". */
int natural_order(const char *first, const char *second);

/* Appends a borrowed name; NULL is taken to mean that memory ran out. */
bci_status listing_add(arena *a, listing *list, const char *name, bci_error *err);
/* Paths from `folder`, in natural order. Links are followed, and hidden names left out. */
bci_status listing_read(arena *a, const char *folder, listing *out, bci_error *err);

#endif
