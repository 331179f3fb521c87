/* How well an anomaly score, such as that of a gate, tells normal decisions from the others. */
#ifndef TOOLKIT_EVALUATE_RESULTS_ANOMALIES_H
#define TOOLKIT_EVALUATE_RESULTS_ANOMALIES_H

#include "toolkit/evaluate/metrics/predictions.h"
#include "toolkit/evaluate/metrics/statistics.h"
#include "toolkit/plan/cohort.h"
#include "toolkit/plan/plan.h"

enum { HISTOGRAM_BINS = 40 };

typedef struct anomaly_histogram {
    double median, threshold;
    interval range; /* the outer bins also hold the 2 % of the scores that lie beyond each end */
    double normal[HISTOGRAM_BINS], anomalous[HISTOGRAM_BINS];
} anomaly_histogram;

typedef struct anomaly_figures {
    bool scored;                        /* false if the pipeline has no anomaly score */
    double detection, false_alarms;     /* as in `performance` */
    const anomaly_histogram *histogram; /* NULL if no score is finite */
} anomaly_figures;

/* Of the predictions of the pipeline that ends in `last`. */
bci_status anomalies_of(arena *a, const cohort *c, const plan_node *last, const predictions *p, anomaly_figures *out,
                        bci_error *err);

#endif
