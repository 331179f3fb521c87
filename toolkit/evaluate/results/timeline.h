/* Hits and misses along the test trials, in the order in which they were recorded. */
#ifndef TOOLKIT_EVALUATE_RESULTS_TIMELINE_H
#define TOOLKIT_EVALUATE_RESULTS_TIMELINE_H

#include "toolkit/evaluate/metrics/predictions.h"

enum { TIMELINE_STEPS = 120 };

/* Writes a character for each step: the share of hits from 0 to 9, or a dash if no label was given. */
bci_status timeline_of(const predictions *p, char line[TIMELINE_STEPS + 1], bci_error *err);

#endif
