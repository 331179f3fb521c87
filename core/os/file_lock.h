/* Locks on files. One lasts until its descriptor is closed or the process ends, and shows on other machines too. */
#ifndef CORE_OS_FILE_LOCK_H
#define CORE_OS_FILE_LOCK_H

#include "core/os/descriptor.h"

/* Locks a file that is open for writing. False, with errno, if another has the lock or the file system has no locks. */
bool file_lock(int fd);
/* Makes the file if need be, and returns a descriptor that holds its lock, or -1. Where the file system has no locks,
 * only a caller that may go on `without_locks` gets one. */
int file_lock_path(const char *path, bool without_locks);
/* For a program that reads a file and then renames a new one over it: waits until no other does so, and returns a
 * descriptor that holds the lock. -1 if there is no such file, it may not be written, or the file system has no locks.
 */
int file_lock_for_update(const char *path);

#endif
