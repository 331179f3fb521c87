/* From a fold's held-out decisions to the simulated flight of rl/course.h. */
#ifndef TOOLKIT_EVALUATE_FOLD_PILOT_H
#define TOOLKIT_EVALUATE_FOLD_PILOT_H

#include "toolkit/evaluate/fold/fold_runner.h"
#include "toolkit/learn/rl/course.h"

/* Whether a node decides all the time, and not only after cues. */
bool pilot_can_fly(const plan_node *node);

/* Appends the decisions of `decoder`, as exported, on the test trials of its fold, leaving out distraction. Pieces of
 * long trials take turns, as a recording of one class to a file holds no change of mind. `t` starts as zeros. */
bci_status pilot_record(fold_runner *b, fold_node decoder, decision_trace *t, bci_error *err);
/* Flies the fold's test trials through the closing rules of the pipeline that ends in `last`, and adds to the tally. */
bci_status pilot_fly(fold_runner *b, fold_node last, course_tally *tally, bci_error *err);
/* Adds the number of the fold's decisions during distraction, and of those that were commands. */
bci_status pilot_distraction(fold_runner *b, fold_node last, double *decisions, double *commands, bci_error *err);

#endif
