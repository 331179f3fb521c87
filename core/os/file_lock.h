/* Locks on files. One lasts until its descriptor is closed or the process ends, and shows on other machines too. */
#ifndef CORE_OS_FILE_LOCK_H
#define CORE_OS_FILE_LOCK_H

#include "core/os/descriptor.h"

/* Locks a file that is open for writing. False, with errno, if another has the lock or the file system has no locks. */
bool file_lock(int fd);
/* Makes the file if need be, and returns a descriptor that holds its lock, or -1. Where the file system has no locks,
 * only a caller that may go on `without_locks` gets one. */
int file_lock_path(const char *path, bool without_locks);

#endif
