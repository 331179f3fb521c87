/* Whether probabilities can be taken at their word: of the decisions made with 80 % confidence, 80 % should be right.
 * The report calls this calibration. */
#ifndef TOOLKIT_EVALUATE_METRICS_RELIABILITY_H
#define TOOLKIT_EVALUATE_METRICS_RELIABILITY_H

#include "toolkit/evaluate/metrics/predictions.h"

enum { RELIABILITY_BINS = 10 };

/* Decisions are put into bins by their highest probability. All figures have six digits. */
typedef struct reliability {
    double ece;   /* expected calibration error: the mean gap between confidence and accuracy */
    double brier; /* the mean squared error of the probabilities */
    double decisions[RELIABILITY_BINS];
    double confidence[RELIABILITY_BINS], accuracy[RELIABILITY_BINS]; /* means; NaN in an empty bin */
} reliability;

/* Sums over decisions, so that subjects add up. Start from {0}. */
typedef struct reliability_sums {
    double decisions[RELIABILITY_BINS], confidence[RELIABILITY_BINS], hits[RELIABILITY_BINS], squared_error;
} reliability_sums;

reliability reliability_of(const predictions *p);
void reliability_add(reliability_sums *sums, const reliability *one);
reliability reliability_from(const reliability_sums *sums);

#endif
