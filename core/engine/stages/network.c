#include "core/engine/decoding/classes.h"
#include "core/engine/network/classifier.h"

#include <math.h>
#include <string.h>

static const setting settings[] = {
    {"layers", SETTING_LIST | SETTING_REQUIRED, NULL, "the hidden layers (see networks.md); the output layer is added"},
    STEPS_SETTING("\"last\""),
    CARRY_SETTING,
    {"values", SETTING_OBJECT, NULL, "a regression output: for each class by name, the list of numbers to give"},
    {"value_loss", SETTING_TEXT, "\"squared\"", "the error of the regression output", 0, 0, "squared|absolute"},
    {"value_weight", SETTING_NUMBER, "1", "the weight of that error beside the cross-entropy", 0, 1e6},
    {"max_norm", SETTING_NUMBER, NULL, "the largest norm of each output's weights", 1e-6, 1e6},
    CLASS_WEIGHTS_SETTING,
    ZSCORE_SETTING,
    TRAINING_SETTINGS("50", "32", "0.2", "10"),
    {0},
};

typedef struct carried {
    bool started;
    float values[];
} carried;

static bci_status setup(stage *s, bci_error *err) {
    classifier *c = STAGE_DATA(s, classifier);
    if (!c)
        return fail_memory(err);
    TRY(classifier_plan(&s->memory, s, c, err));
    const network *n = &c->stored.net;
    s->out.cols = n->out.width;
    s->scratch_size = n->scratch_size * sizeof(float);
    s->state_size = c->hop ? sizeof(carried) + n->state_size * sizeof(float) : 0;
    return stored_load(s, &c->stored, err);
}

/* Runs the last `rows` rows of a window. */
static void run(const classifier *c, const float *in, size_t rows, float *state, float *out, float *scratch) {
    const network *n = &c->stored.net;
    stored_scale(&c->stored, in + (n->in.steps - rows) * n->in.width, rows, scratch, n->in.width);
    classifier_read(c, network_run(n, rows, 1, state, scratch), state ? rows : n->out.steps, n->out.width, out);
}

static void map(const stage *s, const float *in, float *out, void *scratch) {
    run(s->data, in, s->in->rows, NULL, out, scratch);
}

static void step(const stage *s, const stage_work *work, const frame_head *heads, const float *in, float *out,
                 size_t count) {
    (void)heads;
    const classifier *c = s->data;
    carried *state = work->state;
    for (size_t i = 0; i < count; i++, in += shape_size(s->in), out += s->out.cols) {
        run(c, in, state->started ? c->hop : s->in->rows, state->values, out, work->scratch);
        state->started = true;
        if (isnan(*out)) /* it would stay in the state for ever */
            memset(state, 0, s->state_size);
    }
}

const stage_type stage_network = {
    .name = "network",
    .group = "Decoders",
    .summary = "A neural network of dense, LSTM and convolution layers, trained with Adam. It gives class "
               "probabilities, and regression values after them if it has \"values\".",
    .settings = settings,
    .takes = KIND_VECTOR | KIND_WINDOW,
    .gives = KIND_PROBABILITIES,
    .setup = setup,
    .map = map,
    .step = step,
};
