/* How well a pipeline did, on one subject or on all of them together. docs/reports.md gives the methods.
 *
 * A figure that other figures or the verdict depend on is rounded to the six digits that the report prints. So a reader
 * who redoes a mean or a test from the report gets the same answer. A figure that does not apply is NaN. */
#ifndef TOOLKIT_EVALUATE_RESULTS_PERFORMANCE_H
#define TOOLKIT_EVALUATE_RESULTS_PERFORMANCE_H

#include "toolkit/evaluate/fold/live_score.h"
#include "toolkit/evaluate/metrics/confusion.h"
#include "toolkit/evaluate/metrics/evidence.h"
#include "toolkit/evaluate/metrics/reliability.h"
#include "toolkit/evaluate/metrics/scores.h"
#include "toolkit/evaluate/metrics/statistics.h"
#include "toolkit/evaluate/tasks/task.h"

/* From replaying the test recordings as if live; fold/live_score.h defines the terms. */
typedef struct live_figures {
    bool replayed; /* false for a pipeline that decides only after a cue */
    double seconds, false_seconds, false_per_minute, withheld_seconds;
    double delay; /* mean seconds from a trial's onset to its first right command */
    size_t false_commands, trials, missed;
    double overlong_seconds;
} live_figures;

typedef struct performance {
    bool control; /* the pipeline is meant to score chance */
    scores scores;
    double withheld; /* the share of the scored decisions that the guard withholds; `scores` count them all the same */
    bool averaged;   /* `scores` are of means over a trial's decisions, which the exported model does not take */
    scores single;   /* those of the decisions one by one */
    double single_p; /* of one subject, as `p` */
    interval accuracy_interval, balanced_accuracy_interval;
    double chance;          /* the balanced accuracy of guessing */
    double p;               /* of scoring this well by guessing; NaN if there are too few trials for a test */
    double roc[ROC_POINTS]; /* as in `evidence` */
    size_t decisions, trials;
    size_t unscored_trials;  /* test trials that held no whole window */
    size_t undecided_trials; /* those in which no decision had a label */
    bool has_shuffled;
    scores shuffled; /* what the audit's leaky split would have claimed */
    double bits_per_minute, seconds_per_decision;
    double detection, false_alarms; /* the shares of anomalous and of normal decisions that raised an alarm */
    confusion confusion;
    reliability reliability;
    live_figures live;
    task_sums task;
    double model_bytes, cost_seconds; /* the exported model's size, and its processor time for a decision */
} performance;

/* The mean of balanced accuracy and AUC, by which pipelines are ranked. */
double merit_of(const performance *figures);
/* What the exported model gives. */
const scores *delivered_scores(const performance *figures);
double delivered_p(const performance *figures);
/* The share of the replayed time that the guard withheld; NaN if nothing was replayed. */
double live_withheld(const live_figures *live);
scores scores_rounded(scores exact);
live_figures live_figures_of(const live_tally *tally);

/* A mean that skips NaN, and is NaN until it has a value. Start from {0}. */
typedef struct running_mean {
    double sum, count;
} running_mean;

void mean_add(running_mean *mean, double value);
double mean_value(running_mean mean);

#endif
