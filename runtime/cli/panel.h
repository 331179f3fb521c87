/* The text of the status view. */
#ifndef RUNTIME_CLI_PANEL_H
#define RUNTIME_CLI_PANEL_H

#include "runtime/loop/loop.h"

typedef struct panel_form {
    const loop_options *options;
    size_t columns, most_rows;
    bool keys, colour;
} panel_form;

/* Replaces `out` with lines that each end in a line feed, and returns how many. Detail is left out until they fit, as
 * far as that goes. Lines may be too long: the terminal is to cut them. */
size_t panel_write(loop *l, const panel_form *form, buffer *out);

/* Appends `text` without control characters, which a stream or a file may have put there. */
void add_harmless(buffer *out, const char *text);

#endif
