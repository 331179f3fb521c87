#include "core/engine/decoding/policy.h"

#include "core/engine/decoding/classes.h"

static const setting settings[] = {
    {"false_commands", SETTING_NUMBER, "6", "the budget of false moves a minute that it is trained to keep", 0, 1e4},
    {"period", SETTING_NUMBER, "0.2", "the least seconds between its choices", 0.001, 60},
    {"steps", SETTING_INTEGER, "30000", "how many choices it is trained on", 1, 1e9},
    {"values", SETTING_OBJECT, NULL,
     "each class's velocities, as {\"left\": [-1, 0, 0, 0]}; it then also chooses a speed, and scales them by it"},
    {0},
};

static bci_status take_layers(stage *s, policy *p, bci_error *err) {
    for (size_t layer = 0; layer < POLICY_LAYERS; layer++) {
        const char *weights = policy_tensor_names[layer][0], *bias = policy_tensor_names[layer][1];
        size_t rows, cols;
        policy_layer_shape(s->class_count, p->velocities, layer, &rows, &cols);
        p->weights[layer] = (float *)stage_tensor(s, weights, TENSOR_F32, rows, cols, err);
        p->biases[layer] = p->weights[layer] ? (float *)stage_tensor(s, bias, TENSOR_F32, 1, cols, err) : NULL;
        if (!p->biases[layer])
            return BCI_ERROR_INPUT;
    }
    p->caution = (float *)stage_tensor(s, "caution", TENSOR_F32, 1, 1, err);
    return p->caution ? BCI_OK : BCI_ERROR_INPUT;
}

static bci_status setup(stage *s, bci_error *err) {
    policy *p = STAGE_DATA(s, policy);
    if (!p)
        return fail_memory(err);
    *p = (policy){s->class_count, s->in->cols, s->in->cols, settings_number(s->settings, "period"),
                  stage_tensor(s, "moves", TENSOR_F32, 1, s->class_count, err)};
    if (!p->moves)
        return BCI_ERROR_INPUT;
    bool any = false;
    for (size_t k = 0; k < s->class_count; k++)
        any |= p->moves[k] != 0;
    if (!any)
        return fail(err, "every class is idle, so it has nothing to command");
    size_t value_count = 0;
    TRY(class_values(&s->memory, s, &p->velocities, &value_count, err));
    if (p->velocities)
        s->out.cols = p->out_cols = DECISION_FIELDS + s->class_count + value_count;
    s->state_size = sizeof(policy_memory);
    return take_layers(s, p, err);
}

static void step(const stage *s, const stage_work *work, const frame_head *heads, const float *in, float *out,
                 size_t count) {
    const policy *p = s->data;
    float observation[POLICY_MOST_INPUTS];
    for (size_t i = 0; i < count; i++, in += p->in_cols, out += p->out_cols) {
        if (policy_hear(p, work->state, heads[i].time, in)) {
            policy_observe(p, work->state, observation);
            policy_act(p, work->state, policy_choose(p, observation));
        }
        policy_answer(p, work->state, in, out);
    }
}

const stage_type stage_policy = {
    .name = "policy",
    .group = "Rules",
    .summary = "A rule that is learned by PPO, to reach targets soonest within a budget of false moves. It trains on "
               "the decoder's out-of-fold decisions, and `bci feedback` trains it further on recorded flights. A "
               "decision without a label stays without one.",
    .settings = settings,
    .takes = KIND_DECISION,
    .setup = setup,
    .step = step,
};
