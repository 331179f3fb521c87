/* Finding the JSON files that come with the programs (recipes, experiments) by name, wherever the programs lie. */
#ifndef TOOLKIT_DATA_FILES_RESOURCE_H
#define TOOLKIT_DATA_FILES_RESOURCE_H

#include "core/base/arena.h"
#include "core/base/names.h"

/* Looks for NAME.json in the folders of the environment variable `variable` (a list with colons; may be NULL), then in
 * PREFIX/share/bci/KIND if the toolkit is installed under PREFIX, or in TREE/KIND if it was built in TREE/BUILD. If
 * there is none, `*path` is NULL, and `near`, unless NULL, has been offered the names that there are. */
bci_status resource_find(arena *a, const char *kind, const char *variable, const char *name, const char **path,
                         suggestion *near, bci_error *err);

#endif
