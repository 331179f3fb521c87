/* When samples were taken, worked out from when they arrived and from the device's packet counter. Files and live
 * devices use this same code; it never allocates.
 *
 * Samples arrive in bursts, each late by an unknown time that is never negative. So times advance by the period and
 * are steered along the earliest arrivals, which also teaches the true period (up to 5 % off the nominal one). They
 * rise strictly and never pass the arrival. Lost samples leave a gap (is_gap). The counter shows a loss at once; what
 * it cannot show (whole wraps, pauses, or any loss if there is no counter) shows as lateness of more than 0.1 s that is
 * not caught up. Lateness that keeps growing is a source that delivers less than it declares: see `shortfall`. */
#ifndef CORE_SIGNAL_TIMING_H
#define CORE_SIGNAL_TIMING_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define TIMING_TOLERANCE 0.1  /* seconds: lasting lateness up to this is steered away; more is a gap */
#define LEAST_SHORTFALL 0.035 /* of the declared rate; a smaller difference is put down to the device's clock */

typedef struct timing {
    /* What has happened so far: */
    uint64_t samples, gaps;
    uint64_t lost;    /* samples that the gaps would hold */
    uint64_t repeats; /* counters equal to the one before; each is taken as the next sample */
    uint64_t resets;  /* times that the clock went back; time goes on after a gap, ahead of the clock from then on */
    double period;    /* the true one as far as it is known, in seconds; a caller who knows better may start it there */
    /* Live: the share of the declared samples that has not been coming of late, else 0. It shows within 4 s; the times
     * then keep up with the arrivals, and leave gaps where the arrivals do. */
    double shortfall;
    double tolerance; /* TIMING_TOLERANCE; a caller who knows that the delays are steady may lower it */
    /* Private: */
    double rate, modulus, step, counter, position, time, arrival, shift, slew;
    struct {
        double start, periods, least_lag, held_back;
    } window;
    struct {
        double since, first_lag, least_lag, earlier_lag;
    } doubt;
    struct {
        struct delay {
            double seconds, arrival; /* how far that arrival trails a count at the nominal rate */
        } least, earlier, first;     /* of this spell, of the one before, and of the one before the rises began */
        double start, periods, largest_rise, credit;
        uint8_t rises; /* a bit for each of the last six spells */
    } supply;
} timing;

/* `rate` is the nominal one. The counter rises by `step` a sample and wraps at `modulus`, or never if that is 0: Cyton
 * 256 and 1, Daisy 256 and 2, EPOC 129 and 1. Without a counter any values do. */
timing timing_start(double rate, double modulus, double step);

/* The time of the next sample of a live device, from the past alone. `arrival` is in seconds on any clock. Either
 * argument may be NaN for none; without a clock, times count from 0.
 *
 * A loss that only the clock shows looks like a stall at first, so its gap comes half a second or two bursts
 * late; until then the times are old, as those of stale samples should be. Times stay a millisecond short of the
 * arrival, which leaves room for a first burst of up to 1000 samples with one stamp. */
double timing_next(timing *t, double arrival, double counter);

/* Says that the device was started again: a gap follows, and the counter may go on from any value. */
void timing_restart(timing *t);

typedef struct stamp {
    double arrival, counter; /* as for timing_next */
    bool restart;            /* as for timing_restart, before this sample */
} stamp;

/* For files, where the stamps that follow are known: gives times[0..ready) and uses the rest of times[count] as
 * scratch. Looking ahead tells a stall from a loss at once and undoes a first burst, and stamps that are even already
 * are kept. Pass the stamps from `ready` on again in the next call; they should span several seconds. */
void timing_ahead(timing *t, const stamp *stamps, size_t count, size_t ready, double *times);

#endif
