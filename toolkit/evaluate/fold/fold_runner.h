/* Fits and runs the nodes of a plan on demand, and remembers the results. What no training trial bears on is kept in a
 * node cache, once for all folds, pipelines and threads; the rest belongs to one job's fold runner. */
#ifndef TOOLKIT_EVALUATE_FOLD_FOLD_RUNNER_H
#define TOOLKIT_EVALUATE_FOLD_FOLD_RUNNER_H

#include "toolkit/evaluate/fold/dead_channels.h"
#include "toolkit/evaluate/fold/series.h"
#include "toolkit/evaluate/splits/split.h"
#include "toolkit/plan/plan.h"

typedef struct node_cache {
    const experiment *experiment;
    const cohort *cohort;
    const plan *plan;
    dead_channels dead;    /* that its inputs leave out */
    struct fitted *shared; /* [node][cued, live] */
} node_cache;

/* Set the fields before `shared`, then open it. Close it either way. */
bci_status node_cache_open(node_cache *cache, bci_error *err);
void node_cache_close(node_cache *cache);

/* Start with the fields before `memory` set, or just the first, and the rest 0. For one thread. */
typedef struct fold_runner {
    const node_cache *cache;
    fit_watcher watcher;
    const char *checkpoints; /* a folder for long fits, or NULL */
    uint64_t build;          /* this and the next are as in a fit_job */
    bool fresh;
    arena memory;
    struct fitted **fitted;
    size_t fitted_count;
} fold_runner;

void runner_free(fold_runner *b);

/* A node as fitted on a fold's training trials. */
typedef struct fold_node {
    const plan_node *node;
    const fold *fold;
    bool live; /* as exported: its cued windows slide, if they have a step */
} fold_node;

/* The stage as the subject's model would hold it. For a training step, the stage before it. Errors name the stage. */
bci_status runner_stage(fold_runner *b, fold_node p, const stage **out, bci_error *err);
/* Its frames for a member of the cohort; copy 0 is the recording as it is, and later ones are augmented. */
bci_status runner_series(fold_runner *b, fold_node p, size_t member_index, size_t copy, const series **out,
                         bci_error *err);
/* The frames of all its inputs, laid end to end for a join. */
bci_status runner_inputs(fold_runner *b, fold_node p, size_t member_index, size_t copy, const series **out,
                         bci_error *err);

#endif
