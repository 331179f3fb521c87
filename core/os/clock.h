/* Clocks, in seconds from an arbitrary start. */
#ifndef CORE_OS_CLOCK_H
#define CORE_OS_CLOCK_H

#include <time.h>

static inline double clock_seconds(clockid_t which) {
    struct timespec now;
    clock_gettime(which, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static inline double monotonic_seconds(void) {
    return clock_seconds(CLOCK_MONOTONIC);
}

/* The processor time of the calling thread. */
static inline double processor_seconds(void) {
    return clock_seconds(CLOCK_THREAD_CPUTIME_ID);
}

#endif
