#include "toolkit/data/formats/rate_estimate.h"

#include "core/base/fail.h"
#include "core/base/sort.h"

#include <math.h>
#include <stdlib.h>

enum { MOST_SLOPES = 255 };

static const double units[] = {1, 1e-3, 1e-6, 1e-9};

counter_rule estimate_counter(const stamp *stamps, size_t count, double modulus) {
    size_t ones = 0, twos = 0;
    double low = INFINITY, high = -INFINITY, highest_fall = -INFINITY;
    for (size_t i = 0; i < count; i++) {
        double counter = stamps[i].counter, before = i > 0 ? stamps[i - 1].counter : NAN;
        ones += counter - before == 1;
        twos += counter - before == 2;
        low = fmin(low, counter);
        high = fmax(high, counter);
        highest_fall = counter < before ? fmax(highest_fall, before) : highest_fall;
    }
    double step = twos > ones ? 2 : 1;
    if ((double)(twos > ones ? twos : ones) < 0.6 * ((double)count - 1))
        return (counter_rule){0, 0};
    if (isnan(modulus))
        modulus = highest_fall == high && low >= 0 && low <= step ? high - low + step : 0;
    return (counter_rule){high > modulus ? 0 : modulus, step};
}

/* The median slope between points that lie `reach` apart, from an even choice of them. A pause spoils a minority. */
static double median_slope(const double *index, const double *time, size_t count, size_t reach) {
    double slopes[MOST_SLOPES];
    size_t pairs = count - reach, taken = pairs < MOST_SLOPES ? pairs : MOST_SLOPES;
    for (size_t k = 0; k < taken; k++) {
        size_t i = k * pairs / taken;
        slopes[k] = (time[i + reach] - time[i]) / (index[i + reach] - index[i]);
    }
    sort_doubles(slopes, taken);
    return slopes[(taken - 1) / 2];
}

/* The mean of the steps near the usual one if nearly all others are gaps or new starts of the clock, else NaN. */
static double even_step(const double *index, const double *time, size_t count) {
    double usual = median_slope(index, time, count, 1), sum = 0;
    size_t near = 0, odd = 0;
    for (size_t i = 1; i < count; i++) {
        double step = (time[i] - time[i - 1]) / (index[i] - index[i - 1]);
        bool is_near = fabs(step - usual) < 0.35 * usual;
        near += is_near;
        sum += is_near ? step : 0;
        odd += !is_near && step < 1.7 * usual && step > -8 * usual;
    }
    return odd == 0 && near * 5 >= (count - 1) * 4 ? sum / (double)near : NAN;
}

clock_steps clock_steps_measure(const stamp *stamps, size_t count, double *scratch) {
    double *index = scratch, *time = scratch + count;
    size_t points = 0, ends = 0;
    for (size_t i = 0; i < count; i++)
        if (isfinite(stamps[i].arrival)) {
            index[points] = (double)i;
            time[points++] = stamps[i].arrival;
        }
    if (points < 2)
        return (clock_steps){NAN};
    double step = even_step(index, time, points);
    if (step > 0)
        return (clock_steps){step, step * (double)count, true};
    /* The last sample of a burst is the one that is on time. */
    step = median_slope(index, time, points, (points + 7) / 8);
    for (size_t i = 0; i + 1 < points; i++)
        if (time[i + 1] - time[i] > fmax(step, 0)) {
            index[ends] = index[i];
            time[ends++] = time[i];
        }
    step = ends >= 3 ? median_slope(index, time, ends, (ends + 7) / 8) : step;
    return step > 0 && isfinite(step) ? (clock_steps){step, step * (double)count, false} : (clock_steps){NAN};
}

double clock_steps_unit(clock_steps p, double first, double rate, bool *sure) {
    *sure = true;
    for (size_t u = 0; u < COUNT_OF(units); u++)
        if (is_unix_time(first * units[u]) && !(p.step * units[u] > 60))
            return units[u];
    for (size_t u = 0; u < COUNT_OF(units); u++)
        if (fabs(log10(p.step * units[u] * rate)) < 1)
            return units[u];
    size_t u = 0;
    while (u + 1 < COUNT_OF(units) && p.step * units[u] > 0.1001)
        u++;
    *sure = u == 0;
    return units[u];
}

bool clock_steps_fit(clock_steps p, double unit, double rate) {
    double seconds = p.length * unit;
    double allowed = p.even && seconds > 1 ? 0.02 : seconds > 10 ? 0.05 : seconds > 1 ? 0.25 : p.even ? 0.25 : INFINITY;
    return fabs(log(p.step * unit * rate)) <= allowed;
}

double clock_steps_rate(clock_steps p, double unit) {
    static const double usual[] = {1,   2,   4,   5,    8,    10,   16,   20,   25,   30,   32,   40,   50,   52,
                                   60,  64,  100, 120,  125,  128,  160,  200,  220,  250,  256,  300,  400,  500,
                                   512, 600, 1e3, 1024, 1200, 1600, 2000, 2048, 2400, 4000, 4096, 5000, 8000, 16000};
    double rate = 1 / (p.step * unit), nearest = usual[0];
    if (p.even && fabs(round(rate) / rate - 1) < 2e-5)
        return round(rate);
    for (size_t i = 1; i < COUNT_OF(usual); i++)
        nearest = fabs(usual[i] - rate) < fabs(nearest - rate) ? usual[i] : nearest;
    if (fabs(nearest / rate - 1) < (p.even ? 0.012 : 0.03))
        return nearest;
    double scale = pow(10, 3 - floor(log10(rate)));
    return round(rate * scale) / scale;
}
