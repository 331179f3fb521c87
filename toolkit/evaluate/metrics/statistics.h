/* Intervals and tests on plain numbers. Intervals are two-sided at 95 %. docs/reports.md says where each is used. */
#ifndef TOOLKIT_EVALUATE_METRICS_STATISTICS_H
#define TOOLKIT_EVALUATE_METRICS_STATISTICS_H

#include <stddef.h>

#define SIGNIFICANT 0.05

typedef struct interval {
    double low, high;
} interval;

/* Rounds to the six digits that a report keeps. Whole numbers keep all of theirs, and infinity becomes NaN. */
double six_digits(double value);

/* Wilson's score interval for a share of `trials` independent trials, which need not be a whole number. */
interval share_interval(double share, double trials);
/* Student's interval for the mean; NaN for fewer than two values. */
interval mean_interval(const double *values, size_t count);
/* The share of `trials` that guessing, right with probability `chance`, exceeds at most one time in twenty. */
double chance_limit(double chance, size_t trials);

/* Two-sided: could the differences have had either sign? Exact for up to 16 that are not 0, and beyond that from the
 * normal curve with the exact variance. */
double sign_flip_test(const double *differences, size_t count);
/* Fisher's combination of independent p-values; NaN for none. */
double combine_tests(const double *p, size_t count);
/* Holm's correction of p[index] for being one of `count`. NaNs are no tests. */
double holm_corrected(const double *p, size_t count, size_t index);

/* Wolpaw's bits in one choice among equally likely classes; 0 at or below chance. */
double bits_per_decision(double accuracy, size_t classes);

#endif
