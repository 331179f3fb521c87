#include "toolkit/learn/nn/backward.h"

#include <string.h>

static void pool_back(const layer *l, const training_pass *pass) {
    size_t step = pass->forward.batch * l->in.width, used = l->out.steps * l->pooled;
    float share = 1 / (float)l->pooled;
    for (size_t t = 0; t < used; t++) {
        const float *d_out = pass->d_out + t / l->pooled * step;
        for (size_t i = 0; i < step; i++)
            pass->d_in[t * step + i] = share * d_out[i];
    }
    memset(pass->d_in + used * step, 0, (l->in.steps - used) * step * sizeof *pass->d_in);
}

static void last_back(const layer *l, const training_pass *pass) {
    size_t step = pass->forward.batch * l->in.width, earlier = (l->in.steps - 1) * step;
    memset(pass->d_in, 0, earlier * sizeof *pass->d_in);
    memcpy(pass->d_in + earlier, pass->d_out, step * sizeof *pass->d_in);
}

static void flatten_back(const layer *l, const training_pass *pass) {
    size_t width = l->in.width, steps = l->in.steps, batch = pass->forward.batch;
    for (size_t t = 0; t < steps; t++)
        for (size_t b = 0; b < batch; b++)
            memcpy(pass->d_in + (t * batch + b) * width, pass->d_out + (b * steps + t) * width,
                   width * sizeof *pass->d_in);
}

const layer_trainer trainer_pool = {&layer_pool, pool_back};
const layer_trainer trainer_last = {&layer_last, last_back};
const layer_trainer trainer_flatten = {&layer_flatten, flatten_back};
