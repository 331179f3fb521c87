/* PPO on the flight of rl/course.h. The reward is progress, less a price for each false move; the price rises while the
 * policy exceeds its budget and falls while it does not (Ray, Achiam and Amodei, 2019). It trains on the first part
 * of the trace only, since it comes to know that part. Its caution is then set to the best that keeps the budget both
 * on the whole trace and on the rest alone. */
#include "core/engine/decoding/classes.h"
#include "toolkit/learn/fitter.h"
#include "toolkit/learn/rl/course.h"
#include "toolkit/learn/rl/policy_learner.h"

#include <math.h>

#define TRAINED_SHARE 0.65
/* A false move is paid for by the second, and its onset as this many. At the full price of an onset, the flicker of
 * exploring would cost more than any target earns. */
#define ONSET_SECONDS 0.4

extern const stage_type stage_policy;

enum { EPISODE_STEPS = 256, CAUTIONS = 41, MOST_VALUES = DECISION_FIELDS + MAX_CLASSES + MAX_REGRESSION_VALUES };

typedef struct training {
    const fit_job *job;
    const decision_trace *trace;
    const policy *policy;
    policy_scale scale;
    double price, budget;
    /* The episode: */
    policy_memory memory;
    flight flight;
    size_t frame, steps;
    double time;
} training;

static bool hear(training *t) {
    if (trace_intent(t->trace, t->frame)->after_gap)
        t->memory = (policy_memory){0};
    return policy_hear(t->policy, &t->memory, t->time, trace_frame(t->trace, t->frame));
}

/* Flies the frame that was heard, and those after it, until an action is due. */
static void fly_on(training *t, float *observation) {
    float answer[MOST_VALUES];
    do {
        policy_answer(t->policy, &t->memory, trace_frame(t->trace, t->frame), answer);
        flight_step(&t->flight, t->trace, t->frame, answer, t->policy->out_cols, t->policy->velocities);
        t->frame = (t->frame + 1) % trace_length(t->trace);
        t->time += t->trace->period;
    } while (!hear(t));
    policy_observe(t->policy, &t->memory, observation);
}

static void start_at(training *t, size_t frame, float *observation) {
    for (t->frame = frame; !trace_intent(t->trace, t->frame)->begins_stretch;)
        t->frame--;
    t->memory = (policy_memory){0};
    t->flight = (flight){0};
    t->steps = 0;
    if (hear(t))
        policy_observe(t->policy, &t->memory, observation);
    else
        fly_on(t, observation);
}

static void reset(void *context, rng *random, float *observation) {
    training *t = context;
    start_at(t, rng_below(random, trace_length(t->trace)), observation);
    policy_scale_apply(&t->scale, observation);
}

static ppo_outcome step(void *context, rng *random, const float *action, float *observation) {
    (void)random;
    training *t = context;
    const course_tally *earned = &t->flight.tally;
    t->flight.tally = (course_tally){0};
    policy_act(t->policy, &t->memory, *action);
    fly_on(t, observation);
    policy_scale_apply(&t->scale, observation);
    /* Going on must pay too, or the policy would learn to stop where the targets of training lay. */
    double reward = (earned->progress + earned->reached + earned->beyond) / 2 -
                    t->price * (earned->false_seconds + ONSET_SECONDS * earned->false_moves);
    return (ppo_outcome){(float)reward, false, ++t->steps == EPISODE_STEPS};
}

static bci_status try_out(const training *t, const decision_trace *on, course_tally *tally, bci_error *err) {
    return course_fly(on, (const stage *[]){t->job->stage}, 1, tally, err);
}

/* A random pilot's observations give the scale. */
static void measure_scale(training *t) {
    float observation[POLICY_MOST_INPUTS];
    rng random = {t->job->seed};
    t->scale = (policy_scale){policy_input_count(t->policy->class_count), 1};
    start_at(t, 0, observation);
    for (double end = t->time + (double)trace_length(t->trace) * t->trace->period; t->time < end;
         fly_on(t, observation)) {
        policy_scale_count(&t->scale, observation);
        policy_act(t->policy, &t->memory,
                   (float)rng_below(&random, 2) *
                       (t->policy->velocities ? POLICY_DEAD_ZONE + POLICY_SPEED_RANGE : POLICY_HELD));
    }
}

static bci_status learn(training *t, ppo *learner, size_t rollout, bci_error *err) {
    const fit_watcher *watcher = &t->job->watcher;
    size_t steps = settings_size(t->job->stage->settings, "steps");
    for (size_t done = 0; done < steps; done += rollout) {
        if (watcher->progress && !watcher->progress(watcher->context, "policy", (double)done / (double)steps))
            return fail(err, "training was stopped");
        course_tally tally = {0};
        TRY(ppo_train(learner, rollout, NULL, NULL, err));
        policy_store(learner, &t->scale, t->policy);
        TRY(try_out(t, t->trace, &tally, err));
        double excess = (course_false_per_minute(&tally) + 1) / (t->budget + 1);
        t->price = fmin(fmax(t->price * pow(fmin(fmax(excess, 0.5), 2), 0.05), 0.01), 20);
    }
    return BCI_OK;
}

static bci_status set_caution(const training *t, const decision_trace *unseen, bci_error *err) {
    course_tally best = {0};
    float chosen = 0;
    for (size_t i = 0; i <= CAUTIONS; i++) {
        float share = (float)i / (CAUTIONS - 1);
        /* The last one never moves, so that there is always one that keeps the budget. The first can still stop. */
        *t->policy->caution = i == CAUTIONS           ? POLICY_NEVER
                              : t->policy->velocities ? 4 * share - POLICY_DEAD_ZONE
                                                      : 12 * share - 4;
        course_tally tally = {0};
        TRY(try_out(t, unseen, &tally, err));
        double fresh = course_false_per_minute(&tally);
        TRY(try_out(t, t->trace, &tally, err));
        tally.false_moves = fmax(tally.false_moves, fresh * tally.seconds / 60);
        if (i == 0 || course_is_better(&tally, &best, t->budget)) {
            best = tally;
            chosen = *t->policy->caution;
        }
    }
    *t->policy->caution = chosen;
    if (best.reached == 0)
        fit_warn(t->job, "in at least one fit, the policy reached no target within its budget and will hardly move; "
                         "improve the decoder or raise \"false_commands\"");
    return BCI_OK;
}

static bci_status add_tensors(const fit_job *job, bci_error *err) {
    stage *s = job->stage;
    float *moves = stage_add_tensor(s, "moves", TENSOR_F32, 1, s->class_count);
    bool ok = moves && stage_add_tensor(s, "caution", TENSOR_F32, 1, 1);
    for (size_t k = 0; ok && k < s->class_count; k++)
        moves[k] = job->trace->roles.moves[k];
    for (size_t layer = 0; ok && layer < POLICY_LAYERS; layer++) {
        size_t rows, cols;
        policy_layer_shape(s->class_count, settings_get(s->settings, "values"), layer, &rows, &cols);
        ok = stage_add_tensor(s, policy_tensor_names[layer][0], TENSOR_F32, rows, cols) &&
             stage_add_tensor(s, policy_tensor_names[layer][1], TENSOR_F32, 1, cols);
    }
    return ok ? stage_setup(s, err) : fail_memory(err);
}

static bool has_target(const decision_trace *t) {
    for (size_t i = 0; i < trace_length(t); i++)
        if (trace_intent(t, i)->intent != INTENT_STILL && trace_frame(t, i)[DECISION_LABEL] >= 0)
            return true;
    return false;
}

static bci_status fit(const fit_job *job, bci_error *err) {
    decision_trace seen, unseen;
    trace_cut(job->trace, TRAINED_SHARE, &seen, &unseen);
    if (!has_target(&seen))
        return fail(err, "the inner folds give no decision in a trial that moves; check that the windows fit inside "
                         "the recordings, and that not every class is \"idle\"");
    TRY(add_tensors(job, err));
    training t = {job, &seen, job->stage->data, .price = 0.5,
                  .budget = settings_number(job->stage->settings, "false_commands")};
    measure_scale(&t);
    ppo_task task = policy_task(t.policy);
    task.context = &t;
    task.reset = reset;
    task.step = step;
    ppo_options options = policy_options(job->seed);
    /* An effort starts outside the dead zone, where there is something to learn from. */
    options.output_bias = task.continuous ? (const float[]){POLICY_DEAD_ZONE + POLICY_SPEED_RANGE / 2} : NULL;
    ppo *learner;
    TRY(ppo_new(job->memory, &task, &options, &learner, err));
    TRY(learn(&t, learner, options.rollout_steps, err));
    return set_caution(&t, &unseen, err);
}

const fitter fitter_policy = {&stage_policy, FIT_TRACE, fit};
