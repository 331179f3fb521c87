/* The normal pattern of levels across channels: a Gaussian in their logarithms, with a mean for each class.
 *
 * Neighbouring electrodes rise and fall together, and a gesture raises some more than others. So each channel's level
 * can be predicted from the rest far more closely than from its own past, and a wrong one stands out. */
#ifndef CORE_ENGINE_GUARD_PATTERN_H
#define CORE_ENGINE_GUARD_PATTERN_H

#include "core/engine/guard/limits.h"

typedef struct pattern {
    kernel_level level;
    size_t channels, mean_count;
    const sensor *sensors;
    const channel_limits *limits;
    const float *means;     /* [mean_count][channel], less each channel's usual log */
    const float *precision; /* [channel][channel], the inverse of the covariance about those means */
    const float *links;     /* [level_neighbours][channel], the usual correlations */
    float *pulls, *sizes;   /* of each mean: its product with the precision, and that with itself */
    float *spreads;         /* [channel] the variance of its log, given the others */
} pattern;

/* Fills in the last three members. */
bci_status pattern_prepare(arena *a, pattern *p, bci_error *err);

/* logs[channel] of a frame of levels, less the usual ones. A channel that is not watched gets 0. */
void pattern_logs(const pattern *p, const float *levels, float *logs);

typedef struct pattern_match {
    float distance; /* the logarithm of the squared Mahalanobis distance to the nearest mean */
    float common;   /* how far the average channel lies above that mean */
} pattern_match;

/* pull[channel] is what pattern_residual needs. */
pattern_match pattern_compare(const pattern *p, const float *logs, float *pull);

/* Only the distance to the nearest mean, more quickly. scratch: [channel] */
float pattern_distance(const pattern *p, const float *logs, float *scratch);

/* How far a channel's log lies above what the others predict. */
static inline float pattern_residual(const pattern *p, const float *pull, size_t c) {
    return pull[c] * p->spreads[c];
}

/* Changes `pull` as if channel `c` were just what the others predict, so that its fault is not blamed on them too. */
void pattern_excuse(const pattern *p, size_t c, float *pull);

/* Follows how far the correlations lie from the usual ones, in shifts[NEAR_NEIGHBOURS][channel], which start as 0.
 * Two leads that were swapped may have the same levels, but not the same neighbours. sizes[channel] gets the root mean
 * square of each channel's shifts. */
void pattern_follow_links(const pattern *p, const float *levels, const float *logs, float *shifts, float *sizes);

#endif
