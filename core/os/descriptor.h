/* Reading, writing and waiting on a descriptor: the number that stands for an open socket, port, pipe or file. -1
 * stands for none. Only the caller knows what a failure means to the user, so these calls leave the cause in errno. */
#ifndef CORE_OS_DESCRIPTOR_H
#define CORE_OS_DESCRIPTOR_H

#include <stdbool.h>
#include <stddef.h>

enum { STANDARD_INPUT = 0, STANDARD_ERROR = 2, MOST_WATCHED = 16 };

/* The number of bytes read: 0 at the end of the stream, -1 on failure. */
long descriptor_read(int fd, void *data, size_t capacity);
/* Whether a failure only means "not now": there was nothing to read, or a signal came. */
bool descriptor_should_retry(void);
/* True if all went in one piece. It never waits for a socket, and a closed socket raises no signal. */
bool descriptor_write(int fd, const void *data, size_t size);
/* Sets *fd to -1, which it may be already. Keeps errno. */
void descriptor_close(int *fd);

typedef enum wait_for { FOR_READING, FOR_WRITING } wait_for;

typedef struct watched {
    int fd; /* -1 is never ready */
    wait_for purpose;
    bool ready; /* the answer; also true after an error or a hang-up, which the next read or write reports */
} watched;

/* Waits until one of up to MOST_WATCHED is ready, or for `seconds`, which may be 0 or INFINITY. Returns how many are
 * ready, or -1. */
int descriptors_wait(watched *all, size_t count, double seconds);
/* The same for one. */
bool descriptor_ready(int fd, wait_for purpose, double seconds);

#endif
