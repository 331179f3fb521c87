/* Simulated devices, whose true sample times are known, behind a link with bursts, jitter, stalls and losses. */
#include "core/base/random.h"
#include "core/base/signal_rules.h"
#include "core/signal/timing.h"
#include "tests/support/support.h"

#include <math.h>

typedef struct simulation {
    double rate, skew, seconds, burst, jitter, modulus, step;
    size_t lose_at, lose;
    double stall_at, stall, drain; /* after a stall the link carries `drain` times the rate */
    double dropped;                /* the share of each burst that is never sent */
    bool dated_back;               /* as LSL stamps a chunk: from its arrival back, a nominal period a sample */
} simulation;

typedef struct outcome {
    size_t count, gaps, first_gap;
    double late_error, least_late_step; /* over the last quarter; the step is in periods */
    double *times;
    timing timing;
} outcome;

static size_t simulate(simulation s, uint64_t seed, stamp *stamps, double *truth) {
    rng random = {seed};
    size_t count = 0;
    double previous = 0, sent = -1, delay = 0;
    for (size_t i = 0; i < (size_t)(s.seconds * s.rate); i++) {
        if (i >= s.lose_at && i < s.lose_at + s.lose)
            continue;
        double taken = (double)i / (s.rate * (1 + s.skew)), due = ceil(taken / s.burst) * s.burst;
        if (due - taken > (1 - s.dropped) * s.burst && s.dropped > 0)
            continue;
        if (due != sent)
            delay = -s.jitter * log(1 - rng_uniform(&random));
        sent = due;
        double arrival = fmax(due + delay, previous);
        if (s.stall > 0 && taken >= s.stall_at)
            arrival = fmax(arrival, s.stall_at + s.stall + (taken - s.stall_at) / s.drain);
        previous = arrival;
        truth[count] = 1.7e9 + taken;
        arrival -= s.dated_back ? floor((due - taken) * s.rate * (1 + s.skew) + 1e-6) / s.rate : 0;
        stamps[count++] = (stamp){1.7e9 + arrival, s.modulus > 0 ? fmod((double)i * s.step, s.modulus) : NAN};
    }
    return count;
}

/* Also asserts what holds for every input: times rise strictly and never pass the arrival. */
static outcome run(simulation s, uint64_t seed, bool ahead) {
    size_t most = (size_t)(s.seconds * s.rate);
    stamp *stamps = ARENA_NEW(&test_memory, stamp, most);
    double *truth = ARENA_NEW(&test_memory, double, most);
    outcome o = {simulate(s, seed, stamps, truth), .least_late_step = INFINITY,
                 .times = ARENA_NEW(&test_memory, double, most), .timing = timing_start(s.rate, s.modulus, s.step)};
    for (size_t i = 0; i < o.count; i++) {
        size_t left = o.count - i;
        if (!ahead)
            o.times[i] = timing_next(&o.timing, stamps[i].arrival, stamps[i].counter);
        else if (i % 2048 == 0)
            timing_ahead(&o.timing, stamps + i, left < 4096 ? left : 4096, left < 2048 ? left : 2048, o.times + i);
        size_t arrived = i; /* of a chunk that is dated back, only the last stamp is the arrival */
        while (s.dated_back && arrived + 1 < o.count &&
               ceil((truth[arrived + 1] - 1.7e9) / s.burst - 1e-4) <= ceil((truth[i] - 1.7e9) / s.burst + 1e-4))
            arrived++;
        if (o.times[i] > stamps[arrived].arrival || (i > 0 && o.times[i] <= o.times[i - 1]))
            cr_assert_fail("sample %zu is out of order or past its arrival", i);
        if (i > 0 && is_gap(o.times[i - 1], o.times[i], s.rate) && o.gaps++ == 0)
            o.first_gap = i;
        if (i > o.count / 4 * 3) {
            o.late_error = fmax(o.late_error, fabs(o.times[i] - truth[i]));
            o.least_late_step = fmin(o.least_late_step, (o.times[i] - o.times[i - 1]) * s.rate);
        }
    }
    cr_assert_eq(o.gaps, o.timing.gaps);
    return o;
}

Test(timing, does_not_drift_in_hours_at_a_rate_one_percent_off) {
    for (int i = 0; i < 4; i++) {
        simulation s = {50, i % 2 ? 0.01 : -0.01, 3 * 3600, 0.03, 0.004};
        outcome o = run(s, 1, i / 2);
        cr_expect(o.gaps == 0 && o.late_error < 0.02, "%d: %zu gaps, off by %g", i, o.gaps, o.late_error);
        cr_expect(fabs(o.timing.period * s.rate * (1 + s.skew) - 1) < 1e-3);
        cr_expect(o.least_late_step > 0.5, "%d: %g", i, o.least_late_step);
    }
}

Test(timing, bursts_and_stalls_that_catch_up_make_no_gap) {
    rng random = {2};
    for (uint64_t seed = 0; seed < 100; seed++) {
        simulation s = {250,
                        0.02 * rng_uniform(&random) - 0.01,
                        60,
                        0.004 + 0.5 * rng_uniform(&random),
                        0.005,
                        seed % 3 ? 256 : 0,
                        1,
                        .stall_at = 5 + 5 * rng_uniform(&random),
                        .stall = 3 * rng_uniform(&random),
                        .drain = seed % 4 < 2 ? 1000 : 2};
        outcome o = run(s, seed, seed % 2);
        cr_expect(o.gaps == 0 && o.late_error < 0.03, "%d: %zu gaps, off by %g", (int)seed, o.gaps, o.late_error);
    }
}

Test(timing, the_counter_places_a_loss_exactly) {
    const double counters[][2] = {{256, 1}, {129, 1}, {256, 2}};
    rng random = {3};
    for (uint64_t seed = 0; seed < 120; seed++) {
        simulation s = {128,
                        0.002,
                        30,
                        0.01 + 0.4 * rng_uniform(&random),
                        0.002,
                        counters[seed % 3][0],
                        counters[seed % 3][1],
                        1000 + rng_below(&random, 500),
                        1 + rng_below(&random, 126)};
        outcome o = run(s, seed, seed % 2);
        cr_expect(o.gaps == 1 && o.first_gap == s.lose_at, "%d: %zu gaps from %zu", (int)seed, o.gaps, o.first_gap);
        cr_expect(fabs((double)o.timing.lost - (double)s.lose) <= 1);
    }
}

Test(timing, the_clock_shows_whole_wraps_and_losses_without_a_counter) {
    rng random = {4};
    for (uint64_t seed = 0; seed < 80; seed++) {
        bool ahead = seed % 2, counted = seed % 4 < 2;
        simulation s = {250,
                        -0.002,
                        40,
                        0.005 + 0.05 * rng_uniform(&random),
                        0.002,
                        counted ? 256 : 0,
                        1,
                        2000 + rng_below(&random, 500),
                        counted ? 256 * (1 + rng_below(&random, 4)) : 40 + rng_below(&random, 900)};
        outcome o = run(s, seed, ahead);
        cr_expect(o.gaps == 1 && o.first_gap >= s.lose_at && o.first_gap <= s.lose_at + (ahead ? 0 : 170),
                  "%d: %zu gaps from %zu, not %zu", (int)seed, o.gaps, o.first_gap, s.lose_at);
        cr_expect(fabs((double)o.timing.lost - (double)s.lose) <= 4 && o.late_error < 0.02, "%d", (int)seed);
    }
}

Test(timing, looking_ahead_spreads_the_first_burst) {
    outcome o = run((simulation){250, 0, 10, 0.48, 0.001, .stall = 1, .drain = 1000}, 5, true);
    for (size_t i = 1; i < o.count; i++)
        cr_assert(fabs((o.times[i] - o.times[i - 1]) * 250 - 1) < 0.05);
}

Test(timing, counts_without_a_clock) {
    timing t = timing_start(128, 129, 1);
    const double counters[] = {127, 128, 0, 0, 9, 500, 11}, positions[] = {0, 1, 2, 3, 12, 13, 14};
    for (size_t i = 0; i < COUNT_OF(counters); i++)
        cr_assert(timing_next(&t, NAN, counters[i]) == positions[i] / 128, "%zu", i);
    cr_assert(t.gaps == 1 && t.lost == 8 && t.repeats == 1);
    timing_restart(&t);
    cr_assert(is_gap(14 / 128.0, timing_next(&t, NAN, 12), 128));
}

Test(timing, goes_on_after_the_clock_is_set_back) {
    timing t = timing_start(100, 0, 1);
    double time = 0;
    for (int i = 0; i < 1000; i++)
        time = timing_next(&t, 5000 + i / 100.0 - (i >= 500 ? 3600 : 0), NAN);
    cr_assert(t.resets == 1 && t.gaps == 1 && fabs(time - 5010) < 0.005);
}

Test(timing, a_late_chunk_that_was_dated_back_is_no_reset_and_no_loss) {
    rng random = {6};
    for (uint64_t seed = 0; seed < 60; seed++) {
        simulation s = {.rate = 250,
                        .skew = 0.004 * rng_uniform(&random) - 0.002,
                        .seconds = 30,
                        .burst = 0.02 + 0.46 * rng_uniform(&random),
                        .jitter = 0.003,
                        .stall_at = 5 + rng_uniform(&random),
                        .stall = 2 * rng_uniform(&random),
                        .drain = 1e6,
                        .dated_back = true};
        outcome o = run(s, seed, seed % 2);
        cr_expect(o.gaps == 0 && o.timing.resets == 0 && o.timing.shortfall == 0 && o.late_error < 0.03,
                  "%d: %zu gaps, off by %g", (int)seed, o.gaps, o.late_error);
    }
}

Test(timing, a_source_that_delivers_less_than_it_declares_keeps_true_time) {
    rng random = {7};
    for (uint64_t seed = 0; seed < 90; seed++) {
        double share = 0.05 + 0.45 * rng_uniform(&random);
        bool slow_clock = seed % 3 == 0; /* otherwise it drops samples */
        simulation s = {.rate = 200,
                        .skew = slow_clock ? -share : 0,
                        .seconds = 20,
                        .burst = seed % 2 || !slow_clock ? 0.1 : 1e-3,
                        .jitter = 0.001,
                        .dropped = slow_clock ? 0 : share,
                        .dated_back = seed % 3 == 1};
        s.seconds *= 1 + s.skew;
        outcome o = run(s, seed, false);
        cr_expect(o.late_error < 0.02 + 0.1 * share && fabs(o.timing.shortfall - share) < 0.05 &&
                      o.timing.shortfall > 0,
                  "%d: %g short, not %g; off by %g", (int)seed, o.timing.shortfall, share, o.late_error);
    }
}

Test(timing, a_full_supply_is_never_taken_for_a_short_one) {
    rng random = {8};
    for (uint64_t seed = 0; seed < 40; seed++) {
        simulation s = {.rate = 100,
                        .skew = 0.04 * rng_uniform(&random) - 0.02,
                        .seconds = 120,
                        .burst = 0.01 + rng_uniform(&random),
                        .jitter = 0.02,
                        .lose_at = 3000,
                        .lose = 100};
        stamp *stamps = ARENA_NEW(&test_memory, stamp, 12000);
        size_t count = simulate(s, seed, stamps, ARENA_NEW(&test_memory, double, 12000));
        timing t = timing_start(s.rate, 0, 1);
        for (size_t i = 0; i < count; i++) {
            timing_next(&t, stamps[i].arrival, NAN);
            if (t.shortfall > 0)
                cr_assert_fail("%d: sample %zu", (int)seed, i);
        }
    }
}
