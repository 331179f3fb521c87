/* Clocks, in seconds. */
#ifndef CORE_OS_CLOCK_H
#define CORE_OS_CLOCK_H

/* From an arbitrary start. It never jumps, so use it to measure and to wait. */
double monotonic_seconds(void);
/* Since 1970, by the computer's calendar clock. */
double unix_seconds(void);
/* The processor time of the calling thread. */
double processor_seconds(void);

#endif
