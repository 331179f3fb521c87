/* Moving the time stamps of an XDF stream to the recorder's clock, and evening them out. */
#ifndef CORE_SIGNAL_XDF_CLOCK_H
#define CORE_SIGNAL_XDF_CLOCK_H

#include "core/signal/recording.h"

typedef struct clock_offset {
    double time, value; /* at `time` on the source's clock, the recorder's showed time + value */
    size_t position;    /* the byte in the file */
} clock_offset;

/* Follows a stream's stamps through the stretches between resets of its clock. Zero it, then set the offsets. */
typedef struct source_clock {
    clock_offset *offsets;
    size_t count;
    size_t first, end;           /* the offsets of the present stretch */
    double centre, level, slope; /* their line */
    double previous;
    bool steady; /* the previous stamp came soon after the one before it */
    size_t first_position, resets;
} source_clock;

/* The recorder's time for the stream's next stamp, which is in a chunk at byte `position`. */
double clock_correct(source_clock *clock, double time, size_t position);

/* For a stream that was appended with its stamps as both times and arrivals. Makes the times rise, undoes bursts
 * (timing.h) and, with `smooth`, takes out mere jitter, all while keeping gaps. A stream with no `declared` rate gets
 * the one that it shows. */
bci_status clock_even_out(recording *r, stream *s, bool declared, bool smooth, bci_error *err);

#endif
