/* This process, and the ones that it starts. */
#ifndef CORE_OS_PROCESS_H
#define CORE_OS_PROCESS_H

#include "core/base/buffer.h"

#include <limits.h>

long process_id(void);
/* The full path of the running program. False, with errno, if it is not known. */
bool process_program(char path[PATH_MAX]);
/* Asks the allocator to keep large freed blocks for reuse. It holds for the whole process, so only programs call it. */
void process_keep_freed_memory(void);

/* Runs words[0] from the PATH with the arguments that follow, up to a NULL, and waits for its end. What it prints is
 * appended to `printed`; its standard error is ours. False, with errno, if it cannot be started. */
bool process_run(const char *const *words, buffer *printed, bool *succeeded);

/* A copy of this process that runs one function and can outlive us. */
typedef struct child_process {
    long id;     /* 0 until it is started */
    int channel; /* a descriptor to it. Once we close it or die, the child reads the end of the stream. */
} child_process;

/* No other thread may exist yet. The child ignores the terminal's signals, and keeps no descriptor but its end of the
 * channel and `shared`, so that it holds no pipe or port open. False, with errno, on failure. */
bool child_start(child_process *child, int shared, void (*body)(int channel, void *context), void *context);
/* Ends it at once, and waits until it is gone. */
void child_kill(const child_process *child);

#endif
