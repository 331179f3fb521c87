/* A command of `bci` is a short file in this folder that defines `const command command_NAME`; the build collects them
 * into command_table. It reads its arguments, calls the libraries and prints. */
#ifndef TOOLKIT_CLI_COMMAND_H
#define TOOLKIT_CLI_COMMAND_H

#include "core/os/program.h"

typedef struct command {
    const char *name;
    syntax syntax;
    program_body *run;
} command;

/* Ends with NULL. */
extern const command *const command_table[];

#endif
