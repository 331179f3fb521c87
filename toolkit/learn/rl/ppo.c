/* Making a learner, and using its actor. */
#include "toolkit/learn/rl/ppo_learner.h"

#include <math.h>
#include <string.h>

/* They keep every product of sizes from overflowing, and the number of a choice exact in a float. */
enum { MOST_WIDTH = 1 << 16, MOST_STEPS = 1 << 24 };

/* Small first outputs make the first policy nearly the same everywhere. */
#define ACTOR_GAIN 0.01

ppo_options ppo_defaults(void) {
    return (ppo_options){.hidden = {64, 64},
                         .rollout_steps = 2048,
                         .epochs = 10,
                         .batch = 64,
                         .rate = 3e-4,
                         .gamma = 0.99,
                         .lambda = 0.95,
                         .clip = 0.2};
}

bool ppo_all_finite(const float *values, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (!isfinite(values[i]))
            return false;
    return true;
}

static bci_status check_range(const char *name, double value, double least, double most, bci_error *err) {
    if (value >= least && value <= most)
        return BCI_OK;
    return fail_usage(err, "PPO's %s is %.9g; give a number from %.9g to %.9g", name, value, least, most);
}

static bci_status check(const ppo_task *task, const ppo_options *o, bci_error *err) {
    TRY(check_range("observation_size", (double)task->observation_size, 1, MOST_WIDTH, err));
    TRY(check_range("action_size", (double)task->action_size, task->continuous ? 1 : 2, MOST_WIDTH, err));
    for (size_t i = 0; i < PPO_MOST_HIDDEN && o->hidden[i] > 0; i++)
        TRY(check_range("hidden width", (double)o->hidden[i], 1, MOST_WIDTH, err));
    TRY(check_range("rollout_steps", (double)o->rollout_steps, 2, MOST_STEPS, err));
    TRY(check_range("epochs", (double)o->epochs, 1, MOST_STEPS, err));
    TRY(check_range("batch", (double)o->batch, 2, MOST_STEPS, err));
    TRY(check_range("rate", o->rate, 1e-9, 1, err));
    TRY(check_range("gamma", o->gamma, 0, 1, err));
    TRY(check_range("lambda", o->lambda, 0, 1, err));
    TRY(check_range("clip", o->clip, 1e-3, 1, err));
    TRY(check_range("entropy", o->entropy, 0, 100, err));
    if (o->output_bias && !ppo_all_finite(o->output_bias, task->action_size))
        return fail_usage(err, "PPO's output_bias holds a value that is not finite; give a number for each output");
    return BCI_OK;
}

static bool start_networks(arena *a, ppo *p) {
    ppo_network_plan(&p->actor, p->task.observation_size, p->options.hidden, p->task.action_size);
    ppo_network_plan(&p->critic, p->task.observation_size, p->options.hidden, 1);
    p->policy_count = p->actor.parameter_count + p->deviation_count;
    p->parameter_count = p->policy_count + p->critic.parameter_count;
    p->parameters = ARENA_NEW(a, float, p->parameter_count);
    p->gradient = ARENA_NEW(a, float, p->parameter_count);
    p->moments = ARENA_NEW(a, float, 2 * p->parameter_count);
    p->logs = ARENA_NEW(a, float, 2 * p->task.action_size);
    if (!p->parameters || !p->gradient || !p->moments || !p->logs)
        return false;
    p->log_deviations = p->parameters + p->actor.parameter_count;
    size_t batch = p->options.batch, critic = p->policy_count;
    return ppo_network_start(a, &p->actor, batch, p->parameters, p->gradient, ACTOR_GAIN, &p->random) &&
           ppo_network_start(a, &p->critic, batch, p->parameters + critic, p->gradient + critic, 1, &p->random);
}

static bool start_rollout(arena *a, ppo *p) {
    ppo_rollout *r = &p->rollout;
    size_t steps = p->options.rollout_steps;
    float **columns[] = {&r->values, &r->next_values, &r->advantages, &r->returns, &r->old_log_chances};
    for (size_t i = 0; i < COUNT_OF(columns); i++) {
        *columns[i] = ARENA_NEW(a, float, steps);
        if (!*columns[i])
            return false;
    }
    r->observations = ARENA_NEW(a, float, (steps + 1) * p->task.observation_size);
    r->next_observations = ARENA_NEW(a, float, (steps * p->task.observation_size));
    r->actions = ARENA_NEW(a, float, (steps * p->action_floats));
    r->outcomes = ARENA_NEW(a, ppo_outcome, steps);
    r->order = ARENA_NEW(a, size_t, steps);
    return r->observations && r->next_observations && r->actions && r->outcomes && r->order;
}

bci_status ppo_new(arena *a, const ppo_task *task, const ppo_options *options, ppo **out, bci_error *err) {
    TRY(check(task, options, err));
    ppo *p = ARENA_NEW(a, ppo, 1);
    if (!p)
        return fail_memory(err);
    kernel_level level = kernel_level_chosen();
    *p = (ppo){*task,
               *options,
               .action_floats = task->continuous ? task->action_size : 1,
               .deviation_count = task->continuous ? task->action_size : 0,
               .random = {hash_text(options->seed, "learner")},
               .task_random = {hash_text(options->seed, "task")},
               .linear = KERNELS(linear_kernels, level),
               .progress.mean_return = NAN};
    if (!start_networks(a, p) || !start_rollout(a, p))
        return fail_memory(err);
    if (options->output_bias) /* it is the last of the actor's parameters */
        memcpy(p->log_deviations - task->action_size, options->output_bias, task->action_size * sizeof(float));
    *out = p;
    return BCI_OK;
}

void ppo_outputs(const ppo *p, const ppo_network *net, const float *observations, size_t count, float *outputs) {
    size_t width = net->layers[net->layer_count - 1].outputs;
    for (size_t first = 0; first < count; first += p->options.batch) {
        size_t rows = ppo_batch_at(p, first, count);
        const float *out = ppo_network_forward(net, observations + first * p->task.observation_size, NULL, rows);
        memcpy(outputs + first * width, out, rows * width * sizeof *out);
    }
}

void ppo_act(ppo *p, const float *observation, float *action) {
    const float *outputs = ppo_network_forward(&p->actor, observation, NULL, 1);
    if (p->task.continuous) {
        memcpy(action, outputs, p->task.action_size * sizeof *action);
        return;
    }
    size_t best = 0;
    for (size_t i = 1; i < p->task.action_size; i++)
        best = outputs[i] > outputs[best] ? i : best;
    *action = (float)best;
}

void ppo_probabilities(ppo *p, const float *observation, float *probabilities) {
    ppo_log_softmax(ppo_network_forward(&p->actor, observation, NULL, 1), p->task.action_size, probabilities);
    for (size_t i = 0; i < p->task.action_size; i++)
        probabilities[i] = expf(probabilities[i]);
}

size_t ppo_actor(const ppo *p, ppo_layer layers[PPO_MOST_LAYERS]) {
    for (size_t n = 0; n < p->actor.layer_count; n++) {
        const ppo_dense *l = &p->actor.layers[n];
        layers[n] = (ppo_layer){l->inputs, l->outputs, l->weights, l->weights + l->inputs * l->outputs};
    }
    return p->actor.layer_count;
}

bci_status ppo_set_actor(ppo *p, const ppo_layer *layers, size_t count, bci_error *err) {
    const ppo_dense *own = p->actor.layers;
    if (count != p->actor.layer_count)
        return fail(err, "the policy has %zu layers but the learner has %zu; give the learner the same hidden widths",
                    count, p->actor.layer_count);
    for (size_t n = 0; n < count; n++) {
        const ppo_layer *l = &layers[n];
        if (l->inputs != own[n].inputs || l->outputs != own[n].outputs)
            return fail(err,
                        "layer %zu of the policy is %zu x %zu but the learner's is %zu x %zu; give it the same sizes",
                        n + 1, l->inputs, l->outputs, own[n].inputs, own[n].outputs);
        if (!ppo_all_finite(l->weights, l->inputs * l->outputs) || !ppo_all_finite(l->bias, l->outputs))
            return fail(err, "layer %zu of the policy holds a value that is not finite; train the policy again", n + 1);
    }
    for (size_t n = 0; n < count; n++) {
        size_t size = own[n].inputs * own[n].outputs;
        memmove(own[n].weights, layers[n].weights, size * sizeof(float));
        memmove(own[n].weights + size, layers[n].bias, own[n].outputs * sizeof(float));
    }
    ppo_network_pack(&p->actor);
    ppo_restart_adam(p);
    return BCI_OK;
}
