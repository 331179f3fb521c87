#ifndef CORE_ENGINE_DECODING_LASTED_H
#define CORE_ENGINE_DECODING_LASTED_H

#include <stdbool.h>

/* True if `seconds` have passed. Time stamps are rounded, so five steps of 0.2 s must count as a second even if they
 * fall a little short. */
static inline bool has_lasted(double since, double now, double seconds) {
    return now - since >= seconds - 1e-5;
}

#endif
