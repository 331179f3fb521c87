/* A network with the memory to find its gradient on batches. It needs no stage or fit_job. One step of training is:
 *     fill t.input;  out = learner_forward(&t, batch, seed);  fill t.d_output from the loss;
 *     learner_backward(&t);  adam_step(&optimiser, &t, rate); */
#ifndef TOOLKIT_LEARN_NN_LEARNER_H
#define TOOLKIT_LEARN_NN_LEARNER_H

#include "core/engine/network/network.h"
#include "toolkit/learn/nn/backward.h"

typedef struct learner {
    const network *net;
    const training_kernels *kernels;
    float *input;    /* [step][batch][width], for the batch size of the next forward pass */
    float *d_output; /* laid out like the output */
    float *gradient; /* [parameter_count] */
    /* For the caller to set: */
    size_t frozen; /* the first layers, which run as in the engine and get no gradient */
    float *state;  /* [batch][state_size] that learner_forward carries on from, or NULL */
    /* Its own: */
    struct learner_layer *layers;
    float *d_spare;
} learner;

bci_status learner_new(arena *a, const network *net, size_t largest_batch, learner *t, bci_error *err);
/* Gives the layers from `first` on a random start. Call network_pack before running them. */
void learner_randomise(const learner *t, size_t first, rng *random);
/* The output in training, [out.steps][batch][out.width]. The seed decides the dropout. */
float *learner_forward(const learner *t, size_t batch, uint64_t seed);
/* The output as the engine would give it from a state of zeros. */
float *learner_predict(const learner *t, size_t batch);
/* Sets the gradient from d_output, which it uses up. Call it at most once after each learner_forward. */
void learner_backward(const learner *t);

#endif
