/* Scores of a pipeline as its user would meet it: every decision of the exported form on the test recordings, rest
 * included, after the guard and the rules.
 *
 * A decision is a command if its label is not an idle class; a transition carries the command before it on. It is right
 * if its window overlaps a trial of that class, or the transition that ends the trial.
 * A run of wrong decisions with one label is a false command, and another for each further second, or a decoder that
 * is stuck would make just one. A trial is missed if no right command comes. */
#ifndef TOOLKIT_EVALUATE_FOLD_LIVE_SCORE_H
#define TOOLKIT_EVALUATE_FOLD_LIVE_SCORE_H

#include "core/engine/commands.h"
#include "toolkit/evaluate/fold/fold_runner.h"

/* Sums, so that folds add up. */
typedef struct live_tally {
    double seconds;          /* replayed; time inside training trials is left out */
    double false_seconds;    /* under a false command */
    double withheld_seconds; /* by the guard */
    double overlong_seconds; /* for which a command went on beyond LONGEST_COMMAND_SECONDS */
    double delay;            /* from each onset to its first right command, over the trials that were not missed */
    size_t false_commands, trials, missed;
} live_tally;

/* Whether a class commands anything, given an experiment's "idle". */
bool live_moves(const cJSON *idle, const char *class_name);
class_roles live_roles(const experiment *e, const cohort *c);
/* (*out)[decision] is the class that the supervisor obeys after each of the decisions that `p` made on a member, or -1.
 * It lasts as long as the runner. */
bci_status live_commands(fold_runner *b, fold_node p, size_t member_index, const series *decisions, const int **out,
                         bci_error *err);
/* Whether a fold tests an instant of a member. Unlabelled time goes with the trial before it, so just one fold does. */
bool live_counts(const cohort *c, const fold *f, size_t member_index, double time);
/* Adds the fold of `p`. A pipeline that only decides after cues adds nothing. */
bci_status live_score(fold_runner *b, fold_node p, live_tally *tally, bci_error *err);
void live_add(live_tally *to, const live_tally *from);
/* NaN if nothing was replayed. */
double live_false_per_minute(const live_tally *tally);

#endif
