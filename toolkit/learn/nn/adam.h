/* Adam (Kingma and Ba, ICLR 2015) with decoupled weight decay (Loshchilov and Hutter, ICLR 2019). */
#ifndef TOOLKIT_LEARN_NN_ADAM_H
#define TOOLKIT_LEARN_NN_ADAM_H

#include "toolkit/learn/nn/learner.h"

typedef struct adam {
    /* For the caller to set; 0 turns each off. */
    double weight_decay; /* of weights, not of biases and gains */
    double clip;         /* the largest norm of the gradient */
    double max_norm;     /* the largest norm of the weights of each of the network's outputs */
    /* Its state: */
    uint64_t steps;
    float *moments; /* [2][parameter_count] */
} adam;

bci_status adam_new(arena *a, const network *net, adam *optimiser, bci_error *err);
void adam_reset(adam *optimiser, const network *net);
/* Moves the parameters against the learner's gradient and packs them. False, with nothing changed, if the gradient is
 * not finite. */
bool adam_step(adam *optimiser, const learner *t, double rate);

#endif
