/* What a fitted pipeline says about the test trials of a fold. */
#ifndef TOOLKIT_EVALUATE_METRICS_PREDICTIONS_H
#define TOOLKIT_EVALUATE_METRICS_PREDICTIONS_H

#include "core/base/buffer.h"
#include <stdint.h>

typedef struct prediction {
    size_t trial; /* of the cohort */
    size_t fold;
    double time;
    int truth, label; /* classes; the label is -1 if none was given */
    /* The anomaly score of a gate, or of a pipeline that is one, and its threshold; otherwise NaN. */
    float anomaly, threshold;
    float withheld;     /* 1 if the guard withholds it, else 0; for the mean of a trial, the share of its decisions */
    uint32_t decisions; /* how many it is the mean of */
} prediction;

/* Start with the class count set and the rest 0. */
typedef struct predictions {
    size_t class_count;
    buffer items, values;
} predictions;

static inline size_t predictions_count(const predictions *p) {
    return p->items.size / sizeof(prediction);
}

static inline const prediction *predictions_at(const predictions *p, size_t index) {
    return (const prediction *)p->items.data + index;
}

/* [class_count] */
static inline const float *predictions_probabilities(const predictions *p, size_t index) {
    return (const float *)p->values.data + index * p->class_count;
}

bci_status predictions_append(predictions *to, const predictions *from, bci_error *err);
void predictions_free(predictions *p);

#endif
