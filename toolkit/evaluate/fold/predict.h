/* Running a fitted pipeline on the test trials of its fold. */
#ifndef TOOLKIT_EVALUATE_FOLD_PREDICT_H
#define TOOLKIT_EVALUATE_FOLD_PREDICT_H

#include "toolkit/evaluate/fold/fold_runner.h"
#include "toolkit/evaluate/metrics/predictions.h"

/* Appends the decisions of `p` for its fold's test frames, by recording and then by time. With `per_trial` each trial
 * gives one, from its mean probabilities. What the guard withholds is marked only in an honest outer fold. */
bci_status predictions_collect(fold_runner *b, fold_node p, size_t fold_index, bool per_trial, predictions *out,
                               bci_error *err);

#endif
