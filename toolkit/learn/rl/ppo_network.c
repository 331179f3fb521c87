#include "toolkit/learn/rl/ppo_network.h"

#include <math.h>
#include <string.h>

void ppo_network_plan(ppo_network *net, size_t inputs, const size_t hidden[PPO_MOST_HIDDEN], size_t outputs) {
    kernel_level level = kernel_level_chosen();
    *net = (ppo_network){KERNELS(neural_kernels, level), KERNELS(training_kernels, level)};
    for (bool last = false; !last; net->layer_count++) {
        last = net->layer_count == PPO_MOST_HIDDEN || hidden[net->layer_count] == 0;
        size_t width = last ? outputs : hidden[net->layer_count];
        net->layers[net->layer_count] = (ppo_dense){inputs, width};
        net->parameter_count += (inputs + 1) * width;
        inputs = width;
    }
}

/* Takes from v[length] its part along `other`, whose length is 1. Both have their values `step` apart. */
static void remove_part(float *v, const float *other, size_t length, size_t step) {
    double part = 0;
    for (size_t i = 0; i < length; i++)
        part += (double)v[i * step] * other[i * step];
    for (size_t i = 0; i < length; i++)
        v[i * step] -= (float)(part * other[i * step]);
}

/* Gram-Schmidt on Gaussian rows or columns, whichever are fewer. */
static void draw_orthogonal(const ppo_dense *l, double gain, rng *random) {
    bool rows = l->inputs <= l->outputs;
    size_t count = rows ? l->inputs : l->outputs, length = rows ? l->outputs : l->inputs;
    size_t apart = rows ? l->outputs : 1, step = rows ? 1 : l->outputs;
    for (size_t n = 0; n < count; n++) {
        float *v = l->weights + n * apart;
        for (size_t i = 0; i < length; i++)
            v[i * step] = (float)rng_normal(random);
        for (size_t earlier = 0; earlier < n; earlier++)
            remove_part(v, l->weights + earlier * apart, length, step);
        double squares = 0;
        for (size_t i = 0; i < length; i++)
            squares += (double)v[i * step] * v[i * step];
        for (size_t i = 0; i < length; i++)
            v[i * step] /= (float)sqrt(squares);
    }
    for (size_t i = 0; i < count * length; i++)
        l->weights[i] *= (float)gain;
}

bool ppo_network_start(arena *a, ppo_network *net, size_t batch, float *parameters, float *gradient, double last_gain,
                       rng *random) {
    size_t scratch = 0, at = 0;
    for (size_t n = 0; n < net->layer_count; n++) {
        ppo_dense *l = &net->layers[n];
        l->weights = parameters + at;
        l->gradient = gradient + at;
        at += (l->inputs + 1) * l->outputs;
        l->packed = ARENA_NEW(a, float, packed_size(l->inputs, l->outputs));
        l->out = ARENA_NEW(a, float, (batch * l->outputs));
        l->d_out = ARENA_NEW(a, float, (batch * l->outputs));
        if (!l->packed || !l->out || !l->d_out)
            return false;
        size_t needed = packed_size(batch, l->outputs) + packed_size(l->outputs, l->inputs);
        scratch = needed > scratch ? needed : scratch;
        draw_orthogonal(l, n + 1 < net->layer_count ? sqrt(2) : last_gain, random);
    }
    ppo_network_pack(net);
    net->in = ARENA_NEW(a, float, (batch * net->layers[0].inputs));
    net->scratch = ARENA_NEW(a, float, scratch);
    return net->in && net->scratch;
}

void ppo_network_pack(const ppo_network *net) {
    for (const ppo_dense *l = net->layers; l < net->layers + net->layer_count; l++)
        net->neural->pack(l->weights, l->outputs, 1, l->inputs, l->outputs, l->packed);
}

const float *ppo_network_forward(const ppo_network *net, const float *x, const size_t *rows, size_t count) {
    size_t size = net->layers[0].inputs;
    for (size_t i = 0; i < count; i++)
        memcpy(net->in + i * size, x + (rows ? rows[i] : i) * size, size * sizeof *x);
    const float *in = net->in;
    for (size_t n = 0; n < net->layer_count; n++) {
        const ppo_dense *l = &net->layers[n];
        net->neural->multiply(&(product){count, l->inputs, l->outputs, in, l->inputs, 1, l->packed,
                                         .start = l->weights + l->inputs * l->outputs, .c = l->out,
                                         .c_row = l->outputs});
        if (n + 1 < net->layer_count)
            net->neural->activate(ACTIVATION_TANH, l->out, l->out, count * l->outputs);
        in = l->out;
    }
    return in;
}

void ppo_network_backward(const ppo_network *net, size_t count) {
    for (size_t n = net->layer_count; n-- > 0;) {
        const ppo_dense *l = &net->layers[n];
        const float *in = n > 0 ? l[-1].out : net->in;
        net->neural->pack(l->d_out, l->outputs, 1, count, l->outputs, net->scratch);
        net->neural->multiply(&(product){l->inputs, count, l->outputs, in, 1, l->inputs, net->scratch,
                                         .start = l->gradient, .start_row = l->outputs, .c = l->gradient,
                                         .c_row = l->outputs});
        net->training->add_rows(l->d_out, l->gradient + l->inputs * l->outputs, count, l->outputs);
        if (n == 0)
            return;
        float *d_in = l[-1].d_out;
        net->neural->pack(l->weights, 1, l->outputs, l->outputs, l->inputs, net->scratch);
        net->neural->multiply(&(product){count, l->outputs, l->inputs, l->d_out, l->outputs, 1, net->scratch, .c = d_in,
                                         .c_row = l->inputs});
        net->training->activation_back(ACTIVATION_TANH, in, d_in, d_in, count * l->inputs);
    }
}
