/* The user's terminal. `fd` is STANDARD_INPUT or STANDARD_ERROR. */
#ifndef CORE_OS_TTY_H
#define CORE_OS_TTY_H

#include "core/os/descriptor.h"

bool tty_is_terminal(int fd);
/* Whether it is a terminal, and we do not run in its background. */
bool tty_is_ours(int fd);

typedef struct tty_size {
    size_t rows, columns;
} tty_size;

/* Zeros if it is not known. */
tty_size tty_size_of(int fd);

/* From now on each key arrives at once and is not shown, and Ctrl-Z and Ctrl-S do nothing. */
bool tty_take_keyboard(void);
/* Undoes that, if it was done. A signal handler may call it. */
void tty_restore_keyboard(void);

#endif
