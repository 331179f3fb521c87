/* Random bytes that nobody can guess, for secrets. Anything that must be repeatable uses core/base/random.h. */
#ifndef CORE_OS_ENTROPY_H
#define CORE_OS_ENTROPY_H

#include <stdbool.h>
#include <stddef.h>

/* At most 256 bytes. False, with errno, on failure. */
bool entropy_fill(void *bytes, size_t size);

#endif
