/* Experiments for data that has none: which pipelines are worth trying follows from its channels and its trials, never
 * from a score. The choice between them is one pipeline's "choose", so it is made inside the training folds. */
#ifndef TOOLKIT_PLAN_AUTO_H
#define TOOLKIT_PLAN_AUTO_H

#include "core/base/buffer.h"
#include "toolkit/plan/cohort.h"

/* Gives the experiment `json`, which has a data set and perhaps classes and keys, the pipeline that searches. It looks
 * at the first of `subjects` (ending with NULL), or else at the first subject. `said` gets lines on what was assumed.
 */
bci_status auto_plan(cJSON *json, const corpus *c, const char *const *subjects, buffer *said, bci_error *err);

/* Replaces the search in `json` by the stages that most subjects' models ended up with, as the report has them. */
bci_status auto_settle(cJSON *json, const cJSON *report, bci_error *err);

#endif
