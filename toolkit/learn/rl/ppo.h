/* Proximal policy optimisation (Schulman et al., arXiv:1707.06347) with generalised advantage estimation (Schulman et
 * al., ICLR 2016). The actor and the critic are separate networks with tanh between their layers. Details and defaults
 * are those of Stable-Baselines3. A seed gives the same bits on every run at one kernel level. A learner is for one
 * thread at a time.
 *
 * A discrete action is one float that holds the number of the choice, drawn from the softmax of the actor's outputs. A
 * continuous one is `action_size` floats, drawn from Gaussians about the outputs; the task keeps them within bounds. */
#ifndef TOOLKIT_LEARN_RL_PPO_H
#define TOOLKIT_LEARN_RL_PPO_H

#include "core/base/arena.h"
#include "core/base/random.h"

enum { PPO_MOST_HIDDEN = 4, PPO_MOST_LAYERS = PPO_MOST_HIDDEN + 1, PPO_RECENT_EPISODES = 100 };

typedef struct ppo_outcome {
    float reward;
    bool terminated; /* the episode is over, and nothing more can be earned */
    bool truncated;  /* it was cut short, as by a time limit, so the critic values what would have followed */
} ppo_outcome;

/* Both callbacks write the whole observation and take all their chance from `random`. Only ppo_train calls them. */
typedef struct ppo_task {
    void *context;
    size_t observation_size;
    size_t action_size; /* the number of choices, or of dimensions if `continuous` */
    bool continuous;
    void (*reset)(void *context, rng *random, float *observation);
    ppo_outcome (*step)(void *context, rng *random, const float *action, float *observation);
} ppo_task;

typedef struct ppo_options {
    size_t hidden[PPO_MOST_HIDDEN]; /* the widths of each network's hidden layers, up to the first 0 */
    size_t rollout_steps;           /* steps between updates */
    size_t epochs, batch;           /* of an update */
    double rate;                    /* Adam's */
    double gamma, lambda;           /* the discount, and the decay of advantages */
    double clip;                    /* an update gains nothing by changing an action's chance by more than this share */
    double entropy;                 /* the weight of the bonus for staying undecided */
    const float *output_bias;       /* [action_size]: what the actor's outputs start at; NULL for zeros */
    uint64_t seed;
} ppo_options;

/* Hidden 64 and 64, 2048 steps, 10 epochs, batch 64, rate 0.0003, gamma 0.99, lambda 0.95, clip 0.2, entropy 0. */
ppo_options ppo_defaults(void);

typedef struct ppo ppo;

/* The learner lives in the arena. It copies both records, but not the task's context. */
bci_status ppo_new(arena *a, const ppo_task *task, const ppo_options *options, ppo **out, bci_error *err);

typedef struct ppo_progress {
    size_t steps, episodes; /* since ppo_new */
    double mean_return;     /* of the last PPO_RECENT_EPISODES, undiscounted; NaN until one has ended */
} ppo_progress;

/* Called after each update; false stops the training. It may use the learner to act, but an episode is under way, so
 * it must try the policy on another copy of the task. */
typedef bool ppo_watcher(void *context, ppo *learner, const ppo_progress *progress);

/* Starts an episode and learns from `steps` more steps, rounded up to whole rollouts. `watch` may be NULL. Fails, and
 * keeps what was learned before, if the task gives a number that is not finite or the training diverges. */
bci_status ppo_train(ppo *p, size_t steps, ppo_watcher *watch, void *context, bci_error *err);

/* The likeliest action. Neither this nor ppo_probabilities affects later training. */
void ppo_act(ppo *p, const float *observation, float *action);
/* probabilities[action_size], for discrete actions. */
void ppo_probabilities(ppo *p, const float *observation, float *probabilities);

/* out = in weights + bias, followed by tanh in every layer but the last. */
typedef struct ppo_layer {
    size_t inputs, outputs;
    const float *weights; /* [inputs][outputs] */
    const float *bias;    /* [outputs] */
} ppo_layer;

/* Returns the number of layers. They point into the learner, and change as it learns. */
size_t ppo_actor(const ppo *p, ppo_layer layers[PPO_MOST_LAYERS]);
/* Copies in layers of the actor's own shapes and restarts Adam. The critic and the Gaussians' deviations stay as they
 * are. A failure changes nothing. */
bci_status ppo_set_actor(ppo *p, const ppo_layer *layers, size_t count, bci_error *err);

/* Judgements of recorded actions. */
typedef struct ppo_feedback {
    size_t count;
    const float *observations; /* [count][observation_size] */
    const float *actions;      /* [count] actions */
    const float *advantages;   /* [count]: 1 approves and -1 rejects. They are not normalised. */
    /* Updates, each clipped against the policy that the one before left. A few nudge the policy; it takes tens to
     * overturn a confident choice. */
    size_t rounds;
    /* Observations at which the policy is to stay as it was before the call; there may be none. */
    size_t anchor_count;
    const float *anchors; /* [anchor_count][observation_size] */
    double
        anchor_weight; /* of their mean Kullback-Leibler divergence, beside the mean objective; 10 is loose, 100 firm */
} ppo_feedback;

/* Makes approved actions likelier and rejected ones less so, with the learner's epochs, batch, rate and clip. Only the
 * actor learns, and Adam restarts before and after. Feedback that is refused changes nothing. */
bci_status ppo_learn_feedback(ppo *p, const ppo_feedback *feedback, bci_error *err);

#endif
