/* tests/reference/ppo.py makes the values from Stable-Baselines3 and Gymnasium. */
#include "core/engine/tensor.h"
#include "tests/support/support.h"
#include "tests/toolkit/learn/rl/classic_tasks.h"
#include "toolkit/learn/rl/ppo_learner.h"

#include <stdlib.h>

static const char *const task_names[] = {"CartPole-v1", "Pendulum-v1"};

static ppo_task classic(size_t number) {
    classic_state *s = ARENA_NEW(&test_memory, classic_state, 1);
    return number == 0 ? cart_pole(s) : pendulum(s);
}

static ppo *learner_of(ppo_task task, ppo_options options) {
    ppo *p;
    assert_ok(ppo_new(&test_memory, &task, &options, &p, &test_error));
    return p;
}

/* Quick, and with no size that fills a vector or a batch. */
static ppo_options small(void) {
    return (ppo_options){{19, 7}, 90, 8, 32, .rate = 0.02, .gamma = 0.9, .lambda = 0.8, .clip = 0.2, .entropy = 0.05};
}

static float *noise(rng *random, size_t count, double size) {
    float *values = ARENA_NEW(&test_memory, float, count);
    for (size_t i = 0; i < count; i++)
        values[i] = (float)(size * rng_normal(random));
    return values;
}

static float *parameters_of(const ppo *p) {
    return arena_copy(&test_memory, p->parameters, p->parameter_count, sizeof(float));
}

static bool has_parameters(const ppo *p, const float *parameters) {
    return memcmp(p->parameters, parameters, p->parameter_count * sizeof(float)) == 0;
}

static void set_parameters(ppo *p, const float *parameters) {
    memmove(p->parameters, parameters, p->parameter_count * sizeof(float));
    ppo_network_pack(&p->actor);
    ppo_network_pack(&p->critic);
}

static tensor reference(size_t task, const char *name) {
    size_t size, offset, count;
    const char *file = content_of(source_path(text_of("tests/reference/ppo-%s.safetensors", task_names[task])), &size);
    cJSON *header;
    tensor *tensors;
    assert_ok(safetensors_header(file, size, &header, &offset, &test_error));
    assert_ok(safetensors_read(&test_memory, header, file + offset, size - offset, &tensors, &count, &test_error));
    cJSON_Delete(header);
    const tensor *found = tensor_find(tensors, count, name);
    cr_assert(found->values, "no tensor %s", name);
    return *found;
}

static void assert_matches(size_t task, const char *name, const float *got, double tolerance) {
    tensor t = reference(task, name);
    const float *wanted = t.values;
    for (size_t i = 0; i < t.rows * t.cols; i++)
        if (!(fabsf(got[i] - wanted[i]) <= tolerance * fmax(1, fabsf(wanted[i]))))
            cr_assert_fail("%s: %s[%zu] is %.8g, not %.8g", task_names[task], name, i, got[i], wanted[i]);
}

Test(ppo, classic_tasks_step_as_in_gymnasium) {
    for (size_t k = 0; k < 2; k++) {
        ppo_task task = classic(k);
        tensor states = reference(k, "states");
        const float *moves = reference(k, "moves").values, *x = states.values;
        const float *time_limit = reference(k, "time_limit").values;
        size_t size = task.observation_size, limit = (size_t)time_limit[0];
        float *results = ARENA_NEW(&test_memory, float, (size + 2) * states.rows), *row = results;
        for (size_t i = 0; i < states.rows; i++, x += states.cols, row += size + 2) {
            classic_state s = {x[0], x[1], x[states.cols - 2], x[states.cols - 1], .steps = limit - 1 - i % 2};
            ppo_outcome outcome = task.step(&s, NULL, moves + i, row);
            row[size] = outcome.reward;
            row[size + 1] = outcome.terminated;
            cr_assert_eq(outcome.truncated, i % 2 == 0);
        }
        assert_matches(k, "results", results, 1e-6);
        rng random = {0};
        float range[8] = {0}, first[4];
        for (size_t i = 0; i < 2000; i++) {
            task.reset(task.context, &random, first);
            for (size_t j = 0; j < size; j++) {
                range[j] = fminf(range[j], first[j]);
                range[size + j] = fmaxf(range[size + j], first[j]);
            }
        }
        assert_matches(k, "start_range", range, 0.005);
    }
}

static void check_update(size_t k) {
    ppo_options options = small();
    options.batch = options.rollout_steps;
    ppo *p = learner_of(classic(k), options);
    ppo_rollout *r = &p->rollout;
    cr_assert_eq(p->parameter_count, reference(k, "before").rows);
    set_parameters(p, reference(k, "before").values);
    r->observations = reference(k, "observations").values;
    r->next_observations = reference(k, "next_observations").values;
    r->actions = reference(k, "actions").values;
    const float *outcome = reference(k, "outcomes").values;
    for (size_t t = 0; t < options.rollout_steps; t++, outcome += 3)
        r->outcomes[t] = (ppo_outcome){outcome[0], outcome[1] > 0, outcome[2] > 0};
    assert_ok(ppo_learn_rollout(p, &test_error));
    assert_matches(k, "advantages", r->advantages, 1e-5);
    assert_matches(k, "returns", r->returns, 1e-5);
    assert_matches(k, "log_probs", r->old_log_chances, 1e-5);
    assert_matches(k, "after", p->parameters, 1e-4);
}

Test(ppo, advantages_and_update_match_stable_baselines_at_every_level) {
    for (kernel_level level = KERNEL_PORTABLE; level <= kernel_level_best(); level++) {
        setenv("BCI_KERNELS", kernel_level_name(level), 1);
        check_update(0);
        check_update(1);
    }
}

enum { ROWS = 9 };

static double whole_loss(ppo *p, const ppo_samples *s, const ppo_anchors *anchors) {
    static const size_t rows[ROWS] = {3, 1, 4, 0, 5, 8, 2, 6, 7};
    set_parameters(p, p->parameters);
    return ppo_sample_loss(p, s, rows, ROWS) + ppo_anchor_loss(p, anchors, rows, ROWS);
}

static void check_gradient(bool continuous, bool rollout) {
    rng random = {7};
    ppo *p = learner_of((ppo_task){.observation_size = 5, .action_size = 3, .continuous = continuous}, small());
    set_parameters(p, noise(&random, p->parameter_count, 0.3));
    float *x = noise(&random, 5 * (size_t)ROWS, 1), *actions = noise(&random, 3 * (size_t)ROWS, 1), old[ROWS];
    for (size_t i = 0; i < ROWS; i++) {
        if (!continuous)
            actions[i] = (float)rng_below(&random, 3);
        /* Ratios below, within and above the clip, clear of its corners. */
        const float *outputs = ppo_network_forward(&p->actor, x, &i, 1);
        old[i] = (float)(ppo_log_chance(p, outputs, actions + i * p->action_floats) + 0.45 * (double)(i % 3) - 0.5);
    }
    static const float advantages[ROWS] = {1, 2, 1.5F, -1, -2, -0.5F, 0.7F, -1, 1};
    ppo_samples s = {ROWS, x, actions, advantages, rollout ? noise(&random, ROWS, 1) : NULL, old};
    ppo_anchors anchors = {ROWS, noise(&random, 5 * (size_t)ROWS, 1), noise(&random, 3 * (size_t)ROWS, 1),
                           noise(&random, 3, 0.3), 0.2};
    whole_loss(p, &s, &anchors);
    const float *gradient = arena_copy(&test_memory, p->gradient, p->parameter_count, sizeof(float)), h = 0.005F;
    for (size_t i = 0; i < p->parameter_count; i++) {
        float kept = p->parameters[i];
        p->parameters[i] = kept + h;
        double above = whole_loss(p, &s, &anchors);
        p->parameters[i] = kept - h;
        double slope = (above - whole_loss(p, &s, &anchors)) / (2 * h);
        p->parameters[i] = kept;
        if (!(fabs(gradient[i] - slope) <= 2e-4 + 1e-3 * fabs(slope)))
            cr_assert_fail("gradient %zu is %g, but the loss's slope is %g", i, gradient[i], slope);
    }
}

Test(ppo, gradients_match_finite_differences) {
    for (int kind = 0; kind < 4; kind++)
        check_gradient(kind & 1, kind & 2);
}

Test(ppo, first_weights_are_orthogonal_and_the_bias_sets_the_first_policy) {
    ppo_options options = small();
    options.output_bias = (float[]){0, logf(2), logf(5)};
    ppo *p = learner_of((ppo_task){.observation_size = 5, .action_size = 3}, options);
    ppo_layer layers[PPO_MOST_LAYERS];
    cr_assert_eq(ppo_actor(p, layers), 3);
    for (size_t n = 0; n < 3; n++) {
        size_t rows = layers[n].inputs, cols = layers[n].outputs, count = rows < cols ? rows : cols;
        const float *w = layers[n].weights;
        for (size_t pair = 0; pair < count * count; pair++) {
            size_t a = pair / count, b = pair % count;
            double dot = 0;
            for (size_t i = 0; i < rows + cols - count; i++)
                dot += rows < cols ? w[a * cols + i] * w[b * cols + i] : w[i * cols + a] * w[i * cols + b];
            cr_assert_float_eq(dot / (n < 2 ? 2 : 1e-4), a == b, 1e-5);
        }
    }
    float chances[3];
    ppo_probabilities(p, (float[]){1, -1, 0, 1, 0}, chances);
    cr_assert_float_eq(chances[1], 0.25, 0.01);
    cr_assert_float_eq(chances[2], 0.625, 0.01);
}

static bool try_policy(void *context, ppo *learner, const ppo_progress *progress) {
    *(ppo_progress *)context = *progress;
    return isfinite(classic_score(learner, learner->task, 1));
}

Test(ppo, a_seed_gives_the_same_bits_whether_watched_or_not) {
    for (size_t k = 0; k < 2; k++) {
        ppo_options options = small();
        ppo *first = learner_of(classic(k), options), *second = learner_of(classic(k), options);
        options.seed = 1;
        ppo *other = learner_of(classic(k), options);
        ppo_progress progress;
        assert_ok(ppo_train(first, 300, NULL, NULL, &test_error));
        assert_ok(ppo_train(second, 300, try_policy, &progress, &test_error));
        assert_ok(ppo_train(other, 300, NULL, NULL, &test_error));
        cr_assert_eq(progress.steps, 360);
        cr_assert(has_parameters(first, second->parameters));
        cr_assert_not(has_parameters(first, other->parameters));
    }
}

/* Episodes of 7 steps, whose observation is the step's number and whose reward is the episode's. */
typedef struct counter {
    float step, episode, spoil_reward, spoil_observation;
} counter;

static void counter_reset(void *context, rng *random, float *observation) {
    (void)random;
    counter *c = context;
    *observation = c->step = 0;
    c->episode++;
}

static ppo_outcome counter_step(void *context, rng *random, const float *action, float *observation) {
    (void)random, (void)action;
    counter *c = context;
    *observation = ++c->step + c->spoil_observation;
    return (ppo_outcome){c->episode + c->spoil_reward, .truncated = c->step == 7};
}

Test(ppo, episodes_run_across_rollouts_and_keep_their_last_observation) {
    ppo *p = learner_of((ppo_task){&(counter){0}, 1, 2, false, counter_reset, counter_step}, small());
    assert_ok(ppo_train(p, 900, NULL, NULL, &test_error));
    cr_assert_eq(p->progress.episodes, 128);
    cr_assert_float_eq(p->progress.mean_return, 7 * (29 + 128) / 2.0, 1e-9);
    for (size_t t = 1; t < 90; t++) {
        cr_assert_eq(p->rollout.observations[t], (810 + t) % 7);
        cr_assert_eq(p->rollout.next_observations[t], (810 + t) % 7 + 1);
    }
    cr_assert_eq(p->rollout.observations[0], 900 % 7);
}

Test(ppo, actions_are_drawn_as_the_policy_says) {
    ppo_options options = {.rollout_steps = 8000, 1, 8000, 1e-9, .clip = 0.2, .output_bias = (float[]){1, -200, 0}};
    for (int continuous = 0; continuous < 2; continuous++) {
        ppo_task task = {&(counter){0}, 1, continuous ? 1 : 3, continuous, counter_reset, counter_step};
        ppo *p = learner_of(task, options);
        memset(p->parameters, 0, task.action_size * sizeof(float)); /* the weights, so that only the bias counts */
        if (continuous)
            p->log_deviations[0] = logf(0.5F);
        set_parameters(p, p->parameters);
        assert_ok(ppo_train(p, 1, NULL, NULL, &test_error));
        double mean = 0, square = 0, last = 1 / (1 + exp(1));
        for (size_t t = 0; t < 8000; t++) {
            mean += p->rollout.actions[t] / 8000;
            square += p->rollout.actions[t] * p->rollout.actions[t] / 8000;
        }
        cr_assert_float_eq(mean, continuous ? 1 : 2 * last, 0.04);
        cr_assert_float_eq(square, continuous ? 1.25 : 4 * last, 0.08);
    }
}

Test(ppo, a_task_that_gives_bad_numbers_is_refused_and_nothing_is_lost) {
    const counter spoiled[] = {{.spoil_reward = NAN}, {.spoil_observation = INFINITY}, {.spoil_reward = 3e38F}};
    const char *const messages[] = {"step 1: the task gave a reward", "gave an observation", "gradient is not finite"};
    for (size_t i = 0; i < COUNT_OF(spoiled); i++) {
        counter c = spoiled[i];
        ppo *p = learner_of((ppo_task){&c, 1, 2, false, counter_reset, counter_step}, small());
        const float *before = parameters_of(p);
        assert_fails(ppo_train(p, 1, NULL, NULL, &test_error), messages[i]);
        cr_assert(has_parameters(p, before));
    }
    assert_fails(ppo_train(learner_of((ppo_task){NULL, 1, 2}, small()), 1, NULL, NULL, &test_error), "reset and step");
}

Test(ppo, bad_options_are_refused) {
#define REFUSED(change, part)                                                       \
    do {                                                                            \
        ppo_task task = classic(0);                                                 \
        ppo_options o = ppo_defaults();                                             \
        change;                                                                     \
        assert_fails(ppo_new(&test_memory, &task, &o, &unmade, &test_error), part); \
    } while (0)
    ppo *unmade = NULL;
    REFUSED(task.observation_size = 0, "observation_size is 0");
    REFUSED(task.action_size = 1, "action_size is 1; give a number from 2");
    REFUSED(o.hidden[1] = SIZE_MAX, "hidden width");
    REFUSED(o.rollout_steps = SIZE_MAX, "rollout_steps");
    REFUSED(o.epochs = 0, "epochs");
    REFUSED(o.batch = 1, "batch");
    REFUSED(o.rate = 0, "rate");
    REFUSED(o.gamma = 1.01, "gamma is 1.01");
    REFUSED(o.lambda = NAN, "lambda");
    REFUSED(o.clip = 0, "clip");
    REFUSED(o.entropy = -1, "entropy");
    REFUSED(o.output_bias = ((float[]){0, INFINITY}), "output_bias");
    cr_assert_null(unmade);
}

static bool is_unsolved(void *context, ppo *learner, const ppo_progress *progress) {
    (void)progress;
    return classic_score(learner, learner->task, 10) < *(double *)context;
}

static void assert_learns(size_t k, ppo_options options, double goal, size_t most_steps) {
    ppo *p = learner_of(classic(k), options);
    cr_assert(is_unsolved(&goal, p, NULL));
    assert_ok(ppo_train(p, most_steps, is_unsolved, &goal, &test_error));
    cr_assert_lt(p->progress.steps, most_steps);
}

Test(ppo, solves_cart_pole) {
    assert_learns(0, ppo_defaults(), 475, 60000);
}

Test(ppo, swings_the_pendulum_up) {
    assert_learns(1, (ppo_options){{32, 32}, 2048, 10, 64, 2e-3, 0.9, 0.95, 0.2}, -300, 200000);
}

Test(ppo, the_actor_runs_elsewhere_and_can_be_put_back) {
    ppo *p = learner_of(classic(1), small()), *copy = learner_of(classic(1), small());
    assert_ok(ppo_train(p, 200, NULL, NULL, &test_error));
    ppo_layer layers[PPO_MOST_LAYERS];
    size_t count = ppo_actor(p, layers);
    float x[PPO_MOST_LAYERS][19] = {{0.6F, -0.8F, 2}}, action, copied;
    for (size_t n = 0; n < count; n++)
        for (size_t j = 0; j < layers[n].outputs; j++) {
            float sum = layers[n].bias[j];
            for (size_t i = 0; i < layers[n].inputs; i++)
                sum += x[n][i] * layers[n].weights[i * layers[n].outputs + j];
            x[n + 1][j] = n + 1 < count ? tanhf(sum) : sum;
        }
    ppo_act(p, x[0], &action);
    cr_assert_float_eq(action, x[count][0], 1e-5);

    const float *before = parameters_of(copy), *bias = layers[2].bias;
    assert_fails(ppo_set_actor(copy, layers, 2, &test_error), "has 2 layers");
    assert_fails(ppo_set_actor(learner_of(classic(0), small()), layers, 3, &test_error),
                 "layer 1 of the policy is 3 x 19");
    layers[2].bias = (float[]){NAN};
    assert_fails(ppo_set_actor(copy, layers, 3, &test_error), "layer 3 of the policy holds a value");
    cr_assert(has_parameters(copy, before));
    layers[2].bias = bias;
    assert_ok(ppo_set_actor(copy, layers, 3, &test_error));
    ppo_act(copy, x[0], &copied);
    cr_assert_eq(copied, action);
}

enum { JUDGED = 12, ANCHORS = 150 };

/* Observations of 4 values about a centre. */
static float *cloud(rng *random, size_t count, float centre) {
    float *x = noise(random, 4 * count, 0.3);
    for (size_t i = 0; i < count; i++) {
        x[4 * i] += centre;
        x[4 * i + 1] += 1;
    }
    return x;
}

/* The mean chance of choice 1, or the mean of a continuous action's second value, over new points of a cloud. */
static double leaning(ppo *p, float centre) {
    const float *x = cloud(&(rng){99}, 50, centre);
    double sum = 0;
    for (size_t i = 0; i < 50; i++) {
        float out[3];
        (p->task.continuous ? ppo_act : ppo_probabilities)(p, x + 4 * i, out);
        sum += out[1];
    }
    return sum / 50;
}

/* Judges that action about the centre 1, and gives the change in leaning there and about the anchors' centre, -0.5. */
static void judge(bool continuous, float advantage, size_t rounds, size_t anchor_count, uint64_t seed,
                  double change[2]) {
    ppo_options options = ppo_defaults();
    options.seed = seed;
    ppo *p = learner_of((ppo_task){.observation_size = 4, .action_size = 3, .continuous = continuous}, options);
    const float *before = parameters_of(p);
    rng random = {seed};
    float actions[3 * JUDGED] = {0}, advantages[JUDGED];
    for (size_t i = 0; i < JUDGED; i++) {
        actions[continuous ? 3 * i + 1 : i] = 1;
        advantages[i] = advantage;
    }
    const float *judged = cloud(&random, JUDGED, 1), *anchors = cloud(&random, ANCHORS, -0.5F);
    ppo_feedback feedback = {JUDGED, judged, actions, advantages, rounds, anchor_count, anchors, 100};
    double there = leaning(p, 1), elsewhere = leaning(p, -0.5F);
    assert_ok(ppo_learn_feedback(p, &feedback, &test_error));
    change[0] = leaning(p, 1) - there;
    change[1] = leaning(p, -0.5F) - elsewhere;
    size_t critic = p->policy_count;
    cr_assert_arr_eq(p->parameters + critic, before + critic, p->critic.parameter_count * sizeof(float));
}

Test(ppo, feedback_moves_the_policy_as_asked_and_anchors_hold_the_rest) {
    for (uint64_t seed = 0; seed < 4; seed++) {
        bool continuous = seed & 1;
        float advantage = seed & 2 ? 1 : -1;
        double once[2], loose[2], held[2];
        judge(continuous, advantage, 1, 0, seed, once);
        judge(continuous, advantage, 6, 0, seed, loose);
        judge(continuous, advantage, 6, ANCHORS, seed, held);
        cr_assert(advantage * once[0] > 0.01 && advantage * loose[0] > 2 * advantage * once[0]);
        cr_assert(advantage * held[0] > 0.05);
        cr_assert(fabs(held[1]) < 0.15 * fabs(held[0]) && fabs(held[1]) < 0.25 * fabs(loose[1]));
    }
}

Test(ppo, enough_rounds_overturn_a_confident_choice) {
    ppo_options options = ppo_defaults();
    options.output_bias = (float[]){7, 0, 0};
    ppo *p = learner_of((ppo_task){.observation_size = 4, .action_size = 3}, options);
    const float x[] = {1, 1, 0, 0, 1, 1, 0, 0}, *anchors = cloud(&(rng){0}, ANCHORS, -0.5F);
    ppo_feedback overridden = {2, x, (float[]){0, 1}, (float[]){-1, 1}, 60, ANCHORS, anchors, 100};
    assert_ok(ppo_learn_feedback(p, &overridden, &test_error));
    float action;
    ppo_act(p, x, &action);
    cr_assert_eq(action, 1);
    cr_assert_lt(leaning(p, -0.5F), 0.02);
}

Test(ppo, bad_feedback_is_refused_and_changes_nothing) {
    ppo *p = learner_of((ppo_task){.observation_size = 1, .action_size = 3}, small());
    const float *before = parameters_of(p), good[] = {1, 2}, bad[] = {1, NAN};
    const struct {
        ppo_feedback feedback;
        const char *message;
    } cases[] = {{{0, good, good, good, 1}, "0 actions"},
                 {{2, good, good, good, 0}, "0 rounds"},
                 {{2, bad, good, good, 1}, "feedback 2 holds"},
                 {{2, good, bad, good, 1}, "feedback 2 holds"},
                 {{2, good, good, bad, 1}, "feedback 2 holds"},
                 {{1, good, (float[]){3}, good, 1}, "action 3; give a whole number from 0 to 2"},
                 {{1, good, (float[]){-1}, good, 1}, "action -1"},
                 {{1, good, (float[]){0.5F}, good, 1}, "action 0.5"},
                 {{2, good, good, good, 1, 2, good, 0}, "weight is 0"},
                 {{2, good, good, good, 1, 2, bad, 1}, "anchor 2"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_fails(ppo_learn_feedback(p, &cases[i].feedback, &test_error), cases[i].message);
    cr_assert(has_parameters(p, before));
}
