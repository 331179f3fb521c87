/* NAME[:ADDRESS][,key=value]..., as --source and --sink take it. A key alone means true, and + parts a list. */
#ifndef RUNTIME_LOOP_SPEC_H
#define RUNTIME_LOOP_SPEC_H

#include "core/base/settings.h"

/* The text before the first colon or comma, or NULL if memory runs out. */
const char *spec_name(arena *a, const char *spec);

/* Adds the keys to `settings`, typed as in `table`, and checks them. The key `own`, unless NULL, is not the table's:
 * its text goes to *own_value, or NULL does. A comma that is followed by no key belongs to the address. */
bci_status spec_parse(arena *a, const char *spec, const setting *table, const char *own, const char **address,
                      const char **own_value, cJSON *settings, bci_error *err);

#endif
