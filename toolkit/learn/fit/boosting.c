#include "toolkit/learn/fit/tree_builder.h"
#include "toolkit/learn/minimise.h"

#include <math.h>
#include <string.h>

typedef struct booster {
    const fit_job *job;
    tree_builder *trees;
    double weights[MAX_CLASSES], priors[MAX_CLASSES];
    double *scores, *errors; /* [frame][class] */
    split_item *items;
} booster;

/* With two classes only the second has trees, and the first keeps the score 0. */
static bci_status add_round(booster *b, bool first, bci_error *err) {
    const fit_job *job = b->job;
    size_t classes = job->stage->class_count;
    memcpy(b->errors, b->scores, job->count * classes * sizeof *b->errors);
    for (size_t i = 0; i < job->count; i++)
        cross_entropy(b->errors + i * classes, classes, (size_t)job->y[i]);
    for (size_t k = classes == 2; k < classes; k++) {
        for (uint32_t i = 0; i < job->count; i++) {
            double error = b->errors[i * classes + k], weight = b->weights[job->y[i]];
            b->items[i] =
                (split_item){i, 0, (float)(-weight * error), (float)(weight * fabs(error) * (1 - fabs(error)))};
        }
        TRY(tree_builder_add_boosted(b->trees, b->items, k, first ? b->priors[k] : 0, b->scores, err));
    }
    return BCI_OK;
}

static bci_status fit(const fit_job *job, bci_error *err) {
    const cJSON *settings = job->stage->settings;
    size_t classes = job->stage->class_count, counts[MAX_CLASSES];
    booster b = {.job = job,
                 .scores = ARENA_NEW(job->memory, double, (job->count * classes)),
                 .errors = ARENA_NEW(job->memory, double, (job->count * classes)),
                 .items = ARENA_NEW(job->memory, split_item, job->count)};
    if (!b.scores || !b.errors || !b.items)
        return fail_memory(err);
    TRY(fit_class_weights(job, b.weights, err));
    fit_class_counts(job, counts);
    for (size_t k = 0; k < classes; k++) {
        b.priors[k] = log(b.weights[k] * (double)counts[k] / (b.weights[0] * (double)counts[0]));
        for (size_t i = 0; i < job->count; i++)
            b.scores[i * classes + k] = b.priors[k];
    }
    TRY(tree_builder_new(job, (tree_options){MAX_BINS, job->size, true, settings_number(settings, "learning_rate")},
                         &b.trees, err));
    for (size_t round = 0; round < settings_size(settings, "rounds"); round++)
        TRY(add_round(&b, round == 0, err));
    return tree_builder_finish(b.trees, err);
}

extern const stage_type stage_boosting;
const fitter fitter_boosting = {&stage_boosting, FIT_LABELS, fit};
