/* Pipelines as one graph of nodes that are not fitted yet. Equal nodes of different pipelines and candidates are one
 * node, so whatever they share is computed once. */
#ifndef TOOLKIT_PLAN_PLAN_H
#define TOOLKIT_PLAN_PLAN_H

#include "core/signal/key_table.h"
#include "toolkit/learn/fitter.h"
#include "toolkit/plan/experiment.h"

typedef struct plan_node {
    size_t index;  /* in the plan */
    uint64_t hash; /* of everything that decides its output, its inputs included */
    uint64_t seed; /* the same, but for the guard, which changes no random choice */
    const stage_type *type;
    const cJSON *settings, *training; /* checked; `training` holds the learner_settings */
    const struct plan_node **inputs;
    size_t input_count;
    size_t depth;  /* the most nodes in a row that end with it */
    size_t visits; /* of a walk back through every input, which meets a shared node once for each way to it */
    frame_kind kind;
    const fitter *fitter; /* NULL if it has no tensors */
    unsigned needs;
    int positive; /* inside one_vs_all, the class that it tells from the rest; otherwise -1 */
    const char *const *classes;
    size_t class_count;
    bool any_label; /* it is given the markers of every trial, as a later node trains on some that are of no class */
    /* These hold if they do for any node before it: */
    bool learned;  /* its output depends on the training trials */
    bool cued;     /* its frames are locked to markers */
    bool slides;   /* though cued, it is exported to slide */
    bool control;  /* it comes from a control classifier */
    size_t copies; /* augmented copies of each recording */
    /* For a candidate's decoder and last node: the same with the guard before its rules, as it is exported and used
     * live. Accuracy and AUC are those of the node itself, so that withholding can never flatter them. */
    const struct plan_node *guarded;
} plan_node;

/* One way to settle a pipeline's grids and choices. */
typedef struct candidate {
    const char *choice;       /* in words; "" if there was none to make */
    const cJSON *stages;      /* as they would be written without grids */
    const plan_node *decoder; /* the decisions before the closing rules */
    const plan_node *last;
} candidate;

/* Start with the first five fields set and the rest 0. */
typedef struct plan {
    const char *const *classes;
    size_t class_count;
    const key_table *keys; /* or NULL */
    double trial_seconds;  /* what "$trial_seconds" stands for */
    guard_mode guard;
    arena memory;
    cJSON *owned;
    plan_node **nodes;
    size_t node_count;
    size_t size, candidate_size; /* written out so far (see template_size): in all, and for the current candidate */
} plan;

/* Adds a list of stages. Errors name the stage. */
bci_status plan_add(plan *p, const cJSON *stages, candidate **candidates, size_t *count, bci_error *err);
void plan_free(plan *p);

/* True for a step that only shapes training, and passes its input on otherwise. */
bool plan_is_training_step(const plan_node *node);

#endif
