/* JSON that people write (experiments, recipes, protocols), and JSON that we write. */
#ifndef CORE_SIGNAL_TEXT_JSON_H
#define CORE_SIGNAL_TEXT_JSON_H

#include "core/os/file.h"

#include <cJSON.h>

/* Parses a file that holds one object, in any encoding that a text editor saves. Errors give the line and the column;
 * a key given twice is one. Free the result with cJSON_Delete. */
bci_status json_parse(const file_view *file, cJSON **out, bci_error *err);
/* The same from a path, which errors then name. */
bci_status json_load(const char *path, cJSON **out, bci_error *err);
bci_status json_save(const char *path, const cJSON *root, bci_error *err);

#endif
