/* Writing into each exported model how its data was read, how it scored, and the verdict on it. */
#ifndef TOOLKIT_REPORT_MODEL_SCORES_H
#define TOOLKIT_REPORT_MODEL_SCORES_H

#include "toolkit/evaluate/results/study_result.h"

/* Rewrites the models below `folder`, and sets their new sizes in the result, which must be pooled. Their stages and
 * tensors stay as they are. */
bci_status models_add_scores(study_result *result, const char *folder, bci_error *err);

#endif
