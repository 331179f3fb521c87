/* The recording's own log of decisions gives what the policy saw and did, so a flight still counts after the decoder or
 * the policy has changed. */
#include "toolkit/learn/rl/feedback.h"

#include "core/base/json_parse.h"
#include "core/base/names.h"
#include "core/signal/player.h"
#include "core/signal/xdf/xdf.h"
#include "toolkit/learn/model_pack.h"
#include "toolkit/learn/rl/policy_learner.h"

#include <errno.h>
#include <math.h>
#include <string.h>

#define REACTION_SECONDS 0.3 /* a key answers the command of this long before */
#define VERDICT_SECONDS 1.5  /* and the choices of that command up to this far back */
#define OVERRIDE_SECONDS 0.6
#define RATE 0.005
#define FOLLOWED 0.75 /* the share of verdicts that is enough */
/* Both keep what is said of one command from spreading to the others. */
#define CLASS_MARK 4
#define ANCHOR_WEIGHT 10

enum { STILL = -1, NO_CLASS = -2, FIRST_ROUNDS = 4 };

/* A moment at which the policy chose. Commands are classes, or STILL. */
typedef struct choice {
    double time;
    int held, rival, made;
    int wanted; /* NO_CLASS if the pilot asked for nothing that the model has */
    bool rejected;
    float speed;
} choice;

typedef struct flight_data {
    const bci_model *model;
    const policy *policy;
    const feedback_request *request;
    policy_scale scale;
    buffer choices, observations;
} flight_data;

static size_t choice_count(const flight_data *l) {
    return l->choices.size / sizeof(choice);
}

static float *observation_at(const flight_data *l, size_t index) {
    return (float *)l->observations.data + index * l->scale.size;
}

/* A logged line as the frame that the policy was given. A shut gate stays shut; any other doubt was the policy's. */
static bci_status read_line(const flight_data *l, const cJSON *line, float *frame, int *made, bci_error *err) {
    const cJSON *probabilities = settings_get(line, "probabilities");
    if ((size_t)cJSON_GetArraySize(probabilities) != l->model->class_count)
        return fail(err, "it was flown with other classes than the model's");
    *made = STILL;
    for (size_t k = 0; k < l->model->class_count; k++) {
        double p = settings_number(probabilities, l->model->classes[k]);
        if (!(p >= 0 && p <= 1.001))
            return fail(err, "its decisions have no probability for the model's class \"%s\"", l->model->classes[k]);
        frame[DECISION_FIELDS + k] = (float)p;
        *made = settings_is(line, "label", l->model->classes[k]) && l->policy->moves[k] != 0 ? (int)k : *made;
    }
    bool shut = false;
    for (bci_reason reason = BCI_DISTRACTED; reason <= BCI_UNFAMILIAR; reason++)
        shut |= settings_is(line, "reason", reason_name(reason));
    frame[DECISION_LABEL] = shut ? -1 : 0;
    frame[DECISION_REASON] = shut ? BCI_DISTRACTED : BCI_DECIDED;
    return BCI_OK;
}

static float speed_in(const cJSON *line) {
    const cJSON *value;
    double most = 0;
    cJSON_ArrayForEach(value, settings_get(line, "values")) most = fmax(most, fabs(value->valuedouble));
    return most > 0 ? (float)fmin(most, 1) : 1;
}

static bci_status hear_line(flight_data *l, policy_memory *memory, const event *e, const char *text, bci_error *err) {
    float frame[DECISION_FIELDS + MAX_CLASSES], observation[POLICY_MOST_INPUTS];
    choice c = {e->onset, .wanted = NO_CLASS};
    errno = 0;
    cJSON *line = json_from_text(text);
    if (!line)
        return errno == ENOMEM ? fail_memory(err) : fail(err, "a logged decision is damaged");
    bci_status status = read_line(l, line, frame, &c.made, err);
    c.speed = l->policy->velocities ? speed_in(line) : 1;
    cJSON_Delete(line);
    TRY(status);
    if (policy_hear(l->policy, memory, e->onset, frame)) {
        policy_observe(l->policy, memory, observation);
        policy_scale_count(&l->scale, observation);
        c.held = (int)memory->held;
        c.rival = (int)memory->rival;
        buffer_add(&l->choices, &c, sizeof c);
        buffer_add(&l->observations, observation, l->scale.size * sizeof *observation);
    }
    memory->command = c.made + 1;
    memory->speed = c.speed;
    return BCI_OK;
}

static int class_doing(const flight_data *l, const char *action) {
    for (size_t k = 0; k < l->model->class_count; k++) {
        const char *own = l->request->actions[k];
        if (l->policy->moves[k] != 0 && names_match(names_match(own, "back") ? "backward" : own, action))
            return (int)k;
    }
    return names_match(action, "hover") ? STILL : NO_CLASS;
}

static void take_verdict(const flight_data *l, choice *choices, size_t count, double time, const char *text) {
    static const char override[] = "override ";
    bool approves = strcmp(text, "approve") == 0, overrides = strncmp(text, override, strlen(override)) == 0;
    if (!approves && !overrides && strcmp(text, "reject") != 0)
        return;
    size_t seen = 0;
    while (seen < count && choices[seen].time <= time - REACTION_SECONDS)
        seen++;
    if (overrides) {
        int wanted = class_doing(l, text + strlen(override));
        for (choice *c = choices + (seen ? seen - 1 : 0); c < choices + count && c->time <= time + OVERRIDE_SECONDS;
             c++) {
            c->wanted = wanted;
            c->rejected = c->made != wanted && (wanted != NO_CLASS || c->made != STILL);
        }
        return;
    }
    for (size_t i = seen;
         i-- > 0 && choices[i].time > time - VERDICT_SECONDS && choices[i].made == choices[seen - 1].made;) {
        choices[i].wanted = approves ? choices[i].made : NO_CLASS;
        choices[i].rejected = !approves;
    }
}

static bci_status read_logs(flight_data *l, const recording *r, bci_error *err) {
    size_t first = choice_count(l);
    policy_memory memory = {0};
    for (const event *e = r->events; e < r->events + r->event_count; e++)
        if (xdf_log_text(e, "decisions"))
            TRY(hear_line(l, &memory, e, xdf_log_text(e, "decisions"), err));
    if (l->choices.failed || l->observations.failed)
        return fail_memory(err);
    if (choice_count(l) == first)
        return fail(err, "it has no decisions; record a flight with bci-runtime MODEL ... --record FLIGHT.xdf");
    /* During a pause the pilot is not trying to steer by the decoder, so their keys say nothing about it. */
    bool paused = false;
    for (const event *e = r->events; e < r->events + r->event_count; e++) {
        const char *key = xdf_log_text(e, "pilot");
        if (!key)
            continue;
        paused = strcmp(key, "pause") == 0 || (paused && strcmp(key, "resume") != 0);
        if (!paused)
            take_verdict(l, (choice *)l->choices.data + first, choice_count(l) - first, e->onset, key);
    }
    return BCI_OK;
}

static bci_status read_flight(flight_data *l, const char *path, bci_error *err) {
    recording *r;
    TRY(xdf_load_logs(path, &r, err));
    bci_status status = read_logs(l, r, err);
    recording_free(r);
    return fail_at(err, status, "%s", path);
}

/* The action that gives a command, or NaN if that was not among the policy's choices. */
static float action_for(const policy *p, const choice *c, int command) {
    if (command != STILL && command != c->held && command != c->rival)
        return NAN;
    if (!p->velocities)
        return command == STILL ? POLICY_STILL : command == c->held ? POLICY_HELD : POLICY_RIVAL;
    float effort = *p->caution + POLICY_DEAD_ZONE + POLICY_SPEED_RANGE * (command == c->made ? c->speed : 1);
    return command == STILL ? 0 : command == c->held ? effort : -effort;
}

/* The action to favour and the one to shun; NaN for none. To shun an effort would push the policy to either side of it,
 * also to a greater one, so a rejected move counts as a wish to hold still. */
static void find_verdicts(const policy *p, const choice *c, float verdicts[2]) {
    verdicts[0] = action_for(p, c, c->wanted);
    verdicts[1] = c->rejected ? action_for(p, c, c->made) : NAN;
    if (p->velocities && c->rejected && c->made != STILL) {
        verdicts[0] = isnan(verdicts[0]) ? 0 : verdicts[0];
        verdicts[1] = NAN;
    }
}

static int command_now(const flight_data *l, size_t index) {
    const choice *c = (const choice *)l->choices.data + index;
    policy_memory m = {.held = (size_t)c->held, .rival = (size_t)c->rival};
    policy_act(l->policy, &m, policy_choose(l->policy, observation_at(l, index)));
    return m.command - 1;
}

/* Sorts the choices into judgements and anchors. */
static bci_status gather(arena *a, const flight_data *l, ppo_feedback *f, bci_error *err) {
    size_t count = choice_count(l), size = l->scale.size;
    float *judged = ARENA_NEW(a, float, 2 * count * size), *anchors = ARENA_NEW(a, float, (count * size));
    float *actions = ARENA_NEW(a, float, 2 * count), *advantages = ARENA_NEW(a, float, 2 * count);
    if (!judged || !anchors || !actions || !advantages)
        return fail_memory(err);
    *f = (ppo_feedback){0, judged, actions, advantages, 0, 0, anchors, ANCHOR_WEIGHT};
    for (size_t i = 0; i < count; i++) {
        const choice *c = (const choice *)l->choices.data + i;
        float scaled[POLICY_MOST_INPUTS];
        policy_scale_apply(&l->scale, memcpy(scaled, observation_at(l, i), size * sizeof *scaled));
        float verdicts[2];
        find_verdicts(l->policy, c, verdicts);
        for (size_t v = 0; v < COUNT_OF(verdicts); v++) {
            if (isnan(verdicts[v]))
                continue;
            memcpy(judged + f->count * size, scaled, size * sizeof *scaled);
            actions[f->count] = verdicts[v];
            advantages[f->count++] = v == 0 ? 1 : -1;
        }
        if (c->wanted == NO_CLASS && !c->rejected)
            memcpy(anchors + f->anchor_count++ * size, scaled, size * sizeof *scaled);
    }
    return f->count ? BCI_OK
                    : fail(err, "the flights have no approval, rejection or override that the policy could learn from; "
                                "press y, n or a direction while flying");
}

static void count_share(feedback_share *share, int command, int before, int after) {
    share->judged++;
    share->before += before == command;
    share->after += after == command;
}

static feedback_result count_changes(const flight_data *l, const int *before) {
    feedback_result result = {0};
    for (size_t i = 0; i < choice_count(l); i++) {
        const choice *c = (const choice *)l->choices.data + i;
        int after = command_now(l, i);
        if (c->wanted != NO_CLASS)
            count_share(&result.wanted, c->wanted, before[i], after);
        if (c->rejected)
            count_share(&result.unwanted, c->made, before[i], after);
        result.others += c->wanted == NO_CLASS && !c->rejected;
        result.others_changed += c->wanted == NO_CLASS && !c->rejected && after != before[i];
    }
    return result;
}

static bool follows_enough(const feedback_result *r) {
    return (double)r->wanted.after >= FOLLOWED * (double)r->wanted.judged &&
           (double)r->unwanted.after <= (1 - FOLLOWED) * (double)r->unwanted.judged;
}

/* A policy that was sure needs many clipped updates to change its mind. So it starts over with twice as many until it
 * follows the pilot, and no more than that. */
static bci_status learn(arena *a, const flight_data *l, feedback_result *result, bci_error *err) {
    int *before = ARENA_NEW(a, int, choice_count(l));
    if (!before)
        return fail_memory(err);
    for (size_t i = 0; i < choice_count(l); i++)
        before[i] = command_now(l, i);
    const ppo_task task = policy_task(l->policy);
    ppo_options options = policy_options(1);
    options.rate = RATE;
    ppo_feedback feedback;
    ppo *original, *learner;
    ppo_layer layers[PPO_MOST_LAYERS];
    TRY(gather(a, l, &feedback, err));
    TRY(ppo_new(a, &task, &options, &original, err));
    TRY(ppo_new(a, &task, &options, &learner, err));
    TRY(policy_load(original, &l->scale, l->policy, err));
    size_t most = l->request->rounds, layer_count = ppo_actor(original, layers);
    for (size_t rounds = FIRST_ROUNDS; feedback.rounds < most; rounds *= 2) {
        feedback.rounds = rounds < most ? rounds : most;
        TRY(ppo_set_actor(learner, layers, layer_count, err));
        TRY(ppo_learn_feedback(learner, &feedback, err));
        policy_store(learner, &l->scale, l->policy);
        *result = count_changes(l, before);
        if (follows_enough(result))
            return BCI_OK;
    }
    if (result->wanted.after + result->unwanted.before < result->wanted.before + result->unwanted.after)
        return fail(err, "the policy would follow fewer of the keys than before; leave out flights whose keys "
                         "contradict each other");
    return BCI_OK;
}

/* False if memory runs out. A model that had no verdict gets none. */
static bool withdraw_scores(cJSON *pipeline) {
    cJSON *verdict = cJSON_GetObjectItem(pipeline, "verdict");
    cJSON_DeleteItemFromObject(pipeline, "scores");
    return !verdict ||
           (json_set(verdict, "fit", cJSON_CreateFalse()) &&
            json_set(verdict, "text",
                     cJSON_CreateString("Not tested: feedback has changed its policy since it was scored.")));
}

/* The figures of the model's report no longer describe its policy. The origin counts the flights. */
static bci_status pack(bci_model *model, size_t flights, buffer *file, bci_error *err) {
    cJSON *origin = cJSON_GetObjectItem(model->pipeline, "origin");
    double earlier = fmax(settings_number(origin, "feedback_flights"), 0);
    if (!json_set(origin, "feedback_flights", cJSON_CreateNumber(earlier + (double)flights)) ||
        !withdraw_scores(model->pipeline))
        return fail_memory(err);
    return model_pack(model->pipeline, model->tensors, model->tensor_count, file, err);
}

bci_status feedback_learn(bci_model *model, const feedback_request *request, buffer *file, feedback_result *result,
                          bci_error *err) {
    const stage *last = model->nodes[model->node_count - 1].stage;
    if (last->type != stage_type_named("policy"))
        return fail(err, "the model does not end in a policy; add the stage \"policy\" to its pipeline");
    if (*((const policy *)last->data)->caution >= POLICY_NEVER)
        return fail(err, "its policy could keep its budget only by never moving, which feedback cannot change; train "
                         "it again with a higher \"false_commands\"");
    flight_data l = {model, last->data, request, {policy_input_count(model->class_count), CLASS_MARK}};
    arena memory = {0};
    bci_status status = BCI_OK;
    *result = (feedback_result){0};
    for (size_t i = 0; i < request->flight_count && status == BCI_OK; i++)
        status = read_flight(&l, request->flights[i], err);
    if (status == BCI_OK)
        status = learn(&memory, &l, result, err);
    arena_free(&memory);
    buffer_free(&l.choices);
    buffer_free(&l.observations);
    return status == BCI_OK ? pack(model, request->flight_count, file, err) : status;
}
