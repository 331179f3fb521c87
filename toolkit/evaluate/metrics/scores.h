/* The main scores of a set of predictions. A prediction with no label counts as wrong. */
#ifndef TOOLKIT_EVALUATE_METRICS_SCORES_H
#define TOOLKIT_EVALUATE_METRICS_SCORES_H

#include "toolkit/evaluate/metrics/predictions.h"

typedef struct scores {
    double accuracy;
    double balanced_accuracy; /* the mean recall of the classes that occur */
    /* Each class against the rest, within each fold, as folds' probabilities need not share a scale; then the mean over
     * classes and folds. If no fold has two classes, over all folds together. NaN if only one class occurs. */
    double auc;
} scores;

/* Floats crowd near 1 but not near 0, so decisions are ranked by their odds for a class, in which nothing is lost. */
double odds_of(const float *probabilities, size_t classes, size_t label);

/* The predictions of a fold must lie together. With none, all scores are NaN. */
bci_status scores_of(const predictions *p, scores *out, bci_error *err);

#endif
