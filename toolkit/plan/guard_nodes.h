/* Adds the guard to a pipeline. Private to this folder. */
#ifndef TOOLKIT_PLAN_GUARD_NODES_H
#define TOOLKIT_PLAN_GUARD_NODES_H

#include "toolkit/plan/plan.h"

/* Sets `guarded` of the candidate's decoder and last node. */
bci_status plan_guard(plan *p, const candidate *c, bci_error *err);

#endif
