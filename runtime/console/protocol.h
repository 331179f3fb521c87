/* Cue protocols. They are checked here and played by page/schedule.js; docs/console.md describes the file. */
#ifndef RUNTIME_CONSOLE_PROTOCOL_H
#define RUNTIME_CONSOLE_PROTOCOL_H

#include "core/signal/text/json.h"

enum { PROTOCOL_VERSION = 1 };

/* Checks a protocol and fills in its defaults. Errors name the file and the place. Free the result with cJSON_Delete.
 */
bci_status protocol_parse(const file_view *file, cJSON **out, bci_error *err);

#endif
