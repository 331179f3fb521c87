/* The inside of a learner, for the files of PPO and their tests. */
#ifndef TOOLKIT_LEARN_RL_PPO_LEARNER_H
#define TOOLKIT_LEARN_RL_PPO_LEARNER_H

#include "core/engine/kernels/linear.h"
#include "toolkit/learn/rl/ppo_network.h"

/* What an update learns from. A rollout has `returns`. Feedback has none, and with them go the critic's loss, the
 * normalising of advantages and the entropy bonus. */
typedef struct ppo_samples {
    size_t count;
    const float *observations, *actions, *advantages, *returns;
    float *old_log_chances; /* [count], which ppo_update fills in */
    size_t *order;          /* [count], likewise */
} ppo_samples;

typedef struct ppo_anchors {
    size_t count;
    const float *observations;
    const float *old_outputs;        /* [count][action_size] */
    const float *old_log_deviations; /* as the learner's */
    double weight;
    size_t *rows; /* scratch: [batch] */
} ppo_anchors;

/* Each has a row for each step. The next observation is the one that the step gave, before any reset. */
typedef struct ppo_rollout {
    float *observations; /* with one row more, from which the next rollout starts */
    float *actions, *next_observations;
    ppo_outcome *outcomes;
    float *values, *next_values, *advantages, *returns, *old_log_chances;
    size_t *order;
} ppo_rollout;

struct ppo {
    ppo_task task;
    ppo_options options;
    size_t action_floats, deviation_count;
    rng random, task_random;
    const linear_kernels *linear;
    ppo_network actor, critic;
    /* The actor's, then the log deviations, which end the policy's; then the critic's. */
    size_t policy_count, parameter_count;
    float *parameters, *gradient, *log_deviations;
    float *moments; /* Adam's: [2][parameter_count] */
    uint64_t adam_steps;
    float *logs; /* scratch: [2][action_size] */
    ppo_rollout rollout;
    ppo_progress progress;
    double recent_returns[PPO_RECENT_EPISODES];
};

/* The size of the batch that starts at row `first` of `count`. */
static inline size_t ppo_batch_at(const ppo *p, size_t first, size_t count) {
    return count - first < p->options.batch ? count - first : p->options.batch;
}

/* ppo.c */
bool ppo_all_finite(const float *values, size_t count);
/* Runs any number of rows through a network. */
void ppo_outputs(const ppo *p, const ppo_network *net, const float *observations, size_t count, float *outputs);

/* ppo_loss.c */
void ppo_log_softmax(const float *outputs, size_t count, float *logs);
/* The logarithm of an action's probability or density, given the actor's outputs. */
double ppo_log_chance(const ppo *p, const float *outputs, const float *action);
/* Each returns its loss on rows[count], which are at most a batch, and adds to the gradient. */
double ppo_sample_loss(const ppo *p, const ppo_samples *s, const size_t *rows, size_t count);
double ppo_anchor_loss(const ppo *p, const ppo_anchors *anchors, const size_t *rows, size_t count);

/* ppo_update.c */
void ppo_restart_adam(ppo *p);
/* All the epochs of one update against the policy as it stands. `anchors` may be NULL. */
bci_status ppo_update(ppo *p, const ppo_samples *s, const ppo_anchors *anchors, bci_error *err);

/* ppo_train.c: works out the rollout's advantages from its steps, and updates. */
bci_status ppo_learn_rollout(ppo *p, bci_error *err);

#endif
