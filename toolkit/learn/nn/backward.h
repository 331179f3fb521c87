/* What training adds to each layer of engine/network/layer.h: a random start and a backward pass. The forward pass is
 * the engine's own, except for the layers that act otherwise in training. */
#ifndef TOOLKIT_LEARN_NN_BACKWARD_H
#define TOOLKIT_LEARN_NN_BACKWARD_H

#include "core/base/random.h"
#include "core/engine/network/layer.h"
#include "toolkit/learn/kernels/training.h"

typedef struct training_pass {
    layer_pass forward;
    const training_kernels *kernels;
    uint64_t seed;   /* the same both ways */
    float *d_out;    /* the loss's gradient by the output; it may be overwritten */
    float *d_in;     /* receives the gradient by the input; NULL only for the first layer that has parameters */
    float *gradient; /* the whole network's; each block's part is added to */
    /* Room for the weights packed transposed or a convolution's filters, plus every row's input, output and a 1. */
    float *work;
} training_pass;

typedef struct layer_trainer {
    const layer_type *type;
    void (*backward)(const layer *l, const training_pass *pass);
    void (*randomise)(const layer *l, rng *random);             /* NULL without parameters */
    void (*forward)(const layer *l, const training_pass *pass); /* NULL for the engine's */
} layer_trainer;

extern const layer_trainer trainer_dense, trainer_lstm, trainer_convolution, trainer_batch_norm, trainer_dropout,
    trainer_relu, trainer_elu, trainer_tanh, trainer_sigmoid, trainer_pool, trainer_last, trainer_flatten;

/* Uniform between -limit and limit. */
void block_randomise(const block *b, double limit, rng *random);
/* For y = x w over `count` rows: adds x' d_y to the block's gradient. */
void weights_gradient(const layer *l, const block *w, const float *x, const float *d_y, size_t count, float *gradient);
/* The same, for a layer's first block and its input, and sets d_in = d_y w'. */
void weights_backward(const layer *l, const training_pass *pass, const float *d_y);

#endif
