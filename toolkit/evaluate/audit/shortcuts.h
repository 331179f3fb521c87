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
    SHORTCUT_CHANNEL, /* it counts as tried only where some channel steps with the labels of the training trials */
    SHORTCUT_COUNT
} shortcut;

/* The level at which one shortcut is reported, so that all together raise at most one false warning in 100 studies. */
#define SHORTCUT_LEVEL (0.01 / SHORTCUT_COUNT)

typedef struct finding {
    bool tried;
    scores scores;
    double p;         /* NaN if there are too few trials for a test */
    bool strong;      /* it predicts well enough to matter */
    char channel[64]; /* the name of the one that steps */
} finding;

bci_status shortcuts_find(const cohort *c, const split *folds, uint64_t seed, finding out[SHORTCUT_COUNT],
                          bci_error *err);

/* Whether a filter removes the shortcut on every path that leads to `node`. */
bool shortcut_is_filtered(shortcut kind, const plan_node *node);
/* The same for a channel, which a list of other channels removes. False for the name "". */
bool channel_is_left_out(const char *name, const plan_node *node);

/* The first stream with signals from the body, or NULL. */
const stream *body_stream(const recording *r);

#endif
