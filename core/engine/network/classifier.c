#include "core/engine/network/classifier.h"

#include <math.h>
#include <string.h>

static bci_status plan_carry(const stage *s, classifier *c, bci_error *err) {
    const network *n = &c->stored.net;
    if (n->state_size == 0)
        return fail(err, "it has no state to carry; add an \"lstm\" layer or remove \"carry\"");
    for (size_t i = 0; i < n->layer_count; i++)
        if (n->layers[i].type->whole_window)
            return fail(err, "layer %zu (%s): it needs a whole window at once; remove it or \"carry\"", i + 1,
                        n->layers[i].type->name);
    c->hop = window_hop(s->in);
    if (c->hop == 0 || c->hop > s->in->rows)
        return fail(err, "\"carry\" needs windows that slide and leave no sample out; give the window no \"start\", "
                         "and a step no longer than itself");
    return BCI_OK;
}

bci_status classifier_plan(arena *a, const stage *s, classifier *c, bci_error *err) {
    *c = (classifier){.class_count = s->class_count,
                      .readout = settings_is(s->settings, "steps", "vote")   ? READOUT_VOTE
                                 : settings_is(s->settings, "steps", "mean") ? READOUT_MEAN
                                                                             : READOUT_LAST};
    TRY(class_values(a, s, &c->targets, &c->value_count, err));
    TRY(network_plan(a, cJSON_GetObjectItem(s->settings, "layers"), (extent){s->in->rows, s->in->cols},
                     c->class_count + c->value_count, s->level, &c->stored.net, err));
    return settings_bool(s->settings, "carry") ? plan_carry(s, c, err) : BCI_OK;
}

/* The most frequent class, if the first, middle or last step bears it out; otherwise the last step's. */
static size_t voted_class(const float *outputs, size_t steps, size_t row, size_t classes) {
    float votes[MAX_CLASSES] = {0};
    for (size_t t = 0; t < steps; t++)
        votes[largest_of(outputs + t * row, classes)]++;
    size_t most = largest_of(votes, classes);
    bool borne_out = most == largest_of(outputs, classes) || most == largest_of(outputs + steps / 2 * row, classes);
    return borne_out ? most : largest_of(outputs + (steps - 1) * row, classes);
}

/* A value drives a machine, so it never leaves the range that it was taught. A NaN stays, to be seen downstream. */
static float within_targets(const classifier *c, size_t v, float value) {
    float low = INFINITY, high = -INFINITY;
    for (size_t k = 0; k < c->class_count; k++) {
        low = fminf(low, c->targets[k * c->value_count + v]);
        high = fmaxf(high, c->targets[k * c->value_count + v]);
    }
    return value < low ? low : value > high ? high : value;
}

/* A vote gives the mean of the steps that chose the winner, in which the winner is sure to be the likeliest. A step
 * that is not a number always counts, so that it cannot be voted away. */
void classifier_read(const classifier *c, float *outputs, size_t steps, size_t row, float *frame) {
    size_t classes = c->class_count, width = classes + c->value_count, counted = 0;
    size_t winner = c->readout == READOUT_VOTE ? voted_class(outputs, steps, row, classes) : 0;
    memset(frame, 0, width * sizeof *frame);
    for (size_t t = c->readout == READOUT_LAST ? steps - 1 : 0; t < steps; t++) {
        float *step = outputs + t * row;
        if (c->readout == READOUT_VOTE && largest_of(step, classes) != winner && !isnan(*step))
            continue;
        softmax(step, classes);
        for (size_t i = 0; i < width; i++)
            frame[i] += step[i];
        counted++;
    }
    for (size_t i = 0; i < width; i++) {
        float mean = frame[i] / (float)counted;
        frame[i] = i < classes ? mean : within_targets(c, i - classes, mean);
    }
}
