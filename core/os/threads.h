/* Running one function on several threads at once. */
#ifndef CORE_OS_THREADS_H
#define CORE_OS_THREADS_H

#include <stddef.h>

enum { MAX_THREADS = 256 };

/* `wanted`, or for 0 the cores that this process may use; at most MAX_THREADS. */
size_t threads_count(size_t wanted);
/* Calls `work` on the caller's thread and on up to count - 1 others, as the system allows, and waits for all. */
void threads_run(size_t count, void *(*work)(void *context), void *context);

#endif
