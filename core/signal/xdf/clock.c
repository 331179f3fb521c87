#include "core/signal/xdf/clock.h"
#include "core/base/sort.h"

#include <math.h>
#include <stdlib.h>

enum { LOOK = 32, PERIOD_BLOCKS = 101, RELEASE_EVERY = 1 << 16 };

/* Clocks drift by parts in a million, so a change of half a second between measurements is a reset. */
static const double reset_seconds = 0.5;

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
static bool past_reset(const source_clock *clock, double stamp, size_t position) {
    const clock_offset *next = &clock->offsets[clock->end];
    if (stamp < clock->previous - reset_seconds && next->value > next[-1].value)
        return true;
    /* Between two offsets, a stream that was steady was reset where it pauses. For a sparse one the nearer is taken. */
    double from = clock->steady ? next[-1].time : (next[-1].time + next->time) / 2;
    if (next->time > next[-1].time)
        return stamp >= next->time || (stamp > from && stamp > clock->previous + reset_seconds);
    /* A chunk from before the reset may be written a little after the first offset that follows it. */
    const clock_offset *passed = stamp > next[-1].time - 10 && clock->end + 1 < clock->count ? next + 1 : next;
    return stamp < clock->offsets[clock->first].time - 30 ||
           (position > passed->position && next->position > clock->first_position);
}

double clock_correct(source_clock *clock, double stamp, size_t position) {
    if (clock->count == 0)
        return stamp;
    if (clock->end == 0) {
        fit_stretch(clock, 0);
        clock->previous = stamp;
        clock->first_position = position;
    }
    while (clock->end < clock->count && past_reset(clock, stamp, position)) {
        fit_stretch(clock, clock->end);
        clock->previous = stamp;
        clock->resets++;
    }
    clock->steady = stamp > clock->previous - reset_seconds && stamp < clock->previous + reset_seconds;
    clock->previous = stamp;
    return stamp + clock->level + clock->slope * (stamp - clock->centre);
}

/* The median over stretches spread through the stream, most of which hold no gap. NaN if time does not advance. */
static double measured_period(const double *stamps, size_t count) {
    size_t span = count / 16 < 1 ? 1 : count / 16 < 256 ? count / 16 : 256, found = 0;
    double periods[PERIOD_BLOCKS];
    for (size_t k = 0; k < PERIOD_BLOCKS && count > span; k++) {
        size_t at = (count - span - 1) * k / (PERIOD_BLOCKS - 1);
        if (stamps[at + span] > stamps[at])
            periods[found++] = (stamps[at + span] - stamps[at]) / (double)span;
    }
    sort_doubles(periods, found);
    return found > 0 ? periods[found / 2] : NAN;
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
        double stamp = times[i];
        if (stamp < previous - reset_seconds) {
            shift = times[i - 1] + fmax(1, 2 * period) - stamp;
            jumps++;
        }
        previous = stamp;
        times[i] = stamp + shift > times[i - 1] + period / 1000 ? stamp + shift : times[i - 1] + period / 100;
        if (i % RELEASE_EVERY == 0)
            stream_release(s, i);
    }
    return jumps;
}

bci_status clock_even_out(recording *r, stream *s, bool declared, bool smooth, bci_error *err) {
    if (s->samples < 2)
        return BCI_OK;
    void *times, *stamps;
    TRY(spool_data(&s->time_spool, &times, err));
    TRY(spool_data(&s->arrival_spool, &stamps, err));
    double period = measured_period(stamps, s->samples), nominal = s->rate;
    if (!(period >= 1 / MAX_RATE && period < 1e6) || (declared && s->samples < 8 * (size_t)LOOK))
        period = 1 / nominal;
    double ratio = period * nominal;
    if (!declared || fabs(ratio - 1) > 0.25)
        s->rate = 1 / period;
    if (!declared)
        TRY(recording_warn(r, err, "stream \"%s\" declares no rate; its stamps show %.5g Hz", s->name, s->rate));
    else if (fabs(ratio - 1) > 0.02)
        TRY(recording_warn(r, err, "stream \"%s\" declares %g Hz but its stamps show %.5g Hz; it was read as %.5g Hz",
                           s->name, nominal, 1 / period, s->rate));
    for (size_t first = 0, i = 1; smooth && i <= s->samples; i++) {
        if (i == s->samples || breaks_before(stamps, s->samples, i, period)) {
            smooth_stretch(s, stamps, times, first, i, period);
            first = i;
        }
        if (i % RELEASE_EVERY == 0)
            stream_release(s, i);
    }
    size_t jumps = make_rising(s, times, period);
    if (jumps > 0)
        return recording_warn(r, err,
                              "the stamps of stream \"%s\" go back %zu times with no clock offset to explain it; "
                              "the later samples were put after a gap, and may not line up with markers",
                              s->name, jumps);
    return BCI_OK;
}
