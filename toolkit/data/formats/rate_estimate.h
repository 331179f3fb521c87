/* What the first stamps of a text recording say about its rate, the unit of its clock and its counter. */
#ifndef TOOLKIT_DATA_FORMATS_RATE_ESTIMATE_H
#define TOOLKIT_DATA_FORMATS_RATE_ESTIMATE_H

#include "core/signal/timing.h"

typedef struct counter_rule {
    double modulus, step; /* as for timing_start; a step of 0 says that the column does not count */
} counter_rule;

/* `modulus` is the device's, or NaN to take it from the wraps that are seen. */
counter_rule estimate_counter(const stamp *stamps, size_t count, double modulus);

typedef struct clock_steps {
    double step;   /* from sample to sample in the clock's unit, pauses aside; NaN if the clock does not advance */
    double length; /* of all the stamps, in that unit */
    bool even;     /* not in bursts */
} clock_steps;

/* `scratch` holds 2 * count numbers. */
clock_steps clock_steps_measure(const stamp *stamps, size_t count, double *scratch);

/* Seconds in one unit of a clock that starts at `first`: the unit that makes it a Unix time, else the one that fits
 * `rate` (or NaN), else the one that gives 10 Hz to 10 kHz. `sure` is false for the last unless that is seconds. */
double clock_steps_unit(clock_steps p, double first, double rate, bool *sure);

/* Whether a clock in `unit` seconds bears `rate` out, as far as so few stamps can tell. */
bool clock_steps_fit(clock_steps p, double unit, double rate);

/* The nominal rate behind a measured one, so that all recordings of one device agree. */
double clock_steps_rate(clock_steps p, double unit);

static inline bool is_unix_time(double seconds) {
    return seconds > 6e8 && seconds < 4.2e9; /* 1989 to 2103 */
}

#endif
