/* The audit's search for shortcuts: things other than the intended signal that predict the label. Each is tried as a
 * small classifier on the experiment's own folds, from the recordings as they are. docs/reports.md gives the methods.
 */
#ifndef TOOLKIT_EVALUATE_AUDIT_SHORTCUTS_H
#define TOOLKIT_EVALUATE_AUDIT_SHORTCUTS_H

#include "toolkit/evaluate/metrics/evidence.h"
#include "toolkit/evaluate/metrics/scores.h"
#include "toolkit/plan/plan.h"

typedef enum shortcut {
    SHORTCUT_TIME,
    SHORTCUT_ORDER,
    SHORTCUT_FILE,
    SHORTCUT_OFFSET,
    SHORTCUT_EYES,
    SHORTCUT_COUNT
} shortcut;

/* The level at which one shortcut is reported, so that all together raise at most one false warning in 100 studies. */
#define SHORTCUT_LEVEL (0.01 / SHORTCUT_COUNT)

typedef struct finding {
    bool tried;
    scores scores;
    double p;    /* NaN if there are too few trials for a test */
    bool strong; /* it predicts well enough to matter */
} finding;

bci_status shortcuts_find(const cohort *c, const split *folds, uint64_t seed, finding out[SHORTCUT_COUNT],
                          bci_error *err);

/* Whether a filter removes the shortcut on every path that leads to `node`. */
bool shortcut_is_filtered(shortcut kind, const plan_node *node);

/* The first stream with signals from the body, or NULL. */
const stream *body_stream(const recording *r);

#endif
