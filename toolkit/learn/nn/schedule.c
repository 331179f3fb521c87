#include "toolkit/learn/nn/schedule.h"

#include <math.h>
#include <string.h>

static bool is_pooled(const fit_job *job, size_t frame) {
    return job->pooled && job->pooled[frame];
}

/* Marks the same share of each class's trials, and never a class's last. A trial counts under its first frame's. */
static bci_status hold_out(const training_problem *l, bool pooled, bool *held, bci_error *err) {
    const fit_job *job = l->job;
    size_t *firsts = ARENA_NEW(job->memory, size_t, job->trial_count), count = 0, trials[MAX_CLASSES] = {0};
    bool *seen = ARENA_NEW(job->memory, bool, job->trial_count);
    if (!firsts || !seen)
        return fail_memory(err);
    for (size_t i = 0; i < job->count; i++)
        if (is_pooled(job, i) == pooled && !job->copy[i] && !seen[job->trial[i]]) {
            seen[job->trial[i]] = true;
            firsts[count++] = i;
            trials[l->classifies ? job->y[i] : 0]++;
        }
    rng_shuffle(&(rng){hash_text(job->seed, "validation")}, firsts, count);
    double share = settings_number(job->stage->settings, "validation");
    size_t taken[MAX_CLASSES] = {0};
    for (size_t i = 0; i < count; i++) {
        size_t k = l->classifies ? (size_t)job->y[firsts[i]] : 0;
        if (taken[k] + 1 < trials[k] && (double)taken[k] < round(share * (double)trials[k])) {
            held[job->trial[firsts[i]]] = true;
            taken[k]++;
        }
    }
    return BCI_OK;
}

/* Copies of a held-out trial go nowhere: training on them would leak, and validating on them would mislead. */
static bci_status add_phase(const training_problem *l, bool pooled, schedule *c, bci_error *err) {
    const fit_job *job = l->job;
    const cJSON *settings = job->stage->settings;
    bool second = c->phase_count > 0;
    phase p = {ARENA_NEW(job->memory, size_t, l->count), ARENA_NEW(job->memory, size_t, l->count),
               .epochs = settings_size(settings, second ? "tune_epochs" : "epochs"),
               .rate = second && settings_get(settings, "tune_rate") ? "tune_rate" : "rate",
               .tunes = second || settings_get(settings, "from")};
    bool *held = ARENA_NEW(job->memory, bool, job->trial_count);
    if (!p.training || !p.validation || !held)
        return fail_memory(err);
    TRY(hold_out(l, pooled, held, err));
    for (size_t i = 0; i < l->count; i++) {
        size_t frame = l->examples[i].frame;
        if (is_pooled(job, frame) != pooled)
            continue;
        if (!held[job->trial[frame]])
            p.training[p.training_count++] = i;
        else if (!job->copy[frame])
            p.validation[p.validation_count++] = i;
    }
    if (p.training_count == 0)
        return BCI_OK;
    if (p.epochs == 0 && !p.tunes)
        return fail(err, "\"epochs\" is 0, which would leave its weights random; raise it, or give \"from\"");
    if (p.epochs > 0 && p.validation_count == 0 && settings_number(settings, "validation") > 0)
        fit_warn(job, "the network has too few trials to hold some out, so it trains for all its epochs");
    c->phases[c->phase_count++] = p;
    return BCI_OK;
}

bci_status schedule_plan(const training_problem *l, schedule *c, bci_error *err) {
    *c = (schedule){0};
    if (l->job->pooled)
        TRY(add_phase(l, true, c, err));
    return add_phase(l, false, c, err);
}

static bci_status check_finite(const fit_job *job, bci_error *err) {
    for (size_t i = 0; i < job->count; i++)
        for (size_t j = 0; j < job->size; j++)
            if (!isfinite(job->x[i][j]))
                return fail(err,
                            "column %zu of training frame %zu is not a finite number; look for a flat channel "
                            "before it",
                            j % job->stage->in->cols + 1, i + 1);
    return BCI_OK;
}

bci_status schedule_scale(const training_problem *l, const schedule *c, bci_error *err) {
    TRY(check_finite(l->job, err));
    if (l->stored->offset)
        return BCI_OK;
    extent in = l->stored->net.in;
    float *offset = ARENA_NEW(l->job->memory, float, in.width), *scale = ARENA_NEW(l->job->memory, float, in.width);
    const float **frames = ARENA_NEW(l->job->memory, const float *, c->phases->training_count);
    if (!offset || !scale || !frames)
        return fail_memory(err);
    l->stored->offset = offset;
    l->stored->scale = scale;
    for (size_t i = 0; i < in.width; i++)
        scale[i] = 1;
    if (!settings_bool(l->job->stage->settings, "zscore"))
        return BCI_OK;
    /* The stage "zscore" is fitted on the same examples, and its tensors are taken over. */
    for (size_t i = 0; i < c->phases->training_count; i++)
        frames[i] = l->examples[c->phases->training[i]].x;
    fit_job job = {
        .memory = l->job->memory, .count = c->phases->training_count, .size = in.steps * in.width, .x = frames};
    const stage_type *type = stage_type_named("zscore");
    TRY(stage_new(type, NULL, &(shape){KIND_WINDOW, in.steps, in.width}, 1, NULL, 0, &job.stage, err));
    bci_status status = fitter_of(type)->fit(&job, err);
    if (status == BCI_OK) {
        memcpy(offset, stage_find_tensor(job.stage, "offset")->values, in.width * sizeof *offset);
        memcpy(scale, stage_find_tensor(job.stage, "scale")->values, in.width * sizeof *scale);
    }
    stage_free(job.stage);
    return status;
}
