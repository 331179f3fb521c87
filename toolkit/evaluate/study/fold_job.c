#include "core/os/clock.h"
#include "core/signal/player.h"
#include "toolkit/evaluate/fold/choose.h"
#include "toolkit/evaluate/fold/model_write.h"
#include "toolkit/evaluate/fold/predict.h"
#include "toolkit/evaluate/fold/rejected.h"
#include "toolkit/evaluate/fold/training_frames.h"
#include "toolkit/evaluate/study/study.h"
#include "toolkit/evaluate/tasks/task.h"

#include <string.h>

typedef struct watching {
    fold_job *job;
    fit_watcher outer;
    bool lost_note, stopped;
} watching;

static void record(void *context, cJSON *facts) {
    watching *w = context;
    w->lost_note |= !json_put(w->job->notes, NULL, facts);
}

static void warn(void *context, const char *text) {
    if (!selector_has(((watching *)context)->job->notes, text))
        record(context, cJSON_CreateString(text));
}

static bool progress(void *context, const char *text, double done) {
    watching *w = context;
    w->stopped |= !w->outer.progress(w->outer.context, text, done);
    return !w->stopped;
}

char *study_model_path(arena *a, const study *s, const fold_job *job) {
    return arena_format(a, "models/%s/%s.bci", s->experiment->pipelines[job->pipeline].name,
                        s->model_names[job->subject]);
}

static cJSON *origin_of(const subject_batch *batch, const fold_job *job, const fold *f) {
    const study *whole = batch->study;
    const cohort *c = &batch->cohort;
    size_t trials = 0, recordings = 0;
    for (size_t i = 0; i < c->trial_count; i++)
        trials += job->chosen->last->learned && f->train[i] && c->trials[i].class_index >= 0;
    for (size_t m = 0; m < c->member_count; m++)
        recordings += job->chosen->last->learned && member_has(c, m, f->train);
    const char *texts[][2] = {{"program", "bci " BCI_VERSION},
                              {"experiment", whole->experiment->name},
                              {"pipeline", whole->experiment->pipelines[job->pipeline].name},
                              {"choice", job->chosen->choice},
                              {"subject", whole->subjects[job->subject].name},
                              {"dataset", whole->corpus->name},
                              {"credit", whole->corpus->credit},
                              {"licence", whole->corpus->licence}};
    cJSON *origin = cJSON_CreateObject();
    bool ok = true;
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        ok &= !*texts[i][1] || cJSON_AddStringToObject(origin, texts[i][0], texts[i][1]);
    const cJSON *renames = settings_get(whole->experiment->json, "rename");
    ok &= !renames || json_put(origin, "rename", cJSON_Duplicate(renames, true));
    if (ok && cJSON_AddBoolToObject(origin, "simulated", whole->corpus->simulated) &&
        cJSON_AddNumberToObject(origin, "recordings", (double)recordings) &&
        cJSON_AddNumberToObject(origin, "trials", (double)trials) &&
        cJSON_AddNumberToObject(origin, "seed", (double)whole->experiment->seed))
        return origin;
    cJSON_Delete(origin);
    return NULL;
}

typedef struct stopwatch {
    size_t decisions;
    double first, last;
} stopwatch;

static bool time_decision(void *context, const bci_decision *decision) {
    (void)decision;
    stopwatch *watch = context;
    watch->last = processor_seconds();
    watch->first = watch->decisions++ ? watch->first : watch->last;
    return watch->decisions < 500 && (watch->decisions < 3 || watch->last - watch->first < 0.0003);
}

/* Loads the file as the runtime will, and times the stretch from one decision to the next, its filtering included. */
static bci_status try_model(const buffer *file, const recording *r, double *seconds, bci_error *err) {
    bci_model *model;
    TRY(bci_model_load_memory(file->data, file->size, &model, err));
    stopwatch watch = {0};
    double start = processor_seconds();
    bci_status status =
        r->event_count ? play_recording(model, r, &(playback){64, time_decision, .context = &watch}, err) : BCI_OK;
    bci_model_free(model);
    if (watch.decisions > 0)
        *seconds =
            watch.decisions > 1 ? (watch.last - watch.first) / (double)(watch.decisions - 1) : watch.last - start;
    return status;
}

static bci_status export_model(const subject_batch *batch, fold_runner *runner, fold_job *job, const fold *f,
                               buffer *model, bci_error *err) {
    TRY(rejected_note(runner, (fold_node){.node = job->chosen->last, .fold = f}, job->notes, err));
    cJSON *origin = origin_of(batch, job, f);
    bci_status status =
        origin ? model_write(runner, (fold_node){job->chosen->last->guarded, f}, origin, model, err) : fail_memory(err);
    cJSON_Delete(origin);
    TRY(status);
    return try_model(model, batch->cohort.members[f->subject].recording, &job->seconds, err);
}

static bci_status fold_for(const subject_batch *batch, const fold_job *job, arena *a, fold *f, bci_error *err) {
    const experiment *e = batch->study->experiment;
    *f = job->split->folds[job->kind == JOB_FOLD ? job->index : 0];
    if (job->kind != JOB_FOLD) {
        double margin = f->margin;
        TRY(fold_whole(a, &batch->cohort, f->subject, strcmp(job->split->by, "subject") == 0, f, err));
        f->margin = margin;
    }
    if (e->pipelines[job->pipeline].with_others)
        TRY(fold_add_others(a, &batch->cohort, f, err));
    if (job->kind == JOB_SHUFFLED)
        fold_shuffle(f, job->index, settings_size(e->split, "shuffled_folds"));
    return BCI_OK;
}

/* A fold whose training has other dead channels than the whole batch cannot share its frames, and gets `own`. */
static bci_status choose_cache(fold_runner *runner, const fold *f, node_cache *own, bci_error *err) {
    const node_cache *shared = runner->cache;
    fold trained;
    if (shared->plan->guard == GUARD_OFF)
        return BCI_OK;
    *own = (node_cache){shared->experiment, shared->cohort, shared->plan};
    TRY(fold_for_guard(&runner->memory, shared->cohort, f, &trained, err));
    TRY(dead_channels_find(&runner->memory, shared->cohort, &trained, &own->dead, err));
    if (own->dead.hash == shared->dead.hash)
        return BCI_OK;
    runner->cache = own;
    return node_cache_open(own, err);
}

/* `node` is the guard, or comes after it. */
static bci_status warn_of_dead_channels(fold_runner *runner, const plan_node *node, const fold *f, bci_error *err) {
    while (node->inputs[0]->kind == KIND_DECISION && node->type != stage_type_named("guard"))
        node = node->inputs[0];
    for (size_t port = 1; port < node->input_count; port++) {
        const stage *input;
        TRY(runner_stage(runner, (fold_node){node->inputs[port]->inputs[0]->inputs[0], f}, &input, err));
        const intake *in = input->data;
        for (size_t c = 0; in->left_out && c < in->signal.channel_count; c++) {
            const char *name = in->signal.channels[c];
            const char *text = arena_format(
                &runner->memory, "the channel %s was dead throughout training, and is left out of the model", name);
            if (!text)
                return fail_memory(err);
            if (in->left_out[c] && dead_channels_have(&runner->cache->dead, NULL, name))
                runner->watcher.warn(runner->watcher.context, text);
        }
    }
    return BCI_OK;
}

static bci_status run_on(const subject_batch *batch, fold_runner *runner, fold_job *job, node_cache *own, buffer *model,
                         bci_error *err) {
    const pipeline *p = &batch->study->experiment->pipelines[job->pipeline];
    const planned_pipeline *choices = &batch->pipelines[job->pipeline];
    fold f;
    TRY(fold_for(batch, job, &runner->memory, &f, err));
    TRY(choose_cache(runner, &f, own, err));
    TRY(choose_candidate(runner, p, choices->candidates, choices->count, &f, &job->chosen, err));
    if (runner->cache->dead.count > 0)
        TRY(warn_of_dead_channels(runner, job->chosen->last->guarded, &f, err));
    if (job->kind != JOB_EXPORT)
        TRY(predictions_collect(runner, (fold_node){scored_node(p, job->chosen), &f}, job->index, p->per_trial,
                                &job->predictions, err));
    job->singles.class_count = job->predictions.class_count;
    if (job->kind == JOB_FOLD && p->per_trial)
        TRY(predictions_collect(runner, (fold_node){scored_node(p, job->chosen), &f}, job->index, false, &job->singles,
                                err));
    if (job->kind == JOB_FOLD) {
        TRY(live_score(runner, (fold_node){job->chosen->last->guarded, &f}, &job->live, err));
        TRY(closed_task_run(runner, (fold_node){job->chosen->last, &f}, &job->sums, err));
    }
    return job->exports ? export_model(batch, runner, job, &f, model, err) : BCI_OK;
}

bci_status job_compute(const subject_batch *batch, fold_job *job, fit_watcher outer, buffer *model, bci_error *err) {
    const study *whole = batch->study;
    watching w = {job, outer};
    fold_runner runner = {&batch->cache,
                          {warn, record, progress, &w},
                          whole->checkpoints,
                          whole->fingerprint.words[0],
                          whole->options->fresh};
    job->notes = cJSON_CreateArray();
    if (whole->keys && whole->keys->warning)
        warn(&w, whole->keys->warning);
    node_cache own = {0};
    bci_status status = job->notes ? run_on(batch, &runner, job, &own, model, err) : fail_memory(err);
    runner_free(&runner);
    node_cache_close(&own);
    if (w.lost_note)
        return fail_memory(err);
    if (w.stopped) /* whatever the fit made of that, its result must not be kept */
        return fail_system(err, "it was stopped");
    if (status == BCI_ERROR_INPUT && job->kind == JOB_SHUFFLED) {
        /* The audit is an aside: if chance leaves one of its folds without a class, it goes without that fold. */
        predictions_free(&job->predictions);
        return BCI_OK;
    }
    return status;
}

void job_free(fold_job *job) {
    predictions_free(&job->predictions);
    predictions_free(&job->singles);
    cJSON_Delete(job->notes);
    job->notes = NULL;
}
