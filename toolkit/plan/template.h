/* Rewriting the JSON of a pipeline before it is planned. */
#ifndef TOOLKIT_PLAN_TEMPLATE_H
#define TOOLKIT_PLAN_TEMPLATE_H

#include "core/base/settings.h"

enum { MAX_CANDIDATES = 1024, MAX_CHOICES = 100 };
/* The sizes (see template_size) that may be written out for one candidate, and for all pipelines together. */
enum { MAX_CANDIDATE_SIZE = 500000, MAX_PLAN_SIZE = 5000000 };

/* The number of values in what template_apply would give, where a long text counts as several. `values` may be NULL.
 * It stops counting soon after MAX_PLAN_SIZE. */
size_t template_size(const cJSON *json, const cJSON *values);

/* A copy of `json` in which each text "$name" is replaced by that key of `values`. A name that `values` lacks is left
 * for an inner template. NULL if memory runs out. */
cJSON *template_apply(const cJSON *json, const cJSON *values);

/* Every way to settle the grids ({"grid": [...]}) and "choose" stages in `stages`, first options first, as a list of
 * {"stages": [...], "choice": "c 10, lda"}. */
bci_status template_candidates(const cJSON *stages, cJSON **candidates, bci_error *err);

#endif
