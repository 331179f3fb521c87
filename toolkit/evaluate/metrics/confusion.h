/* The confusion matrix: how often each class was given each label, and the scores that follow from it. */
#ifndef TOOLKIT_EVALUATE_METRICS_CONFUSION_H
#define TOOLKIT_EVALUATE_METRICS_CONFUSION_H

#include "core/base/arena.h"
#include "toolkit/evaluate/metrics/predictions.h"

typedef struct confusion {
    size_t class_count;
    double *counts;                  /* [true class][label], with one more column for decisions that have no label */
    double *precision, *recall, *f1; /* [class] */
    double *bias;                    /* [class] its share of the labels given, less its share of the truth */
    double kappa;                    /* Cohen's */
} confusion;

static inline double *confusion_row(const confusion *matrix, size_t true_class) {
    return matrix->counts + true_class * (matrix->class_count + 1);
}

/* A matrix of zeros. Fill in its counts, then call confusion_score. */
bci_status confusion_new(arena *a, size_t class_count, confusion *out, bci_error *err);
void confusion_score(confusion *matrix);
/* Counts and scores predictions. */
bci_status confusion_of(arena *a, const predictions *p, confusion *out, bci_error *err);

#endif
