/* What the two programs share around main: help, error lines and exit statuses. This is the one place in core/ that
 * prints. */
#ifndef CORE_OS_PROGRAM_H
#define CORE_OS_PROGRAM_H

#include "core/base/args.h"

typedef bci_status program_body(const args *a, bci_error *err);

/* Parses `words`, runs `body` and prints any failure after "NAME: ". Returns the exit status: 0 done, 1 bad input or a
 * failure, 2 wrong usage. It refuses an -o that names an operand, and warns of options that `body` never asked for. */
int program_run(const char *name, const syntax *s, program_body *body, int count, char *const *words);

/* Fails if both paths lead to one file. For inputs that are no operands. */
bci_status program_spare_input(const char *output, const char *input, bci_error *err);

/* Prints "warning: PLACE: TEXT" to standard error, without the control characters that a file may have put there. */
void program_warn(const char *place, const char *text);

#endif
