#include "core/signal/timing.h"

#include "core/base/signal_rules.h"

#include <math.h>

/* In seconds. */
#define SPELL 0.5       /* the supply of samples is judged this often */
#define PATIENCE 0.25   /* how long lateness must last to count */
#define CLOCK_BACK 0.25 /* a larger step back is a reset of the clock, not jitter */
#define HEADROOM 1e-3
#define LEAST_STEP 1e-6 /* a few units in the last place of a Unix time */
/* The steering loop acts once a window: the shares of the error that go to the phase and to the period. */
#define PHASE_GAIN 0.4
#define PERIOD_GAIN 0.05
#define MOST_SKEW 0.05
#define USUAL_SKEW 0.02

/* The C library's fmin and fmax are calls, and these run a dozen times a sample. */
static inline double lesser(double a, double b) {
    return a < b ? a : b;
}

static inline double greater(double a, double b) {
    return a > b ? a : b;
}

static void open_window(timing *t) {
    t->window.start = t->arrival;
    t->window.periods = t->window.held_back = 0;
    t->window.least_lag = INFINITY;
}

timing timing_start(double rate, double modulus, double step) {
    return (timing){.period = 1 / rate,
                    .tolerance = TIMING_TOLERANCE,
                    .rate = rate,
                    .modulus = modulus,
                    .step = step > 0 ? step : 1,
                    .counter = NAN,
                    .arrival = NAN,
                    .doubt.since = NAN,
                    .supply.start = NAN};
}

void timing_restart(timing *t) {
    t->counter = INFINITY;
}

static double clamp(double value, double limit) {
    return greater(-limit, lesser(value, limit));
}

static double tolerance(const timing *t) {
    return greater(t->tolerance, 1.5 * t->period);
}

/* LSL dates the samples of a chunk back from its arrival, so the stamps also step back after a chunk that was late.
 * Only a stamp from before its sample can have been taken (`lag` is negative) shows that the clock did. */
static bool is_reset(double earlier_arrival, double arrival, double lag) {
    return arrival < earlier_arrival - CLOCK_BACK && lag < -TIMING_TOLERANCE;
}

static double valid_counter(const timing *t, double counter) {
    return fabs(counter) < 0x1p53 && (t->modulus == 0 || (counter >= 0 && counter <= t->modulus)) ? counter : NAN;
}

/* The periods from one counter to the next: 0 for a repeat, 1 if either is unknown, -1 for a restart. */
static double counted_periods(const timing *t, double from, double to) {
    double difference = to - from;
    if (t->modulus == 0 && to == 0 && (from == UINT16_MAX || from == UINT32_MAX))
        return 1;
    if (isinf(from) || (difference < 0 && t->modulus == 0))
        return -1;
    if (difference == t->step || isnan(difference))
        return 1;
    return ceil((difference < 0 ? difference + t->modulus : difference) / t->step);
}

static double periods_between(const timing *t, const stamp *before, const stamp *after) {
    double periods = counted_periods(t, after->restart ? INFINITY : valid_counter(t, before->counter),
                                     valid_counter(t, after->counter));
    return periods < 0 ? 2 : greater(periods, 1);
}

static double take_counter(timing *t, double counter) {
    counter = valid_counter(t, counter);
    double periods = counted_periods(t, t->counter, counter);
    t->counter = counter;
    t->repeats += periods == 0;
    return periods < 0 ? 2 : greater(periods, 1);
}

/* Returns the periods since the last sample, which a reset of the clock makes a gap. */
static double take_arrival(timing *t, double arrival, double ceiling, double periods) {
    bool first_stamp = isnan(t->arrival), reset = is_reset(t->arrival, arrival, arrival + t->shift - t->time);
    t->arrival = arrival;
    t->resets += reset;
    if (reset)
        periods = 2;
    if (reset || (first_stamp && t->samples > 0))
        t->shift = t->time + periods * t->period - ceiling;
    if (reset || first_stamp) {
        t->doubt.since = t->supply.start = NAN;
        open_window(t);
    }
    return periods;
}

/* The least lag of a window is how far the times trail the earliest arrivals; being held back is the opposite error. */
static void steer(timing *t, double lag, double periods) {
    double length = t->window.periods * t->period;
    if (length >= greater(1, 8 * t->period) && t->arrival - t->window.start >= 0.5 * length) {
        double behind =
            t->window.least_lag > greater(tolerance(t), TIMING_TOLERANCE) ? 0 : t->window.least_lag / length;
        double error = clamp(behind - t->window.held_back / length, USUAL_SKEW);
        t->period = (1 + clamp(t->period * t->rate * (1 + PERIOD_GAIN * error) - 1, MOST_SKEW)) / t->rate;
        t->slew = lesser(PHASE_GAIN * behind, MOST_SKEW);
        open_window(t);
    }
    t->window.periods += lesser(periods, 2);
    t->window.least_lag = lesser(t->window.least_lag, greater(lag, 0));
    t->window.held_back += periods == 1 ? greater(-lag, 0) : 0;
}

static double expected_time(const timing *t, double periods) {
    return t->time + (periods + t->slew) * t->period;
}

static double emit(timing *t, double time) {
    if (t->samples > 0) {
        time = greater(time, t->time + greater(lesser(LEAST_STEP, 0.25 * t->period), fabs(t->time) * 0x1p-51));
        if (is_gap(t->time, time, t->rate)) {
            t->gaps++;
            t->lost += (uint64_t)lesser(round((time - t->time) / t->period) - 1, 1e15);
        }
    }
    t->samples++;
    return t->time = time;
}

/* Without any clock a time is one division, so that it equals that of a plain count of samples. */
static double next_unstamped(timing *t, double periods) {
    t->position += t->samples > 0 ? periods : 0;
    return emit(t, isnan(t->arrival) ? t->position / t->rate : expected_time(t, periods));
}

/* `ceiling` is the latest that the sample can have been taken, and `skipped` the time that was lost unseen before it.
 */
static double next_stamped(timing *t, double ceiling, double periods, double skipped) {
    if (t->samples == 0)
        return emit(t, ceiling);
    double expected = expected_time(t, periods) + skipped;
    if (skipped > 0)
        open_window(t);
    steer(t, ceiling - expected, periods);
    return emit(t, lesser(expected, ceiling));
}

/* After a stall the backlog comes faster than the rate; after a loss, samples come at the rate and stay equally late.
 * So a loss is two spells in a row with the same least lag, the second ending as late as it began. */
static double lasting_lag(timing *t, double lag) {
    if (lag <= tolerance(t)) {
        t->doubt.since = NAN;
        return 0;
    }
    double waited = t->arrival - t->doubt.since, least = t->doubt.least_lag;
    if (waited < PATIENCE) {
        t->doubt.least_lag = lesser(least, lag);
        return 0;
    }
    if (fabs(least - t->doubt.earlier_lag) < 0.1 * waited && fabs(lag - t->doubt.first_lag) < 0.15 * waited) {
        t->doubt.since = NAN;
        return lesser(least, lag);
    }
    t->doubt.earlier_lag = isnan(waited) ? NAN : least;
    t->doubt.first_lag = t->doubt.least_lag = lag;
    t->doubt.since = t->arrival;
    return 0;
}

/* The least delay of a spell rises once for a loss, and falls again after a stall. With a short supply it keeps rising.
 */
static void judge_supply(timing *t) {
    struct delay now = t->supply.least, earlier = t->supply.earlier;
    double slope = (now.seconds - earlier.seconds) / greater(now.arrival - earlier.arrival, SPELL);
    if (t->supply.rises == 0)
        t->supply.first = earlier, t->supply.largest_rise = 0;
    double missed = greater(now.seconds - earlier.seconds, 0);
    t->supply.largest_rise = greater(t->supply.largest_rise, missed);
    bool caught_up = slope < -LEAST_SHORTFALL && t->shortfall == 0;
    t->supply.rises = caught_up ? 0 : (uint8_t)((t->supply.rises << 1 | (slope > LEAST_SHORTFALL)) & 0x3f);
    int rises = 0;
    for (unsigned bits = t->supply.rises; bits; bits >>= 1)
        rises += (int)(bits & 1);
    double growth = now.seconds - t->supply.first.seconds;
    double elapsed = greater(now.arrival - t->supply.first.arrival, SPELL), steady = growth - t->supply.largest_rise;
    bool begins = t->shortfall == 0 && rises >= 5 && steady > greater(TIMING_TOLERANCE, LEAST_SHORTFALL * elapsed);
    if (begins)
        t->supply.credit = growth + 2 * SPELL * growth / elapsed; /* the spells that are not measured yet */
    if (rises == 0 || !(growth > 0))
        t->shortfall = 0;
    else if (begins || t->shortfall > 0)
        t->shortfall = growth / elapsed;
    /* Time may be skipped somewhat faster than it is lost, but not so fast that the times would follow jitter. */
    t->supply.credit =
        t->shortfall > 0 ? lesser(t->supply.credit + 1.5 * missed, growth + 4 * SPELL * t->shortfall) : 0;
}

static void watch_supply(timing *t, double periods) {
    if (!(t->arrival - t->supply.start < SPELL)) {
        if (isnan(t->supply.start))
            t->supply.least.seconds = NAN, t->supply.rises = 0, t->shortfall = 0;
        else
            judge_supply(t);
        t->supply.earlier = t->supply.least;
        t->supply.least.seconds = INFINITY;
        t->supply.start = t->arrival;
    }
    t->supply.periods += periods;
    double delay = t->arrival - t->supply.periods / t->rate;
    if (delay < t->supply.least.seconds)
        t->supply.least = (struct delay){.seconds = delay, .arrival = t->arrival};
}

/* While the supply is short, what the last sample of a burst still trailed its arrival by is skipped before the next.
 */
static double make_up(timing *t, double earlier_arrival, double lag) {
    if (t->shortfall == 0 || !(t->arrival - earlier_arrival > 0.5 * t->period))
        return 0;
    double trailed = earlier_arrival - HEADROOM + t->shift - t->time;
    double skipped = greater(lesser(lesser(trailed, lag), t->supply.credit), 0);
    t->supply.credit -= skipped;
    return skipped;
}

double timing_next(timing *t, double arrival, double counter) {
    bool restarted = isinf(t->counter);
    double periods = take_counter(t, counter);
    if (!isfinite(arrival))
        return next_unstamped(t, periods);
    double earlier_arrival = t->arrival;
    periods = take_arrival(t, arrival, arrival - HEADROOM, periods);
    watch_supply(t, periods);
    double ceiling = arrival - HEADROOM + t->shift, lag = t->samples > 0 ? ceiling - expected_time(t, periods) : 0;
    double lost = restarted ? greater(lag, 0) : lasting_lag(t, lag);
    return next_stamped(t, ceiling, periods, lost > 0 ? lost : make_up(t, earlier_arrival, lag));
}

/* A sample was taken at least a period before the next one. The counter's jumps are not relied on here, since one
 * garbled counter would drag all earlier times back by a wrap. */
static void find_ceilings(const timing *t, const stamp *stamps, size_t count, double *ceilings) {
    double ceiling = INFINITY, later_arrival = INFINITY;
    for (size_t i = count; i-- > 0;) {
        if (i + 1 < count)
            ceiling -= lesser(periods_between(t, &stamps[i], &stamps[i + 1]), 2) * (1 - USUAL_SKEW) * t->period;
        double arrival = stamps[i].arrival;
        if (isfinite(arrival)) {
            ceiling = later_arrival < arrival - CLOCK_BACK ? arrival : lesser(ceiling, arrival);
            later_arrival = arrival;
        }
        ceilings[i] = ceiling;
    }
}

static bool catches_up(const timing *t, const stamp *stamps, size_t count, double expected) {
    double lag = stamps[0].arrival + t->shift - expected;
    if (lag < 1 && stamps[count - 1].arrival - stamps[0].arrival < PATIENCE)
        return true; /* the file ends inside a burst */
    /* The later, the more a fast clock could pass for catching up, so the search is short. */
    for (size_t i = 1; i < count && (double)i * t->period < 1 + 5 * lag; i++) {
        expected += periods_between(t, &stamps[i - 1], &stamps[i]) * t->period;
        double later_lag = stamps[i].arrival + t->shift - expected;
        if (is_reset(stamps[i - 1].arrival, stamps[i].arrival, later_lag))
            break;
        lag = greater(lag, later_lag);
        if (later_lag <= tolerance(t) + 0.5 * USUAL_SKEW * (double)i * t->period)
            return true;
    }
    return false;
}

/* Stamps from a device's own clock or from a program that counted need no evening, and show even one missing sample. */
static bool already_even(const timing *t, const stamp *stamps, size_t count) {
    for (size_t i = 0; i < count; i++) {
        double before = i > 0 ? stamps[i - 1].arrival : t->samples > 0 ? t->time - t->shift : -INFINITY;
        double step = (stamps[i].arrival - before) * t->rate;
        bool jumps = i > 0 && periods_between(t, &stamps[i - 1], &stamps[i]) > 1;
        bool gap = step >= 1.7 && (i > 0 || t->samples == 0 || before == t->arrival);
        if (!isfinite(stamps[i].arrival) || !(gap || (!jumps && fabs(step - 1) <= 0.3)))
            return false;
    }
    return true;
}

void timing_ahead(timing *t, const stamp *stamps, size_t count, size_t ready, double *times) {
    if (already_even(t, stamps, count)) {
        for (size_t i = 0; i < ready; i++) {
            take_counter(t, stamps[i].counter);
            t->arrival = stamps[i].arrival;
            times[i] = emit(t, t->arrival + t->shift);
        }
        open_window(t);
        return;
    }
    find_ceilings(t, stamps, count, times);
    for (size_t i = 0; i < ready; i++) {
        if (stamps[i].restart)
            timing_restart(t);
        double periods = take_counter(t, stamps[i].counter);
        if (!isfinite(stamps[i].arrival)) {
            times[i] = next_unstamped(t, periods);
            continue;
        }
        periods = take_arrival(t, stamps[i].arrival, times[i], periods);
        double ceiling = times[i] + t->shift, expected = expected_time(t, periods), lag = ceiling - expected;
        bool lost = t->samples > 0 && lag > tolerance(t) && !catches_up(t, stamps + i, count - i, expected);
        times[i] = next_stamped(t, ceiling, periods, lost ? lag : 0);
    }
}
