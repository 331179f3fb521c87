/* What the readers, the data sets, the engine and the live loop must agree on. */
#ifndef CORE_BASE_SIGNAL_RULES_H
#define CORE_BASE_SIGNAL_RULES_H

#include <stdbool.h>

enum { MAX_CHANNELS = 1024, MAX_STREAMS = 64, MAX_CLASSES = 256 };

#define MAX_RATE 1e6
#define PI 3.14159265358979323846

/* A gap is not stored: it is a step between neighbouring time stamps of more than one and a half periods. */
static inline bool is_gap(double previous, double time, double rate) {
    return (time - previous) * rate > 1.5;
}

/* A seam parts pieces that were never continuous, such as trials, without moving them: the last sample of a piece is
 * stamped this many periods early. It is a gap in which nothing was lost, so it must never be bridged. */
#define SEAM_PERIODS 0.6

static inline bool is_seam(double previous, double time, double rate) {
    double excess = (time - previous) * rate - (1 + SEAM_PERIODS);
    return excess > -1e-3 && excess < 1e-3;
}

#endif
