#include "core/os/clock.h"

#include <time.h>

static double clock_seconds(clockid_t which) {
    struct timespec now;
    clock_gettime(which, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

double monotonic_seconds(void) {
    return clock_seconds(CLOCK_MONOTONIC);
}

double unix_seconds(void) {
    return clock_seconds(CLOCK_REALTIME);
}

double processor_seconds(void) {
    return clock_seconds(CLOCK_THREAD_CPUTIME_ID);
}
