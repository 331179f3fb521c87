/* Turns the events of a cohort's recordings into its trials and classes. */
#ifndef TOOLKIT_PLAN_TRIALS_H
#define TOOLKIT_PLAN_TRIALS_H

#include "toolkit/plan/cohort.h"

/* Gives the events the names of the experiment's "rename", and drops doubles. Call it once, before trials_find. */
bci_status trials_rename(const experiment *e, cohort *c, bci_error *err);
/* `classes` is a list of labels and patterns, or NULL for all. Calling it again replaces the trials and classes. */
bci_status trials_find(const experiment *e, const cJSON *classes, cohort *c, bci_error *err);
/* Whether a span that is marked as bad overlaps the time from `from` to `to`. */
bool member_is_bad(const member *m, double from, double to);

#endif
