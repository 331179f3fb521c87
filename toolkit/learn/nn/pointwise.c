#include "toolkit/learn/nn/backward.h"

static size_t count_of(const layer *l, const training_pass *pass) {
    return pass->forward.steps * pass->forward.batch * l->in.width;
}

static void activation_back(const layer *l, const training_pass *pass) {
    pass->kernels->activation_back((activation)l->type->variant, pass->forward.out, pass->d_out, pass->d_in,
                                   count_of(l, pass));
}

const layer_trainer trainer_relu = {&layer_relu, activation_back};
const layer_trainer trainer_elu = {&layer_elu, activation_back};
const layer_trainer trainer_tanh = {&layer_tanh, activation_back};
const layer_trainer trainer_sigmoid = {&layer_sigmoid, activation_back};

static void dropout(const layer *l, const training_pass *pass) {
    pass->kernels->dropout(pass->forward.in, pass->forward.out, count_of(l, pass), l->rate, pass->seed);
}

static void dropout_back(const layer *l, const training_pass *pass) {
    pass->kernels->dropout(pass->d_out, pass->d_in, count_of(l, pass), l->rate, pass->seed);
}

const layer_trainer trainer_dropout = {&layer_dropout, dropout_back, .forward = dropout};
