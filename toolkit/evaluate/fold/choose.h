/* Settling a pipeline's grids and choices from a fold's training trials alone. */
#ifndef TOOLKIT_EVALUATE_FOLD_CHOOSE_H
#define TOOLKIT_EVALUATE_FOLD_CHOOSE_H

#include "toolkit/evaluate/fold/fold_runner.h"

/* The decisions that accuracy is counted on. A vote over cued trials means nothing, and a rule that was tuned to keep
 * still is judged by the live scores, so in those cases they are the decisions before the rules. */
const plan_node *scored_node(const pipeline *p, const candidate *c);

/* The best candidate has the highest mean of balanced accuracy and AUC in the inner folds; the first wins a tie. With a
 * budget, its rules are then those that miss the fewest commands within it. */
bci_status choose_candidate(fold_runner *b, const pipeline *p, const candidate *candidates, size_t count, const fold *f,
                            const candidate **chosen, bci_error *err);

#endif
