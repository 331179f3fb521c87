/* Between a `policy` stage and a PPO learner of the same shape. */
#ifndef TOOLKIT_LEARN_RL_POLICY_LEARNER_H
#define TOOLKIT_LEARN_RL_POLICY_LEARNER_H

#include "core/engine/decoding/policy.h"
#include "toolkit/learn/rl/ppo.h"

#define POLICY_NEVER 1e6F /* the caution of a policy that could keep its budget only by never moving */

/* A learner is given each observation as (x - mean) / deviation, since some decoders' probabilities hardly leave the
 * middle. The stage holds that scaling inside its first layer. */
typedef struct policy_scale {
    size_t size;
    double mark; /* the height of the held class's mark; the higher, the more each class is learned apart */
    double count, mean[POLICY_MOST_INPUTS], squares[POLICY_MOST_INPUTS];
} policy_scale;

/* Start from {size, mark}, and count a sample of observations. */
void policy_scale_count(policy_scale *s, const float *observation);
void policy_scale_apply(const policy_scale *s, float *observation);

/* Without callbacks. */
ppo_task policy_task(const policy *p);
ppo_options policy_options(uint64_t seed);
/* Writes the learner's actor into the stage's tensors. */
void policy_store(const ppo *learner, const policy_scale *s, const policy *p);
/* The reverse. The stage's caution becomes a part of a discrete actor, and is then 0. */
bci_status policy_load(ppo *learner, const policy_scale *s, const policy *p, bci_error *err);

#endif
