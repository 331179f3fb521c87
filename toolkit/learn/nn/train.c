/* Every random choice comes from the seed and the place in the training (start, phase, epoch, batch). A checkpoint
 * therefore needs only that place and the numbers learned so far, and resumes to the same bits. */
#include "toolkit/learn/nn/train.h"

#include "core/os/clock.h"
#include "toolkit/learn/augment.h"
#include "toolkit/learn/nn/adam.h"
#include "toolkit/learn/nn/checkpoint.h"
#include "toolkit/learn/nn/schedule.h"
#include "toolkit/learn/nn/weights.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#if defined(__x86_64__)
#include <xmmintrin.h>
#endif

/* Seconds. Checkpoints come at doubling intervals, so that a short fit writes few and a kill loses little. */
#define PROGRESS_INTERVAL 0.2
#define FIRST_SAVE_INTERVAL 0.5
#define LONGEST_SAVE_INTERVAL 30
#define WARM_UP_SHARE 0.05
#define DIVERGED_FACTOR 100
#define FRESH_STATE_SHARE 0.25

typedef struct score {
    double loss, accuracy;
} score;

typedef struct epoch_scores {
    score training, validation; /* the second is NaN without held-out trials */
} epoch_scores;

typedef struct position {
    size_t start, phase, epoch;
    size_t done; /* examples of this epoch */
    size_t best_epoch, epoch_count, kept_epoch_count;
    score sum;        /* over those examples */
    score best, kept; /* of this phase's best epoch, and of the best start */
    double first_loss;
} position;

typedef struct training {
    const training_problem *training_problem;
    const cJSON *settings;
    network *net;
    schedule schedule;
    learner learner;
    adam optimiser;
    checkpoint checkpoint;
    augmentation augmentation;
    size_t batch, starts, epochs; /* the last over all phases */
    size_t loaded;                /* layers that come from a model */
    float *pretrained;            /* the parameters that each start begins with */
    float *augmented;             /* one input; NULL without augmentation */
    size_t *order;
    example *chosen; /* [batch] */
    double began, began_share, reported, saved, save_interval;
    /* With the parameters and the states of the optimiser and the learner, a checkpoint holds: */
    position at;
    float *best;           /* [2][parameter_count] of this phase's best epoch, and of the best start */
    epoch_scores *history; /* [2][epochs] of this start, and of the best */
    double *start_scores;  /* [starts] */
} training;

static const phase *phase_now(const training *t) {
    return &t->schedule.phases[t->at.phase];
}

static rng random_at(const training *t, const char *purpose) {
    size_t place[] = {t->at.start, t->at.phase, t->at.epoch};
    return (rng){hash_bytes(hash_text(t->training_problem->job->seed, purpose), place, sizeof place)};
}

static void copy_parameters(const training *t, const float *from, float *to) {
    memcpy(to, from, t->net->parameter_count * sizeof *to);
}

/* As if no phase stopped early. */
static double share_done(const training *t) {
    double all = 0, done = (double)t->at.done;
    for (size_t i = 0; i < t->schedule.phase_count; i++) {
        const phase *p = &t->schedule.phases[i];
        all += (double)(p->epochs * p->training_count);
        done += (double)((i < t->at.phase ? p->epochs : i == t->at.phase ? t->at.epoch : 0) * p->training_count);
    }
    return ((double)t->at.start + done / fmax(all, 1)) / (double)t->starts;
}

static bool tell_watcher(training *t, double now) {
    const fit_watcher *watcher = &t->training_problem->job->watcher;
    t->reported = now;
    if (!watcher->progress)
        return true;
    char start[64] = "", text[192];
    if (t->starts > 1)
        snprintf(start, sizeof start, "start %zu of %zu, ", t->at.start + 1, t->starts);
    double done = share_done(t), left = (now - t->began) * (1 - done) / (done - t->began_share);
    snprintf(text, sizeof text, "%s%sepoch %zu of %zu, loss %.3g, up to %.0f %s left", start,
             phase_now(t)->tunes ? "fine-tuning " : "", t->at.epoch + 1, phase_now(t)->epochs,
             t->at.sum.loss / (double)t->at.done, ceil(left < 120 ? left : left / 60), left < 120 ? "s" : "min");
    return watcher->progress(watcher->context, text, done);
}

/* Between two batches: reports, saves or stops if it is time to. */
static bci_status attend(training *t, bci_error *err) {
    double now = monotonic_seconds();
    bool due = t->at.done == phase_now(t)->training_count || now - t->reported >= PROGRESS_INTERVAL;
    bool stop = due && !tell_watcher(t, now);
    if (!stop && now - t->saved < t->save_interval)
        return BCI_OK;
    t->saved = now;
    t->save_interval = fmin(2 * t->save_interval, LONGEST_SAVE_INTERVAL);
    TRY(checkpoint_save(&t->checkpoint, err));
    return stop ? fail(err, "training was stopped in epoch %zu%s", t->at.epoch + 1,
                       t->checkpoint.path ? "; the same command carries on from there" : "")
                : BCI_OK;
}

/* Fills the learner's input from up to a batch of the `left` examples at `indexes`. `random` is NULL to change none. */
static size_t gather(training *t, const size_t *indexes, size_t left, rng *random) {
    extent in = t->net->in;
    size_t count = left < t->batch ? left : t->batch;
    for (size_t b = 0; b < count; b++) {
        t->chosen[b] = t->training_problem->examples[indexes[b]];
        const float *x = t->chosen[b].x;
        if (random && t->augmented) {
            augment_window(&t->augmentation, in.steps, in.width, random, x, t->augmented);
            x = t->augmented;
        }
        stored_scale(t->training_problem->stored, x, in.steps, t->learner.input + b * in.width, count * in.width);
    }
    return count;
}

/* Adds a batch to `sum`, and returns its mean loss. */
static double add_loss(const training *t, size_t count, float *output, score *sum) {
    const batch_result result = {count, t->chosen, t->learner.input, output, t->learner.d_output};
    double loss = t->training_problem->loss(t->training_problem->context, &result, &sum->accuracy);
    sum->loss += loss * (double)count;
    return loss;
}

static score mean_of(score sum, size_t count) {
    return count ? (score){sum.loss / (double)count, sum.accuracy / (double)count} : (score){NAN, NAN};
}

static score evaluate(training *t, const size_t *indexes, size_t total) {
    score sum = {0};
    for (size_t done = 0, count; done < total; done += count) {
        count = gather(t, indexes + done, total - done, NULL);
        add_loss(t, count, learner_predict(&t->learner, count), &sum);
    }
    return mean_of(sum, total);
}

static double rate_now(const training *t, size_t count) {
    const phase *p = phase_now(t);
    double rate = settings_number(t->settings, p->rate);
    double share = ((double)(t->at.epoch * p->training_count + t->at.done) + (double)count / 2) /
                   (double)(p->epochs * p->training_count);
    if (settings_is(t->settings, "schedule", "cosine"))
        return rate * fmin(share / WARM_UP_SHARE, 1) * (1 + cos(PI * share)) / 2;
    return settings_is(t->settings, "schedule", "exponential") ? rate * pow(0.01, share) : rate;
}

static bci_status fail_diverged(const training *t, bci_error *err) {
    checkpoint_remove(&t->checkpoint);
    return fail(err, "the loss diverged in epoch %zu; lower \"%s\" from %g%s", t->at.epoch + 1, phase_now(t)->rate,
                settings_number(t->settings, phase_now(t)->rate),
                settings_bool(t->settings, "zscore") ? "" : ", or scale the input with \"zscore\": true");
}

/* With a carried state, a window starts from where an unrelated one ended. The network so learns to leave any state,
 * however old, when the class changes. Some start from zeros, as the engine does after a gap. */
static bci_status train_batch(training *t, uint64_t seed, bci_error *err) {
    rng random = {hash_mix(seed, t->at.done)};
    size_t count = gather(t, t->order + t->at.done, phase_now(t)->training_count - t->at.done, &random);
    for (size_t b = 0; t->learner.state && b < count; b++)
        if (rng_uniform(&random) < FRESH_STATE_SHARE)
            memset(t->learner.state + b * t->net->state_size, 0, t->net->state_size * sizeof(float));
    double loss = add_loss(t, count, learner_forward(&t->learner, count, rng_next(&random)), &t->at.sum);
    if (t->at.epoch == 0 && t->at.done == 0)
        t->at.first_loss = loss;
    learner_backward(&t->learner);
    if (!isfinite(loss) || !adam_step(&t->optimiser, &t->learner, rate_now(t, count)))
        return fail_diverged(t, err);
    t->at.done += count;
    return attend(t, err);
}

/* Without held-out trials, the latest epoch counts as the best. */
static bci_status finish_epoch(training *t, bci_error *err) {
    const phase *p = phase_now(t);
    epoch_scores scores = {mean_of(t->at.sum, p->training_count), evaluate(t, p->validation, p->validation_count)};
    if (scores.training.loss > DIVERGED_FACTOR * fmax(t->at.first_loss, 1) ||
        (p->validation_count > 0 && !isfinite(scores.validation.loss)))
        return fail_diverged(t, err);
    t->history[t->at.epoch_count++] = scores;
    t->at.epoch++;
    t->at.done = 0;
    t->at.sum = (score){0};
    if (p->validation_count == 0 || scores.validation.loss < t->at.best.loss) {
        t->at.best = p->validation_count > 0 ? scores.validation : scores.training;
        t->at.best_epoch = t->at.epoch;
        copy_parameters(t, t->net->parameters, t->best);
    }
    return BCI_OK;
}

static bci_status train_epoch(training *t, bci_error *err) {
    const phase *p = phase_now(t);
    rng random = random_at(t, "epoch");
    memcpy(t->order, p->training, p->training_count * sizeof *t->order);
    rng_shuffle(&random, t->order, p->training_count);
    uint64_t seed = rng_next(&random);
    while (t->at.done < p->training_count)
        TRY(train_batch(t, seed, err));
    return finish_epoch(t, err);
}

static void begin_phase(training *t) {
    const phase *p = phase_now(t);
    if (t->at.phase == 0) {
        rng random = random_at(t, "start");
        copy_parameters(t, t->pretrained, t->net->parameters);
        learner_randomise(&t->learner, t->loaded, &random);
        t->at.epoch_count = 0;
    }
    network_pack(t->net);
    adam_reset(&t->optimiser, t->net);
    copy_parameters(t, t->net->parameters, t->best);
    t->at.best_epoch = 0;
    /* Fine-tuning has to beat the weights that it starts from. */
    t->at.best = !p->tunes                 ? (score){INFINITY}
                 : p->validation_count > 0 ? evaluate(t, p->validation, p->validation_count)
                                           : evaluate(t, p->training, p->training_count);
}

static bci_status train_phase(training *t, bci_error *err) {
    const phase *p = phase_now(t);
    t->learner.frozen = p->tunes ? settings_size(t->settings, "freeze") : 0;
    if (t->at.epoch == 0 && t->at.done == 0)
        begin_phase(t);
    while (t->at.epoch < p->epochs && t->at.epoch - t->at.best_epoch < settings_size(t->settings, "patience"))
        TRY(train_epoch(t, err));
    copy_parameters(t, t->best, t->net->parameters);
    t->at.epoch = 0;
    return BCI_OK;
}

static bci_status train_starts(training *t, bci_error *err) {
    float *kept = t->best + t->net->parameter_count;
    for (; t->at.start < t->starts; t->at.start++, t->at.phase = 0) {
        for (; t->at.phase < t->schedule.phase_count; t->at.phase++)
            TRY(train_phase(t, err));
        t->start_scores[t->at.start] = t->training_problem->classifies ? t->at.best.accuracy : t->at.best.loss;
        if (t->at.start > 0 && t->at.best.loss >= t->at.kept.loss)
            continue;
        t->at.kept = t->at.best;
        t->at.kept_epoch_count = t->at.epoch_count;
        memcpy(t->history + t->epochs, t->history, t->at.epoch_count * sizeof *t->history);
        copy_parameters(t, t->best, kept);
    }
    copy_parameters(t, kept, t->net->parameters);
    return BCI_OK;
}

/* Fading gradients and moments become subnormal, which some processors take a hundred times longer over. */
static bci_status train_without_subnormals(training *t, bci_error *err) {
#if defined(__x86_64__)
    unsigned mode = _MM_GET_FLUSH_ZERO_MODE();
    _MM_SET_FLUSH_ZERO_MODE(_MM_FLUSH_ZERO_ON);
    bci_status status = train_starts(t, err);
    _MM_SET_FLUSH_ZERO_MODE(mode);
    return status;
#else
    return train_starts(t, err);
#endif
}

static bci_status read_augmentation(training *t, bci_error *err) {
    const cJSON *given = settings_get(t->settings, "augment");
    if (!given)
        return BCI_OK;
    if (settings_get(given, "copies"))
        return fail(err,
                    "\"augment\" changes every frame afresh in each epoch; remove \"copies\" and raise \"epochs\"");
    cJSON *settings = cJSON_Duplicate(given, true);
    t->augmented = ARENA_NEW(t->training_problem->job->memory, float, (t->net->in.steps * t->net->in.width));
    bci_status status = settings && t->augmented ? settings_check(augment_settings, settings, err) : fail_memory(err);
    if (status == BCI_OK)
        t->augmentation = augmentation_of(settings);
    cJSON_Delete(settings);
    return fail_at(err, status, "\"augment\"");
}

static bci_status read_settings(training *t, bci_error *err) {
    size_t bits = settings_size(t->settings, "bits"), frozen = settings_size(t->settings, "freeze");
    if (bits != 32 && bits != 16 && bits != 8)
        return fail(err, "\"bits\" is %zu; it must be 32, 16 or 8", bits);
    if (frozen >= t->net->layer_count)
        return fail(err, "\"freeze\" is %zu; it must be at most %zu, the number of hidden layers", frozen,
                    t->net->layer_count - 1);
    size_t held = 0;
    for (size_t i = 0; i < frozen; i++)
        held += t->net->layers[i].block_count;
    if (frozen > 0 && held == 0)
        return fail(
            err,
            "\"freeze\" is %zu, which covers no weights; it counts every layer, such as the flatten that starts an mlp",
            frozen);
    t->batch = settings_size(t->settings, "batch");
    t->starts = settings_size(t->settings, "starts");
    return read_augmentation(t, err);
}

static bci_status allocate(training *t, bci_error *err) {
    arena *a = t->training_problem->job->memory;
    size_t count = t->net->parameter_count;
    TRY(learner_new(a, t->net, t->batch, &t->learner, err));
    TRY(adam_new(a, t->net, &t->optimiser, err));
    t->optimiser.weight_decay = settings_number(t->settings, "weight_decay");
    t->optimiser.clip = settings_number(t->settings, "clip");
    t->optimiser.max_norm = fmax(settings_number(t->settings, "max_norm"), 0);
    t->epochs = t->schedule.phases[0].epochs + t->schedule.phases[1].epochs;
    t->learner.state = t->training_problem->carries ? ARENA_NEW(a, float, (t->batch * t->net->state_size)) : NULL;
    t->pretrained = arena_copy(a, t->net->parameters, count, sizeof(float));
    t->order = ARENA_NEW(a, size_t, t->training_problem->count);
    t->chosen = ARENA_NEW(a, example, t->batch);
    t->best = ARENA_NEW(a, float, 2 * count);
    t->history = ARENA_NEW(a, epoch_scores, 2 * t->epochs);
    t->start_scores = ARENA_NEW(a, double, t->starts);
    bool ok = t->pretrained && t->order && t->chosen && t->best && t->history && t->start_scores;
    return ok && (t->learner.state || !t->training_problem->carries) ? BCI_OK : fail_memory(err);
}

static bci_status resume(training *t, bci_error *err) {
    checkpoint *c = &t->checkpoint;
    size_t bytes = t->net->parameter_count * sizeof(float);
    TRY(checkpoint_new(t->training_problem->job, c, err));
    checkpoint_add(c, &t->at, sizeof t->at);
    checkpoint_add(c, t->net->parameters, bytes);
    checkpoint_add(c, &t->optimiser.steps, sizeof t->optimiser.steps);
    checkpoint_add(c, t->optimiser.moments, 2 * bytes);
    checkpoint_add(c, t->best, 2 * bytes);
    checkpoint_add(c, t->history, 2 * t->epochs * sizeof *t->history);
    checkpoint_add(c, t->start_scores, t->starts * sizeof *t->start_scores);
    if (t->learner.state)
        checkpoint_add(c, t->learner.state, t->batch * t->net->state_size * sizeof(float));
    if (checkpoint_load(c))
        network_pack(t->net);
    t->began = t->reported = t->saved = monotonic_seconds();
    t->began_share = share_done(t);
    t->save_interval = FIRST_SAVE_INTERVAL;
    return BCI_OK;
}

static bool put_score(cJSON *entry, const char *loss, const char *accuracy, score s, bool classifies) {
    return isnan(s.loss) || (cJSON_AddNumberToObject(entry, loss, s.loss) &&
                             (!classifies || cJSON_AddNumberToObject(entry, accuracy, s.accuracy)));
}

static bci_status describe(const training *t, cJSON *facts, bci_error *err) {
    bool ok = cJSON_AddStringToObject(facts, "kind", t->training_problem->job->stage->type->name);
    cJSON *epochs = cJSON_AddArrayToObject(facts, "epochs");
    for (size_t i = 0; i < t->at.kept_epoch_count && ok; i++) {
        const epoch_scores *s = &t->history[t->epochs + i];
        cJSON *entry = cJSON_CreateObject();
        ok = json_put(epochs, NULL, entry) &&
             put_score(entry, "loss", "accuracy", s->training, t->training_problem->classifies) &&
             put_score(entry, "validation_loss", "validation_accuracy", s->validation, t->training_problem->classifies);
    }
    ok = ok && epochs && json_put(facts, "starts", cJSON_CreateDoubleArray(t->start_scores, (int)t->starts));
    return ok ? BCI_OK : fail_memory(err);
}

bci_status train_network(const training_problem *l, cJSON *facts, bci_error *err) {
    stage *s = l->job->stage;
    training t = {.training_problem = l, .settings = s->settings, .net = &l->stored->net};
    TRY(read_settings(&t, err));
    if (settings_get(s->settings, "from"))
        TRY(weights_from_model(l->job, l->stored, &t.loaded, err));
    TRY(schedule_plan(l, &t.schedule, err));
    if (t.schedule.phases->epochs == 0 && t.loaded < t.net->layer_count)
        return fail(err,
                    "the model in \"from\" has other outputs, so a new output layer must be trained; raise \"epochs\"");
    TRY(schedule_scale(l, &t.schedule, err));
    TRY(allocate(&t, err));
    TRY(resume(&t, err));
    TRY(train_without_subnormals(&t, err));
    TRY(weights_store(s, l->stored, settings_size(s->settings, "bits"), err));
    TRY(stored_load(s, l->stored, err));
    checkpoint_remove(&t.checkpoint);
    return describe(&t, facts, err);
}

bci_status train_report(const fit_job *job, cJSON *facts, bci_status status) {
    if (status == BCI_OK && job->watcher.record)
        job->watcher.record(job->watcher.context, facts);
    else
        cJSON_Delete(facts);
    return status;
}
