/* How much a set of predictions shows. Windows of one trial are not independent, so the unit is a trial within a fold:
 * a long trial that is cut in time counts once in each fold, and only the first repeat of a split counts. */
#ifndef TOOLKIT_EVALUATE_METRICS_EVIDENCE_H
#define TOOLKIT_EVALUATE_METRICS_EVIDENCE_H

#include "toolkit/evaluate/metrics/predictions.h"
#include "toolkit/evaluate/splits/split.h"

enum {
    ROC_POINTS = 26,
    LEAST_EVIDENCE = 12 /* with fewer effective trials than this, nothing is claimed */
};

typedef struct evidence_request {
    size_t trial_count; /* above every prediction's trial */
    size_t folds;       /* of one repeat */
    bool crossed;       /* each fold's test trials trained the other folds' models */
    size_t permutations;
    uint64_t seed;
} evidence_request;

typedef struct evidence {
    size_t trials, classes; /* that occur */
    double effective;       /* the number of trials in equal classes that would make a balanced score as precise */
    /* How often labels, permuted by trial within each fold, give as high a mean of balanced accuracy and AUC. */
    double p;
    /* The share of positives found at false positive rates i / (ROC_POINTS - 1), averaged as scores.auc is; NaN if no
     * fold has two classes. */
    double roc[ROC_POINTS];
} evidence;

/* The request for a subject's split. `learned` says whether the predictions depend on training. */
evidence_request evidence_for(const cohort *c, const split *folds, bool learned, size_t permutations, uint64_t seed);
/* The predictions must be in order of fold. */
bci_status evidence_of(const predictions *p, const evidence_request *request, evidence *out, bci_error *err);

#endif
