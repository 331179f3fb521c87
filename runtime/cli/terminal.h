/* What bci-runtime shows on standard error, and the pilot's keys. All of it runs on the main thread. */
#ifndef RUNTIME_CLI_TERMINAL_H
#define RUNTIME_CLI_TERMINAL_H

#include "core/base/args.h"
#include "runtime/loop/loop.h"

typedef struct terminal terminal;

extern const option terminal_options[];

bci_status terminal_open(const args *a, loop *l, const loop_options *options, terminal **out, bci_error *err);
/* Called about every 20 ms. */
void terminal_update(terminal *t);
/* After the loop has finished. Accepts NULL. */
void terminal_close(terminal *t, bool sum_up);

#endif
