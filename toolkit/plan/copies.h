/* A recording that is in a cohort twice would be trained on under one name and tested under the other. */
#ifndef TOOLKIT_PLAN_COPIES_H
#define TOOLKIT_PLAN_COPIES_H

#include "toolkit/plan/cohort.h"

/* Fails if two members hold the same samples, or if most signals of two agree but for rounding, scale and offset over a
 * quarter of the shorter one, wherever that stretch lies in each. */
bci_status cohort_refuse_copies(const cohort *c, bci_error *err);

#endif
