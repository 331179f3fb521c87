/* Two control tasks with the constants and limits of Gymnasium's CartPole-v1 (after Barto, Sutton and Anderson, IEEE
 * Transactions on Systems, Man, and Cybernetics 13(5), 1983) and Pendulum-v1. The benchmark uses them too. */
#ifndef TESTS_TOOLKIT_LEARN_RL_CLASSIC_TASKS_H
#define TESTS_TOOLKIT_LEARN_RL_CLASSIC_TASKS_H

#include "core/base/signal_rules.h"
#include "toolkit/learn/rl/ppo.h"

#include <math.h>

typedef struct classic_state {
    double position, speed; /* of the cart */
    double angle, spin;     /* from upright */
    size_t steps;
} classic_state;

static inline double classic_within(rng *random, double limit) {
    return limit * (2 * rng_uniform(random) - 1);
}

static inline void cart_pole_observe(const classic_state *s, float *observation) {
    observation[0] = (float)s->position;
    observation[1] = (float)s->speed;
    observation[2] = (float)s->angle;
    observation[3] = (float)s->spin;
}

static inline void cart_pole_reset(void *context, rng *random, float *observation) {
    classic_state *s = context;
    double *values[] = {&s->position, &s->speed, &s->angle, &s->spin};
    for (size_t i = 0; i < COUNT_OF(values); i++)
        *values[i] = classic_within(random, 0.05);
    s->steps = 0;
    cart_pole_observe(s, observation);
}

static inline ppo_outcome cart_pole_step(void *context, rng *random, const float *action, float *observation) {
    (void)random;
    const double gravity = 9.8, mass = 1.1, pole_mass = 0.1, half_pole = 0.5, tick = 0.02;
    classic_state *s = context;
    double sine = sin(s->angle), cosine = cos(s->angle), share = pole_mass / mass;
    double push = (*action > 0 ? 10 : -10) / mass + share * half_pole * s->spin * s->spin * sine;
    double turning = (gravity * sine - cosine * push) / (half_pole * (4.0 / 3 - share * cosine * cosine));
    s->position += tick * s->speed;
    s->speed += tick * (push - share * half_pole * turning * cosine);
    s->angle += tick * s->spin;
    s->spin += tick * turning;
    cart_pole_observe(s, observation);
    return (ppo_outcome){1, fabs(s->position) > 2.4 || fabs(s->angle) > 12 * PI / 180, ++s->steps >= 500};
}

static inline ppo_task cart_pole(classic_state *s) {
    return (ppo_task){s, 4, 2, false, cart_pole_reset, cart_pole_step};
}

static inline void pendulum_observe(const classic_state *s, float *observation) {
    observation[0] = (float)cos(s->angle);
    observation[1] = (float)sin(s->angle);
    observation[2] = (float)s->spin;
}

static inline void pendulum_reset(void *context, rng *random, float *observation) {
    classic_state *s = context;
    *s = (classic_state){.angle = classic_within(random, PI)};
    s->spin = classic_within(random, 1);
    pendulum_observe(s, observation);
}

/* A rod of 1 kg and 1 m, whose inertia about its end is 1/3. */
static inline ppo_outcome pendulum_step(void *context, rng *random, const float *action, float *observation) {
    (void)random;
    const double gravity = 10, tick = 0.05;
    classic_state *s = context;
    double torque = fmax(-2, fmin(2, *action)), tilt = remainder(s->angle, 2 * PI);
    double cost = tilt * tilt + 0.1 * s->spin * s->spin + 0.001 * torque * torque;
    s->spin = fmax(-8, fmin(8, s->spin + tick * 3 * (gravity / 2 * sin(s->angle) + torque)));
    s->angle += tick * s->spin;
    pendulum_observe(s, observation);
    return (ppo_outcome){(float)-cost, false, ++s->steps >= 200};
}

static inline ppo_task pendulum(classic_state *s) {
    return (ppo_task){s, 3, 1, true, pendulum_reset, pendulum_step};
}

/* The mean return of the likeliest actions in one of these tasks, from the same starts on every call. */
static inline double classic_score(ppo *p, ppo_task task, size_t episodes) {
    classic_state s;
    rng random = {0};
    float observation[4], action;
    double sum = 0;
    for (size_t i = 0; i < episodes; i++) {
        task.reset(&s, &random, observation);
        for (ppo_outcome o = {0}; !o.terminated && !o.truncated;) {
            ppo_act(p, observation, &action);
            o = task.step(&s, &random, &action, observation);
            sum += o.reward;
        }
    }
    return sum / (double)episodes;
}

#endif
