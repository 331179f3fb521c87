/* Making the nodes of a plan. Private to this folder. */
#ifndef TOOLKIT_PLAN_NODE_H
#define TOOLKIT_PLAN_NODE_H

#include "toolkit/plan/plan.h"

/* Where in a pipeline a node is being added. */
typedef struct scope {
    plan *plan;
    int positive;
    bool any_label, in_gate;
    int depth;
} scope;

/* Hands `json` to the plan to free, and returns it; NULL if it is NULL. */
cJSON *plan_keep(plan *p, cJSON *json);
/* Moves the keys of `table` from `object` to a new one that the plan keeps, and checks them. */
bci_status plan_take_keys(plan *p, const setting *table, cJSON *object, cJSON **taken, bci_error *err);
/* Fills in "frequencies", "phases" and "texts" from the key table where `table` has them, then checks. */
bci_status plan_check_settings(const plan *p, const setting *table, cJSON *settings, bci_error *err);

/* Finds or adds the node. `settings`, which the plan keeps, may be NULL. */
bci_status node_add(scope at, const stage_type *type, cJSON *settings, const plan_node *const *inputs, size_t count,
                    const plan_node **out, bci_error *err);
/* Finds or adds a node like `node`, whose first input is `first`. That must give the same frames as the one it had. */
bci_status node_move(plan *p, const plan_node *node, const plan_node *first, const plan_node **out, bci_error *err);
/* Adds stages without settings (calibrate, softmax, alarm, decide) until `*node` gives one of the `wanted` kinds, if
 * they can. */
bci_status node_adapt(scope at, unsigned wanted, const plan_node **node, bci_error *err);

#endif
