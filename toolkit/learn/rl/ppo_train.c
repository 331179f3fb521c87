/* Learning by trial: rollouts in the task, and their advantages. */
#include "toolkit/learn/rl/ppo_learner.h"

#include <math.h>
#include <string.h>

static void draw_action(ppo *p, const float *observation, float *action) {
    if (p->task.continuous) {
        ppo_act(p, observation, action);
        for (size_t i = 0; i < p->task.action_size; i++)
            action[i] += expf(p->log_deviations[i]) * (float)rng_normal(&p->random);
        return;
    }
    float *chances = p->logs;
    ppo_probabilities(p, observation, chances);
    double total = 0;
    for (size_t i = 0; i < p->task.action_size; i++)
        total += chances[i];
    /* Drawing from the rounded total means that a choice with no chance is never made. */
    double drawn = rng_uniform(&p->random) * total, sum = chances[0];
    size_t choice = 0;
    while (sum <= drawn && choice + 1 < p->task.action_size)
        sum += chances[++choice];
    *action = (float)choice;
}

static bci_status check_step(const ppo *p, const float *observation, float reward, bci_error *err) {
    if (isfinite(reward) && ppo_all_finite(observation, p->task.observation_size))
        return BCI_OK;
    return fail(err, "step %zu: the task gave %s that is not finite; correct the task or its data", p->progress.steps,
                isfinite(reward) ? "an observation" : "a reward");
}

static bci_status start_episode(ppo *p, float *observation, double *earned, bci_error *err) {
    *earned = 0;
    p->task.reset(p->task.context, &p->task_random, observation);
    return check_step(p, observation, 0, err);
}

/* Fills the rollout from its first observation on. `earned` is the return so far of the episode under way. */
static bci_status collect(ppo *p, double *earned, bci_error *err) {
    const ppo_rollout *r = &p->rollout;
    size_t size = p->task.observation_size;
    for (size_t t = 0; t < p->options.rollout_steps; t++) {
        float *observation = r->observations + t * size, *next = r->next_observations + t * size;
        float *action = r->actions + t * p->action_floats;
        draw_action(p, observation, action);
        ppo_outcome outcome = r->outcomes[t] = p->task.step(p->task.context, &p->task_random, action, next);
        p->progress.steps++;
        TRY(check_step(p, next, outcome.reward, err));
        *earned += outcome.reward;
        memcpy(observation + size, next, size * sizeof *next);
        if (outcome.terminated || outcome.truncated) {
            p->recent_returns[p->progress.episodes++ % PPO_RECENT_EPISODES] = *earned;
            TRY(start_episode(p, observation + size, earned, err));
        }
    }
    return BCI_OK;
}

bci_status ppo_learn_rollout(ppo *p, bci_error *err) {
    const ppo_rollout *r = &p->rollout;
    size_t steps = p->options.rollout_steps;
    ppo_outputs(p, &p->critic, r->observations, steps, r->values);
    ppo_outputs(p, &p->critic, r->next_observations, steps, r->next_values);
    double advantage = 0, gamma = p->options.gamma;
    for (size_t t = steps; t-- > 0;) {
        ppo_outcome o = r->outcomes[t];
        double surprise = o.reward + (o.terminated ? 0 : gamma * r->next_values[t]) - r->values[t];
        advantage = surprise + (o.terminated || o.truncated ? 0 : gamma * p->options.lambda * advantage);
        r->advantages[t] = (float)advantage;
        r->returns[t] = (float)(advantage + r->values[t]);
    }
    ppo_samples s = {steps, r->observations, r->actions, r->advantages, r->returns, r->old_log_chances, r->order};
    return ppo_update(p, &s, NULL, err);
}

static double mean_return(const ppo *p) {
    size_t count = p->progress.episodes < PPO_RECENT_EPISODES ? p->progress.episodes : PPO_RECENT_EPISODES;
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += p->recent_returns[i];
    return count > 0 ? sum / (double)count : NAN;
}

bci_status ppo_train(ppo *p, size_t steps, ppo_watcher *watch, void *context, bci_error *err) {
    if (!p->task.reset || !p->task.step)
        return fail_usage(err, "the task cannot be played; give it both reset and step");
    float *first = p->rollout.observations;
    size_t size = p->task.observation_size;
    double earned;
    TRY(start_episode(p, first, &earned, err));
    for (size_t done = 0; done < steps; done += p->options.rollout_steps) {
        TRY(collect(p, &earned, err));
        TRY(ppo_learn_rollout(p, err));
        memcpy(first, first + p->options.rollout_steps * size, size * sizeof *first);
        p->progress.mean_return = mean_return(p);
        if (watch && !watch(context, p, &p->progress))
            break;
    }
    return BCI_OK;
}
