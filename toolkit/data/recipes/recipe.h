/* A recipe: a JSON file that says whose a data set is, which files are its recordings, and how to read and label them.
 * docs/data-sets.md describes the keys. */
#ifndef TOOLKIT_DATA_RECIPES_RECIPE_H
#define TOOLKIT_DATA_RECIPES_RECIPE_H

#include "core/base/names.h"
#include "core/base/settings.h"
#include "toolkit/data/files/pattern.h"

typedef struct recipe {
    const char *name, *path;
    cJSON *root;  /* checked */
    cJSON *rules; /* each variant completed from the recipe's own keys, then those keys; the first that fits is used */
} recipe;

/* The path of the recipe of this name, beside the file `beside` (may be NULL) or as resource_find finds it. */
bci_status recipe_find(arena *a, const char *name, const char *beside, const char **path, suggestion *near,
                       bci_error *err);
/* `read`, which may be NULL, overrides read options. Texts go to `a`. Call recipe_free either way. */
bci_status recipe_load(arena *a, const char *path, const cJSON *read, recipe *out, bci_error *err);
/* What recipe_load does once `root` is parsed. */
bci_status recipe_check(recipe *r, const cJSON *read, bci_error *err);
void recipe_free(recipe *r);

/* The rule for a path within the set's folder, or NULL if it is no recording, and the tags that the path gives. A label
 * from the name is the tag "label". */
bci_status recipe_match(arena *a, const recipe *r, const char *name, const cJSON **rule, tag_list *tags,
                        bci_error *err);
/* The set's folder in `data_folder`, else in $BCI_DATA, else in the cache folder. It need not exist. */
bci_status recipe_folder(arena *a, const recipe *r, const char *data_folder, const char **out, bci_error *err);

#endif
