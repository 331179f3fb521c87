/* Rewriting the JSON of a pipeline before it is planned. */
#ifndef TOOLKIT_PLAN_TEMPLATE_H
#define TOOLKIT_PLAN_TEMPLATE_H

#include "core/base/settings.h"

enum { MAX_CANDIDATES = 1024 };

/* A copy of `json` in which each text "$name" is replaced by that key of `values`. A name that `values` lacks is left
 * for an inner template. NULL if memory runs out. */
cJSON *template_apply(const cJSON *json, const cJSON *values);

/* Every way to settle the grids ({"grid": [...]}) and "choose" stages in `stages`, first options first, as a list of
 * {"stages": [...], "choice": "c 10, lda"}. */
bci_status template_candidates(const cJSON *stages, cJSON **candidates, bci_error *err);

#endif
