#include "toolkit/learn/nn/learner.h"

#include <string.h>

#define MAX_BATCH_BYTES 4e9

typedef struct learner_layer {
    const layer_trainer *trainer;
    training_pass pass;
    float *out;
} learner_layer;

static const layer_trainer *trainer_of(const layer_type *type) {
    static const layer_trainer *const trainers[] = {
        &trainer_dense, &trainer_lstm, &trainer_convolution, &trainer_batch_norm, &trainer_dropout, &trainer_relu,
        &trainer_elu,   &trainer_tanh, &trainer_sigmoid,     &trainer_pool,       &trainer_last,    &trainer_flatten};
    for (size_t i = 0; i < COUNT_OF(trainers); i++)
        if (trainers[i]->type == type)
            return trainers[i];
    return NULL;
}

static size_t work_size(const network *net, size_t batch) {
    size_t most = 0;
    for (const layer *l = net->layers; l < net->layers + net->layer_count; l++) {
        size_t size =
            l->packed_size + CONVOLUTION_RUN * l->out.width + batch * l->in.steps * (l->in.width + l->out.width + 1);
        for (const block *b = l->blocks; b < l->blocks + l->block_count; b++)
            size += b->role == BLOCK_WEIGHTS ? packed_size(b->cols, b->rows) : 0;
        most = size > most ? size : most;
    }
    return most;
}

bci_status learner_new(arena *a, const network *net, size_t largest_batch, learner *t, bci_error *err) {
    if ((double)largest_batch * (double)net->scratch_size * sizeof(float) > MAX_BATCH_BYTES)
        return fail(err, "batches of %zu would need gigabytes of memory; lower \"batch\"", largest_batch);
    *t = (learner){.net = net,
                   .kernels = KERNELS(training_kernels, net->level),
                   .input = ARENA_NEW(a, float, (largest_batch * net->in.steps * net->in.width)),
                   .d_output = ARENA_NEW(a, float, (largest_batch * net->widest)),
                   .gradient = ARENA_NEW(a, float, net->parameter_count),
                   .layers = ARENA_NEW(a, learner_layer, net->layer_count),
                   .d_spare = ARENA_NEW(a, float, (largest_batch * net->widest))};
    float *work = ARENA_NEW(a, float, work_size(net, largest_batch));
    if (!t->input || !t->d_output || !t->gradient || !t->layers || !t->d_spare || !work)
        return fail_memory(err);
    for (size_t i = 0; i < net->layer_count; i++) {
        const layer *l = &net->layers[i];
        learner_layer *own = &t->layers[i];
        own->trainer = trainer_of(l->type);
        if (!own->trainer)
            return fail(err, "layer %zu (%s) cannot be trained", i + 1, l->type->name);
        own->out = ARENA_NEW(a, float, (largest_batch * l->out.steps * l->out.width));
        own->pass = (training_pass){.forward.scratch = ARENA_NEW(a, float, (largest_batch * l->scratch_size)),
                                    .kernels = t->kernels,
                                    .gradient = t->gradient,
                                    .work = work};
        if (!own->out || !own->pass.forward.scratch)
            return fail_memory(err);
    }
    return BCI_OK;
}

void learner_randomise(const learner *t, size_t first, rng *random) {
    for (size_t i = first; i < t->net->layer_count; i++) {
        const layer *l = &t->net->layers[i];
        for (const block *b = l->blocks; b < l->blocks + l->block_count; b++)
            memset(b->values, 0, b->rows * b->cols * sizeof *b->values);
        if (t->layers[i].trainer->randomise)
            t->layers[i].trainer->randomise(l, random);
    }
}

/* The layers from `training_from` on act as in training. */
static float *run(const learner *t, size_t batch, size_t training_from, float *state, uint64_t seed) {
    float *values = t->input;
    rng seeds = {seed};
    for (size_t i = 0; i < t->net->layer_count; i++) {
        const layer *l = &t->net->layers[i];
        learner_layer *own = &t->layers[i];
        own->pass.seed = rng_next(&seeds);
        own->pass.forward = (layer_pass){
            l->in.steps,       batch, values, own->out, own->pass.forward.scratch, state ? state + l->state_at : NULL,
            t->net->state_size};
        if (i >= training_from && own->trainer->forward)
            own->trainer->forward(l, &own->pass);
        else if (l->type->forward)
            l->type->forward(l, &own->pass.forward);
        else
            continue;
        values = own->out;
    }
    return values;
}

float *learner_forward(const learner *t, size_t batch, uint64_t seed) {
    return run(t, batch, t->frozen, t->state, seed);
}

float *learner_predict(const learner *t, size_t batch) {
    return run(t, batch, t->net->layer_count, NULL, 0);
}

void learner_backward(const learner *t) {
    memset(t->gradient, 0, t->net->parameter_count * sizeof *t->gradient);
    size_t first = t->frozen;
    while (first < t->net->layer_count && t->net->layers[first].block_count == 0)
        first++;
    float *d_out = t->d_output, *d_in = t->d_spare;
    for (size_t i = t->net->layer_count; i-- > first;) {
        training_pass *pass = &t->layers[i].pass;
        pass->d_out = d_out;
        pass->d_in = i > first ? d_in : NULL;
        t->layers[i].trainer->backward(&t->net->layers[i], pass);
        d_out = d_in;
        d_in = pass->d_out;
    }
}
