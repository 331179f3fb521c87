/* Getting a recipe's files. They come into the data folder only once their checksum is right; until then they lie in
 * its hidden .partial folder, from where an interrupted fetch goes on. */
#ifndef TOOLKIT_DATA_RECIPES_FETCH_H
#define TOOLKIT_DATA_RECIPES_FETCH_H

#include "toolkit/data/files/listing.h"
#include "toolkit/data/recipes/recipe.h"

#include <stdint.h>

typedef struct fetch_state {
    const char *folder;
    size_t total, done, present; /* files: wanted, in hand, and right before this fetch */
    uint64_t bytes;              /* received */
} fetch_state;

typedef struct fetch_options {
    const char *data_folder; /* as for recipe_folder */
    const char *mirror;      /* a folder or an address laid out as the data folder or as the set's; may be NULL */
    listing subjects;        /* none for all */
    void (*progress)(const fetch_state *state, void *context);
    void *context;
} fetch_options;

/* Texts go to `a`. */
bci_status fetch(arena *a, const recipe *r, const fetch_options *options, fetch_state *state, bci_error *err);

/* Appends the names that a key of "sha256" stands for, as a shell would expand {a,b} and {01..12}. A name that would
 * leave the set's folder is an error. */
bci_status fetch_expand(arena *a, const char *key, listing *names, bci_error *err);

#endif
