#include "toolkit/learn/rl/policy_learner.h"

#include <math.h>
#include <string.h>

#define LEAST_DEVIATION 0.02

void policy_scale_count(policy_scale *s, const float *observation) {
    s->count++;
    for (size_t i = 0; i < s->size; i++) {
        double step = observation[i] - s->mean[i];
        s->mean[i] += step / s->count;
        s->squares[i] += step * (observation[i] - s->mean[i]);
    }
}

/* The marks of the class have no measured scale, or a rare class would outweigh all evidence. */
static double deviation(const policy_scale *s, size_t i) {
    return i < POLICY_EVIDENCE    ? fmax(sqrt(s->squares[i] / s->count), LEAST_DEVIATION)
           : i == POLICY_EVIDENCE ? 1
                                  : 1 / s->mark;
}

void policy_scale_apply(const policy_scale *s, float *observation) {
    for (size_t i = 0; i < s->size; i++)
        observation[i] = (float)((observation[i] - s->mean[i]) / deviation(s, i));
}

ppo_task policy_task(const policy *p) {
    return (ppo_task){NULL, policy_input_count(p->class_count), p->velocities ? 1 : POLICY_ACTIONS, p->velocities};
}

ppo_options policy_options(uint64_t seed) {
    ppo_options o = ppo_defaults();
    o.hidden[0] = o.hidden[1] = POLICY_WIDTH;
    o.rollout_steps = 512;
    o.epochs = 4;
    o.batch = 128;
    o.rate = 0.002;
    o.gamma = 0.9;
    o.lambda = 0.9;
    o.entropy = 0.01;
    o.seed = seed;
    return o;
}

void policy_store(const ppo *learner, const policy_scale *s, const policy *p) {
    ppo_layer layers[PPO_MOST_LAYERS];
    ppo_actor(learner, layers);
    for (size_t l = 0; l < POLICY_LAYERS; l++) {
        memcpy(p->weights[l], layers[l].weights, layers[l].inputs * layers[l].outputs * sizeof(float));
        memcpy(p->biases[l], layers[l].bias, layers[l].outputs * sizeof(float));
    }
    for (size_t i = 0; i < s->size; i++)
        for (size_t j = 0; j < POLICY_WIDTH; j++) {
            float *weight = &p->weights[0][i * POLICY_WIDTH + j];
            *weight /= (float)deviation(s, i);
            p->biases[0][j] -= *weight * (float)s->mean[i];
        }
}

bci_status policy_load(ppo *learner, const policy_scale *s, const policy *p, bci_error *err) {
    if (!p->velocities) {
        p->biases[POLICY_LAYERS - 1][POLICY_STILL] += *p->caution;
        *p->caution = 0;
    }
    ppo_layer layers[POLICY_LAYERS];
    for (size_t l = 0; l < POLICY_LAYERS; l++) {
        layers[l] = (ppo_layer){.weights = p->weights[l], .bias = p->biases[l]};
        policy_layer_shape(p->class_count, p->velocities, l, &layers[l].inputs, &layers[l].outputs);
    }
    float weights[POLICY_MOST_INPUTS * POLICY_WIDTH], bias[POLICY_WIDTH];
    memcpy(bias, p->biases[0], sizeof bias);
    for (size_t i = 0; i < s->size; i++)
        for (size_t j = 0; j < POLICY_WIDTH; j++) {
            weights[i * POLICY_WIDTH + j] = p->weights[0][i * POLICY_WIDTH + j] * (float)deviation(s, i);
            bias[j] += p->weights[0][i * POLICY_WIDTH + j] * (float)s->mean[i];
        }
    layers[0].weights = weights;
    layers[0].bias = bias;
    return ppo_set_actor(learner, layers, POLICY_LAYERS, err);
}
