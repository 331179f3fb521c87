#include "toolkit/evaluate/metrics/statistics.h"

#include "core/base/signal_rules.h"

#include <math.h>

#define NORMAL_QUANTILE 1.959963984540054

enum { MOST_EXACT = 16 };

double six_digits(double value) {
    if (!isfinite(value))
        return NAN;
    if (value == round(value))
        return value;
    double scale = pow(10, fmin(300, fmax(0, 5 - floor(log10(fabs(value))))));
    return round(value * scale) / scale;
}

interval share_interval(double share, double trials) {
    double pull = NORMAL_QUANTILE * NORMAL_QUANTILE / trials, centre = (share + pull / 2) / (1 + pull);
    double half = sqrt(pull * (share * (1 - share) + pull / 4)) / (1 + pull);
    return (interval){share == 0 ? 0 : centre - half, share == 1 ? 1 : centre + half};
}

/* The probability that Student's t lies within sqrt(freedom) tan(angle) of 0: a finite series for whole degrees. */
static double student_within(double angle, size_t freedom) {
    double sum = 0, term = freedom % 2 ? cos(angle) : 1, square = cos(angle) * cos(angle);
    for (size_t power = freedom % 2; power + 2 <= freedom; power += 2) {
        sum += term;
        term *= square * (double)(power + 1) / (double)(power + 2);
    }
    return freedom % 2 ? 2 / PI * (angle + sin(angle) * sum) : sin(angle) * sum;
}

interval mean_interval(const double *values, size_t count) {
    if (count < 2)
        return (interval){NAN, NAN};
    double mean = 0, squares = 0, angle = 0;
    for (size_t i = 0; i < count; i++)
        mean += values[i] / (double)count;
    for (size_t i = 0; i < count; i++)
        squares += (values[i] - mean) * (values[i] - mean);
    for (int halvings = 2; halvings < 44; halvings++)
        if (student_within(angle + ldexp(PI, -halvings), count - 1) < 1 - SIGNIFICANT)
            angle += ldexp(PI, -halvings);
    double half = tan(angle) * sqrt(squares / (double)count);
    return (interval){mean - half, mean + half};
}

double chance_limit(double chance, size_t trials) {
    if (chance >= 1 || trials == 0)
        return 1;
    double log_term = (double)trials * log1p(-chance), below = exp(log_term);
    size_t hits = 0;
    for (; below < 1 - SIGNIFICANT && hits < trials; hits++) {
        log_term += log((double)(trials - hits) / (double)(hits + 1) * chance / (1 - chance));
        below += exp(log_term);
    }
    return (double)hits / (double)trials;
}

double sign_flip_test(const double *differences, size_t count) {
    double kept[MOST_EXACT] = {0}, sum = 0, squares = 0;
    size_t used = 0;
    for (size_t i = 0; i < count; i++) {
        if (differences[i] != 0 && used++ < MOST_EXACT)
            kept[used - 1] = differences[i];
        sum += differences[i];
        squares += differences[i] * differences[i];
    }
    if (used > MOST_EXACT)
        return erfc(fabs(sum) / sqrt(2 * squares));
    /* In Gray code order, each pattern of signs differs from the one before in one place. */
    double observed = fabs(sum) - 1e-9 * sqrt(squares), extreme = 1;
    for (unsigned pattern = 1; pattern < 1U << used; pattern++) {
        double *flipped = &kept[__builtin_ctz(pattern)];
        *flipped = -*flipped;
        sum += 2 * *flipped;
        extreme += fabs(sum) >= observed;
    }
    return ldexp(extreme, -(int)used);
}

double combine_tests(const double *p, size_t count) {
    double half_chi = 0, tail = 0;
    for (size_t i = 0; i < count; i++)
        half_chi -= log(p[i]);
    double log_term = -half_chi;
    for (size_t i = 0; i < count; i++) {
        tail += exp(log_term);
        log_term += log(half_chi / (double)(i + 1));
    }
    return count ? fmin(tail, 1) : NAN;
}

double holm_corrected(const double *p, size_t count, size_t index) {
    double worst = p[index];
    for (size_t i = 0; i < count; i++) {
        double left = 0;
        for (size_t j = 0; j < count && p[i] <= p[index]; j++)
            left += p[j] >= p[i];
        worst = left > 0 ? fmax(worst, fmin(1, left * p[i])) : worst;
    }
    return worst;
}

double bits_per_decision(double accuracy, size_t classes) {
    double n = (double)classes, wrong = 1 - accuracy;
    if (accuracy <= 1 / n)
        return 0;
    return log2(n) + accuracy * log2(accuracy) + (wrong > 0 ? wrong * log2(wrong / (n - 1)) : 0);
}
