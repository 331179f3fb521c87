/* The actor or the critic: dense layers with tanh between them, whose parameters are a stretch of the learner's. */
#ifndef TOOLKIT_LEARN_RL_PPO_NETWORK_H
#define TOOLKIT_LEARN_RL_PPO_NETWORK_H

#include "toolkit/learn/kernels/training.h"
#include "toolkit/learn/rl/ppo.h"

typedef struct ppo_dense {
    size_t inputs, outputs;
    float *weights, *gradient; /* [inputs + 1][outputs]: the last row is the bias */
    float *packed;
    float *out, *d_out; /* [batch][outputs] */
} ppo_dense;

typedef struct ppo_network {
    const neural_kernels *neural;
    const training_kernels *training;
    size_t layer_count, parameter_count;
    ppo_dense layers[PPO_MOST_LAYERS];
    float *in; /* [batch][inputs] */
    float *scratch;
} ppo_network;

/* Sets the shapes and parameter_count. */
void ppo_network_plan(ppo_network *net, size_t inputs, const size_t hidden[PPO_MOST_HIDDEN], size_t outputs);
/* Takes its place in two zeroed arrays and draws orthogonal weights (Saxe et al., ICLR 2014), those of the last layer
 * scaled by `last_gain`. False if memory runs out. */
bool ppo_network_start(arena *a, ppo_network *net, size_t batch, float *parameters, float *gradient, double last_gain,
                       rng *random);
/* To be called after the weights change. */
void ppo_network_pack(const ppo_network *net);

/* The outputs [count][outputs] for at most a batch of the rows of x: rows[count], or the first ones if that is NULL. */
const float *ppo_network_forward(const ppo_network *net, const float *x, const size_t *rows, size_t count);
/* Where the caller puts the gradient of those outputs. */
static inline float *ppo_network_slopes(const ppo_network *net) {
    return net->layers[net->layer_count - 1].d_out;
}
/* Adds to the gradient of the parameters. */
void ppo_network_backward(const ppo_network *net, size_t count);

#endif
