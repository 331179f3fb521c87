#include "core/signal/xdf/clock.h"
#include "core/base/sort.h"
#include "core/signal/timing.h"

#include <math.h>
#include <stdlib.h>

enum { LOOK = 32, PERIOD_BLOCKS = 101, RELEASE_EVERY = 1 << 16 };

/* Clocks drift by parts in a million, so a change of half a second between measurements is a reset. */
static const double reset_seconds = 0.5;
static const double least_tolerance = 0.02; /* seconds; the evened times may trail by this much while they settle */

static bool offsets_agree(const clock_offset *a, const clock_offset *b) {
    return b->time >= a->time && fabs(b->value - a->value) < reset_seconds;
}

/* One wild measurement between two that agree is not a reset. */
static size_t stretch_end(const source_clock *clock, size_t first) {
    size_t last = first;
    for (size_t i = first + 1; i < clock->count && i <= last + 2; i++)
        if (offsets_agree(&clock->offsets[last], &clock->offsets[i]))
            last = i;
    return last + 1;
}

/* The line of least absolute error, by reweighting, so that slow answers from the network do not pull it. */
static void fit_stretch(source_clock *clock, size_t first) {
    clock->first = first;
    clock->end = stretch_end(clock, first);
    const clock_offset *start = clock->offsets + first, *end = clock->offsets + clock->end;
    clock->centre = (start->time + end[-1].time) / 2;
    clock->level = start->value;
    clock->slope = 0;
    for (int round = 0; round < 30; round++) {
        double sum = 0, sum_x = 0, sum_y = 0, sum_xx = 0, sum_xy = 0;
        for (const clock_offset *o = start; o < end; o++) {
            double x = o->time - clock->centre, y = o->value - clock->level - clock->slope * x;
            double weight = 1 / fmax(fabs(y), round == 0 ? 0.01 : 1e-4);
            sum += weight, sum_x += weight * x, sum_y += weight * y;
            sum_xx += weight * x * x, sum_xy += weight * x * y;
        }
        /* Over a few seconds, a slope would be noise. */
        double tilt =
            end[-1].time - start->time > 10 ? (sum * sum_xy - sum_x * sum_y) / (sum * sum_xx - sum_x * sum_x) : 0;
        clock->slope += tilt;
        clock->level += (sum_y - tilt * sum_x) / sum;
    }
}

/* After a reset backwards the same stamp can occur in two stretches. A step back then tells them apart, or, in a
 * sparse stream, the place in the file, provided that the offsets were written among the samples. */
static bool past_reset(const source_clock *clock, double time, size_t position) {
    const clock_offset *next = &clock->offsets[clock->end];
    if (time < clock->previous - reset_seconds && next->value > next[-1].value)
        return true;
    /* Between two offsets, a stream that was steady was reset where it pauses. For a sparse one the nearer is taken. */
    double from = clock->steady ? next[-1].time : (next[-1].time + next->time) / 2;
    if (next->time > next[-1].time)
        return time >= next->time || (time > from && time > clock->previous + reset_seconds);
    /* A chunk from before the reset may be written a little after the first offset that follows it. */
    const clock_offset *passed = time > next[-1].time - 10 && clock->end + 1 < clock->count ? next + 1 : next;
    return time < clock->offsets[clock->first].time - 30 ||
           (position > passed->position && next->position > clock->first_position);
}

double clock_correct(source_clock *clock, double time, size_t position) {
    if (clock->count == 0)
        return time;
    if (clock->end == 0) {
        fit_stretch(clock, 0);
        clock->previous = time;
        clock->first_position = position;
    }
    while (clock->end < clock->count && past_reset(clock, time, position)) {
        fit_stretch(clock, clock->end);
        clock->previous = time;
        clock->resets++;
    }
    clock->steady = time > clock->previous - reset_seconds && time < clock->previous + reset_seconds;
    clock->previous = time;
    return time + clock->level + clock->slope * (time - clock->centre);
}

static double median_of(double *values, size_t count) {
    sort_doubles(values, count);
    return count > 0 ? values[count / 2] : NAN;
}

/* The median over stretches of `span` samples spread through the stream, most of which hold no gap. NaN if time does
 * not advance. */
static double median_period(const double *stamps, size_t count, size_t span) {
    size_t found = 0;
    double periods[PERIOD_BLOCKS];
    for (size_t k = 0; k < PERIOD_BLOCKS && count > span; k++) {
        size_t at = (count - span - 1) * k / (PERIOD_BLOCKS - 1);
        if (stamps[at + span] > stamps[at])
            periods[found++] = (stamps[at + span] - stamps[at]) / (double)span;
    }
    return median_of(periods, found);
}

static size_t least_late(const double *stamps, size_t first, size_t count, double period) {
    size_t best = first;
    for (size_t i = first + 1; i < first + count; i++)
        if (stamps[i] - stamps[best] < (double)(i - best) * period)
            best = i;
    return best;
}

typedef struct pace {
    double period;
    double scatter; /* how far the least delay usually moves from one block to the next, in seconds */
} pace;

/* For stamps in bursts, of which only the last is on time: compares the least late stamps of blocks `apart` blocks
 * apart. */
static pace pace_of_bursts(const double *stamps, size_t count, size_t block, size_t apart, double period) {
    double periods[PERIOD_BLOCKS], moves[PERIOD_BLOCKS];
    for (size_t k = 0; k < PERIOD_BLOCKS; k++) {
        size_t at = (count - (apart + 1) * block) * k / (PERIOD_BLOCKS - 1);
        size_t from = least_late(stamps, at, block, period), to = least_late(stamps, at + apart * block, block, period);
        periods[k] = (stamps[to] - stamps[from]) / (double)(to - from);
        moves[k] = fabs(stamps[to] - stamps[from] - (double)(to - from) * period);
    }
    return (pace){.period = median_of(periods, PERIOD_BLOCKS), .scatter = median_of(moves, PERIOD_BLOCKS)};
}

/* The most time that the stamps make up in one go, by coming faster than the period. Losses make up none. */
static double largest_burst(const stream *s, const double *stamps, double period) {
    double gained = 0, most = 0;
    for (size_t i = 1; i < s->samples; i++) {
        double step = stamps[i] - stamps[i - 1];
        gained = step < -reset_seconds ? gained : fmax(0, gained + (1 - LEAST_SHORTFALL) * period - step);
        most = fmax(most, gained);
        if (i % RELEASE_EVERY == 0)
            stream_release(s, i);
    }
    return most;
}

static bool comes_in_bursts(const stream *s, const double *stamps, double period) {
    return largest_burst(s, stamps, period) > 1.5 * period;
}

/* LSL dates a chunk back from its arrival at the nominal rate. The steps between chunks are then of any size, whereas
 * those of a loss are whole periods. */
static bool comes_in_chunks(const stream *s, const double *stamps) {
    size_t nominal = 0, odd = 0;
    for (size_t i = 1; i < s->samples; i++) {
        double periods = (stamps[i] - stamps[i - 1]) * s->rate;
        nominal += fabs(periods - 1) < 1e-3;
        odd += fabs(periods - round(periods)) > 0.2;
        if (i % RELEASE_EVERY == 0)
            stream_release(s, i);
    }
    return nominal > s->samples / 4 * 3 && odd >= 4;
}

/* Blocks of a second hold the end of a burst, unless the bursts are longer still. */
static pace measure_bursts(const stream *s, const double *stamps, double period) {
    double seconds = fmax(1, largest_burst(s, stamps, period));
    size_t count = s->samples, block = (size_t)fmax(1, fmin(ceil(seconds / period), (double)count / 8));
    if (count < 8 * (size_t)LOOK)
        return (pace){.period = period, .scatter = INFINITY};
    for (int round = 0; round < 2; round++) {
        double measured = pace_of_bursts(stamps, count, block, 2, period).period;
        period = measured >= 1 / MAX_RATE && measured < 1e6 ? measured : period;
    }
    return (pace){.period = period, .scatter = pace_of_bursts(stamps, count, block, 1, period).scatter};
}

/* By the rule of live streams and text files, here with a view of the next 20 s. The steadier the delays are, the
 * shorter the losses that it finds. */
static bci_status undo_bursts(const stream *s, const double *stamps, double *times, pace p, size_t *resets,
                              bci_error *err) {
    size_t half = (size_t)fmin(fmax(20 / p.period, 1024), 1 << 17);
    stamp *ahead = calloc(2 * half, sizeof *ahead);
    if (!ahead)
        return fail_memory(err);
    timing t = timing_start(1 / p.period, 0, 1);
    t.tolerance = fmin(TIMING_TOLERANCE, least_tolerance + 10 * p.scatter);
    for (size_t first = 0; first < s->samples; first += half) {
        size_t left = s->samples - first, count = left < 2 * half ? left : 2 * half;
        for (size_t i = 0; i < count; i++)
            ahead[i] = (stamp){.arrival = stamps[first + i], .counter = NAN};
        timing_ahead(&t, ahead, count, count < half ? count : half, times + first);
        stream_release(s, first);
    }
    free(ahead);
    *resets = (size_t)t.resets;
    return BCI_OK;
}

/* A late stamp is jitter if those after it catch up. It follows a gap if all of them are later than any earlier one
 * predicts. */
static bool breaks_before(const double *stamps, size_t count, size_t i, double period) {
    double step = stamps[i] - stamps[i - 1], before = -INFINITY, after = INFINITY;
    if (step < -reset_seconds || step > fmax(2, 4 * period))
        return true;
    if (step < 1.5 * period)
        return false;
    for (size_t k = 1; k <= LOOK && k <= i; k++)
        before = fmax(before, stamps[i - k] + (double)k * period);
    for (size_t k = 0; k < LOOK && i + k < count; k++)
        after = fmin(after, stamps[i + k] - (double)k * period);
    return after - before > period / 2;
}

static double mean_of(const double *stamps, size_t count) {
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += stamps[i] - stamps[0];
    return stamps[0] + sum / (double)count;
}

/* Draws straight lines between the mean stamps of blocks of about a second. One line through the whole stretch would
 * move samples away from their markers wherever the source's rate wanders. */
static void smooth_stretch(const stream *s, const double *stamps, double *times, size_t first, size_t end,
                           double period) {
    size_t count = end - first, size = (size_t)fmin(fmax(1 / period, LOOK), 1e6),
           blocks = count / size ? count / size : 1;
    double last_middle = 0, last_mean = 0, slope = period;
    size_t i = first;
    for (size_t b = 0; b < blocks; b++) {
        size_t from = first + b * size, to = b + 1 < blocks ? from + size : end;
        double middle = (double)(from + to - 1) / 2, mean = mean_of(stamps + from, to - from);
        if (b > 0)
            slope = (mean - last_mean) / (middle - last_middle);
        for (size_t stop = b + 1 == blocks ? end : b > 0 ? (size_t)middle : first; i < stop; i++)
            times[i] = mean + ((double)i - middle) * slope;
        last_middle = middle;
        last_mean = mean;
        if (b % 256 == 255)
            stream_release(s, i);
    }
}

/* Stamps that go back further than jitter would are put after a gap. Returns how often that was. */
static size_t make_rising(const stream *s, double *times, double period) {
    size_t jumps = 0;
    double shift = 0, previous = times[0];
    for (size_t i = 1; i < s->samples; i++) {
        double time = times[i];
        if (time < previous - reset_seconds) {
            shift = times[i - 1] + fmax(1, 2 * period) - time;
            jumps++;
        }
        previous = time;
        times[i] = time + shift > times[i - 1] + period / 1000 ? time + shift : times[i - 1] + period / 100;
        if (i % RELEASE_EVERY == 0)
            stream_release(s, i);
    }
    return jumps;
}

static size_t events_within(const recording *r, double from, double to) {
    size_t count = 0;
    for (const event *e = r->events; e < r->events + r->event_count; e++)
        count += e->onset >= from && e->onset <= to;
    return count;
}

/* Some senders stamp in milliseconds or less, which shows as a thousand times the declared period. Markers that fit
 * the stamps only as they were are in that unit too. */
static bci_status bring_to_seconds(recording *r, const stream *s, double *stamps, double *times, bci_error *err) {
    static const char *const units[] = {"milliseconds", "microseconds", "nanoseconds"};
    double first = stamps[0], last = stamps[s->samples - 1];
    double digits = log10(median_period(stamps, s->samples, (s->samples + 3) / 4) * s->rate), power = round(digits / 3);
    if (!(power >= 1 && power <= 3 && fabs(digits - 3 * power) < 0.3))
        return BCI_OK;
    double per_second = pow(1000, power), margin = last - first;
    bool markers_too = events_within(r, first, last) > events_within(r, first / per_second, last / per_second);
    for (event *e = r->events; markers_too && e < r->events + r->event_count; e++)
        e->onset /= e->onset >= first - margin && e->onset <= last + margin ? per_second : 1;
    for (size_t i = 0; i < s->samples; i++) {
        times[i] = stamps[i] /= per_second;
        if (i % RELEASE_EVERY == 0)
            stream_release(s, i);
    }
    return recording_warn(r, err, "the stamps of stream \"%s\" fit its %g Hz only as %s, and were read so", s->name,
                          s->rate, units[(size_t)power - 1]);
}

/* Whether the stamps step at the declared rate but for holes, which make the stream deliver less than it declares. */
static bool has_many_holes(const stream *s, const double *stamps, double period) {
    return period * s->rate > 1 + LEAST_SHORTFALL && fabs(median_period(stamps, s->samples, 1) * s->rate - 1) < 0.01 &&
           !comes_in_bursts(s, stamps, 1 / s->rate);
}

static bci_status settle_rate(recording *r, stream *s, bool declared, double period, bci_error *err) {
    double nominal = s->rate, ratio = period * nominal;
    if (!declared || fabs(ratio - 1) > 0.25)
        s->rate = 1 / period;
    if (!declared)
        return recording_warn(r, err, "stream \"%s\" declares no rate; its stamps show %.5g Hz", s->name, s->rate);
    if (fabs(ratio - 1) > 0.02)
        return recording_warn(r, err,
                              "stream \"%s\" declares %g Hz but its stamps show %.5g Hz; it was read as %.5g Hz",
                              s->name, nominal, 1 / period, s->rate);
    return BCI_OK;
}

static void smooth_jitter(const stream *s, const double *stamps, double *times, double period) {
    for (size_t first = 0, i = 1; i <= s->samples; i++) {
        if (i == s->samples || breaks_before(stamps, s->samples, i, period)) {
            smooth_stretch(s, stamps, times, first, i, period);
            first = i;
        }
        if (i % RELEASE_EVERY == 0)
            stream_release(s, i);
    }
}

bci_status clock_even_out(recording *r, stream *s, bool declared, bool smooth, bci_error *err) {
    if (s->samples < 2)
        return BCI_OK;
    void *times, *stamps;
    TRY(spool_data(&s->time_spool, &times, err));
    TRY(spool_data(&s->arrival_spool, &stamps, err));
    if (declared)
        TRY(bring_to_seconds(r, s, stamps, times, err));
    size_t count = s->samples, jumps = 0;
    pace p = {.period = median_period(stamps, count, count / 16 < 1 ? 1 : count / 16 < 256 ? count / 16 : 256)};
    if (!(p.period >= 1 / MAX_RATE && p.period < 1e6) || (declared && count < 8 * (size_t)LOOK))
        p.period = 1 / s->rate;
    bool holes = declared && has_many_holes(s, stamps, p.period);
    if (holes) {
        TRY(recording_warn(r, err,
                           "stream \"%s\" declares %g Hz but delivers about %.3g samples a second; the rest are gaps",
                           s->name, s->rate, 1 / p.period));
        p.period = 1 / s->rate;
    }
    bool bursts = declared && !holes && (comes_in_bursts(s, stamps, p.period) || comes_in_chunks(s, stamps));
    if (bursts) {
        /* A stretch may be shorter than a burst, which makes its period far too long. */
        p = measure_bursts(s, stamps, fmin(p.period, 1 / s->rate));
        TRY(undo_bursts(s, stamps, times, p, &jumps, err));
    } else if (smooth) {
        smooth_jitter(s, stamps, times, p.period);
    }
    TRY(settle_rate(r, s, declared, p.period, err));
    jumps += bursts ? 0 : make_rising(s, times, p.period);
    if (jumps > 0)
        return recording_warn(r, err,
                              "the stamps of stream \"%s\" go back %zu times with no clock offset to explain it; "
                              "the later samples were put after a gap, and may not line up with markers",
                              s->name, jumps);
    return BCI_OK;
}
