#include "core/engine/decoding/classes.h"
#include "core/engine/network/classifier.h"
#include "toolkit/learn/nn/loss.h"
#include "toolkit/learn/nn/train.h"

typedef struct objective {
    classifier classifier;
    const int *labels;
    double class_weights[MAX_CLASSES], value_weight;
    bool squared;
} objective;

/* If the layers keep the steps apart, every step is taught the window's class. */
static double loss(const void *context, const batch_result *batch, double *right) {
    const objective *o = context;
    const classifier *c = &o->classifier;
    size_t steps = c->stored.net.out.steps, width = c->stored.net.out.width, row = batch->count * width;
    size_t classes = c->class_count, values = c->value_count;
    double sum = 0;
    for (size_t b = 0; b < batch->count; b++) {
        size_t label = (size_t)o->labels[batch->examples[b].frame];
        double weight = o->class_weights[label] / (double)(batch->count * steps);
        for (size_t at = b * width; at < steps * row; at += row) {
            sum += loss_cross_entropy(batch->output + at, classes, label, (float)weight, batch->d_output + at);
            if (values > 0)
                sum += loss_error(batch->output + at + classes, c->targets + label * values, values, o->squared,
                                  (float)(weight * o->value_weight / (double)values), batch->d_output + at + classes);
        }
        float frame[MAX_CLASSES + MAX_REGRESSION_VALUES];
        classifier_read(c, batch->output + b * width, steps, row, frame);
        *right += largest_of(frame, classes) == label;
    }
    return sum;
}

static bci_status fit(const fit_job *job, bci_error *err) {
    const cJSON *settings = job->stage->settings;
    objective o = {.labels = job->y,
                   .value_weight = settings_number(settings, "value_weight"),
                   .squared = settings_is(settings, "value_loss", "squared")};
    TRY(classifier_plan(job->memory, job->stage, &o.classifier, err));
    TRY(fit_class_weights(job, o.class_weights, err));
    example *examples = ARENA_NEW(job->memory, example, job->count);
    if (!examples)
        return fail_memory(err);
    for (size_t i = 0; i < job->count; i++)
        examples[i] = (example){job->x[i], i};
    const training_problem l = {job, &o.classifier.stored, examples, job->count, true, o.classifier.hop > 0, loss, &o};
    cJSON *facts = cJSON_CreateObject();
    return train_report(job, facts, train_network(&l, facts, err));
}

extern const stage_type stage_network;
const fitter fitter_network = {&stage_network, FIT_LABELS, fit};
