#include "toolkit/evaluate/fold/fold_runner.h"

#include "core/os/mutex.h"
#include "toolkit/evaluate/fold/guard_settings.h"
#include "toolkit/evaluate/fold/training_frames.h"
#include "toolkit/plan/training_steps.h"

#include <stdlib.h>
#include <string.h>

/* A lock is held while what it guards is filled in. Only a node's inputs are locked inside it, so there is no cycle. */
typedef struct slot {
    mutex lock;
    arena memory;
    const series *made;
} slot;

typedef struct fitted {
    uint64_t key;
    mutex lock;
    stage *stage;
    slot *slots; /* [copy][member] */
    size_t slot_count;
    size_t takers; /* in a node cache, how many inputs of the plan are this node */
} fitted;

static void fitted_free(fitted *f) {
    stage_free(f->stage);
    for (slot *s = f->slots; f->slot_count-- > 0; s++) {
        arena_free(&s->memory);
        mutex_destroy(&s->lock);
    }
    free(f->slots);
    mutex_destroy(&f->lock);
}

bci_status node_cache_open(node_cache *cache, bci_error *err) {
    cache->shared = calloc(2 * cache->plan->node_count, sizeof *cache->shared);
    if (!cache->shared)
        return fail_memory(err);
    for (size_t i = 0; i < 2 * cache->plan->node_count; i++)
        mutex_init(&cache->shared[i].lock);
    for (size_t i = 0; i < cache->plan->node_count; i++)
        for (size_t port = 0; port < cache->plan->nodes[i]->input_count; port++)
            cache->shared[2 * cache->plan->nodes[i]->inputs[port]->index].takers++;
    return BCI_OK;
}

void node_cache_close(node_cache *cache) {
    for (size_t i = 0; cache->shared && i < 2 * cache->plan->node_count; i++)
        fitted_free(&cache->shared[i]);
    free(cache->shared);
    cache->shared = NULL;
}

void runner_free(fold_runner *b) {
    for (size_t i = 0; i < b->fitted_count; i++)
        fitted_free(b->fitted[i]);
    arena_free(&b->memory);
}

/* The subject's last recording stands for the session that the model will meet next. */
static size_t home_member(const cohort *c, const fold *f) {
    size_t last = f->subject;
    while (last + 1 < c->member_count && c->members[last + 1].subject == f->subject)
        last++;
    return last;
}

static bci_status find_fitted(fold_runner *b, fold_node p, long group, fitted **out, bci_error *err) {
    bool live = p.live && p.node->slides;
    if (!p.node->learned) {
        *out = &b->cache->shared[2 * p.node->index + live];
        return BCI_OK;
    }
    uint64_t key = hash_mix(hash_mix(hash_mix(p.node->hash, p.fold->hash), live), (uint64_t)group);
    for (size_t i = b->fitted_count; i-- > 0;)
        if (b->fitted[i]->key == key) {
            *out = b->fitted[i];
            return BCI_OK;
        }
    *out = ARENA_NEW(&b->memory, fitted, 1);
    if (!*out || !arena_grow(&b->memory, &b->fitted, b->fitted_count, sizeof *b->fitted))
        return fail_memory(err);
    (*out)->key = key;
    mutex_init(&(*out)->lock);
    b->fitted[b->fitted_count++] = *out;
    return BCI_OK;
}

static fold_node input_of(fold_node p, size_t port) {
    return (fold_node){p.node->inputs[port], p.fold, p.live};
}

static bci_status input_shapes(fold_runner *b, fold_node p, shape *shapes, bci_error *err) {
    for (size_t port = 0; port < p.node->input_count; port++) {
        const stage *input;
        TRY(runner_stage(b, input_of(p, port), &input, err));
        shapes[port] = input->out;
    }
    return BCI_OK;
}

/* Adds to the settings of a stage of the guard what follows from the channels that it watches. */
static bci_status complete_guard(fold_runner *b, fold_node p, cJSON *settings, bci_error *err) {
    const recording *first = b->cache->cohort->members->recording;
    const stage *before, *input;
    TRY(runner_stage(b, input_of(p, 0), &before, err));
    if (before->in_count == 0)
        return guard_levels_settings(before, first, settings, err);
    TRY(runner_stage(b, input_of(input_of(p, 0), 0), &input, err));
    return guard_check_settings(input, before, first, settings, err);
}

/* Sets *changed, for the caller to delete, if the stage needs other settings than its node has. */
static bci_status complete_settings(fold_runner *b, fold_node p, cJSON **changed, bci_error *err) {
    const plan_node *node = p.node;
    if (node->input_count == 0) {
        const member *first = b->cache->cohort->members;
        cJSON *complete;
        bci_status status = series_input_settings(node->settings, b->cache->cohort, &complete, err);
        TRY(fail_at(err, status, "%s", first->name));
        return guard_input_settings(node->settings, &b->cache->dead, first->recording, *changed = complete, err);
    }
    bool watches = node->kind == KIND_FEATURES && strcmp(node->type->group, "Guard") == 0;
    if (!watches && !(p.live && node->slides && node->type->mark))
        return BCI_OK;
    if (!(*changed = cJSON_Duplicate(node->settings, true)))
        return fail_memory(err);
    cJSON_DeleteItemFromObject(*changed, "start");
    return watches ? complete_guard(b, p, *changed, err) : BCI_OK;
}

static bci_status new_stage(fold_runner *b, fold_node p, const shape *shapes, stage **out, bci_error *err) {
    const plan_node *node = p.node;
    cJSON *changed = NULL;
    bci_status status = complete_settings(b, p, &changed, err);
    if (status == BCI_OK)
        status = stage_new(node->type, changed ? changed : node->settings, shapes, node->input_count, node->classes,
                           node->class_count, out, err);
    cJSON_Delete(changed);
    return status;
}

static bci_status fit_part(fold_runner *b, fold_node p, long group, arena *memory, stage *s, bci_error *err) {
    const experiment *e = b->cache->experiment;
    fit_job job = {s, memory, .seed = hash_mix(e->seed, p.node->seed), .beside = e->path, .watcher = b->watcher};
    if (p.fold->inner)
        job.watcher.record = NULL;
    if (!(p.node->needs & FIT_NO_FRAMES))
        TRY(training_frames_gather(b, p, group, &job, err));
    if (b->checkpoints) {
        const member *home = &b->cache->cohort->members[p.fold->subject];
        uint64_t key = hash_text(hash_mix(hash_mix(job.seed, p.fold->hash), (uint64_t)group), home->name);
        job.checkpoint = arena_format(memory, "%s/%016llx", b->checkpoints, (unsigned long long)key);
        job.build = b->build;
        job.fresh = b->fresh;
    }
    bci_status status = fit_stage(p.node->fitter, &job, err);
    return fail_at(err, status, "%s", p.node->type->name);
}

static bci_status stage_for(fold_runner *b, fold_node p, size_t member_index, fitted **out, bci_error *err);

static bci_status make_stage(fold_runner *b, fold_node p, size_t member_index, stage **out, bci_error *err) {
    /* This recurs once for each stage in a row, so an array for every port would overflow the stack. */
    shape *shapes = ARENA_NEW(&b->memory, shape, p.node->input_count + 1);
    if (!shapes)
        return fail_memory(err);
    TRY(input_shapes(b, p, shapes, err));
    bci_status status = new_stage(b, p, shapes, out, err);
    TRY(fail_at(err, status, "%s", p.node->type->name));
    if (p.node->fitter && !(p.live && p.node->slides)) {
        arena memory = {0};
        status = fit_part(b, (fold_node){p.node, p.fold, false}, training_group(b->cache->cohort, p, member_index),
                          &memory, *out, err);
        arena_free(&memory);
        return status;
    }
    if (p.node->fitter) {
        fitted *cued;
        TRY(stage_for(b, (fold_node){p.node, p.fold, false}, member_index, &cued, err));
        for (size_t i = 0; i < cued->stage->tensor_count; i++)
            TRY(stage_lend_tensor(*out, cued->stage->tensors[i], err));
    }
    status = stage_setup(*out, err);
    return fail_at(err, status, "%s", p.node->type->name);
}

static bci_status stage_for(fold_runner *b, fold_node p, size_t member_index, fitted **out, bci_error *err) {
    TRY(find_fitted(b, p, training_group(b->cache->cohort, p, member_index), out, err));
    fitted *f = *out;
    bci_status status = BCI_OK;
    mutex_lock(&f->lock);
    if (!f->stage && !plan_is_training_step(p.node)) {
        stage *made = NULL;
        status = make_stage(b, p, member_index, &made, err);
        if (status == BCI_OK)
            f->stage = made;
        else
            stage_free(made);
    }
    mutex_unlock(&f->lock);
    return status;
}

bci_status runner_stage(fold_runner *b, fold_node p, const stage **out, bci_error *err) {
    while (plan_is_training_step(p.node))
        p = input_of(p, 0);
    fitted *f;
    TRY(stage_for(b, p, home_member(b->cache->cohort, p.fold), &f, err));
    *out = f->stage;
    return BCI_OK;
}

static bci_status run_step(fold_runner *b, fold_node p, const member *m, size_t copy, const series *in, arena *a,
                           series *out, bci_error *err) {
    shape of;
    TRY(input_shapes(b, p, &of, err));
    if (p.node->type == &step_drop_artefacts)
        return series_spoil(a, settings_number(p.node->settings, "peak_to_peak"), &of, in, out, err);
    *out = *in;
    if (copy == 0)
        return BCI_OK;
    /* The seed leaves the node out, so that the branches of a filter bank change a copy in the same way. */
    uint64_t seed = hash_text(hash_mix(b->cache->experiment->seed, copy), m->name);
    return series_augment(a, p.node->settings, &of, seed, in, out, err);
}

static bci_status input_series(fold_runner *b, fold_node p, size_t member_index, size_t copy, const series **in,
                               bci_error *err) {
    for (size_t port = 0; port < p.node->input_count; port++)
        TRY(runner_series(b, input_of(p, port), member_index, copy, &in[port], err));
    return BCI_OK;
}

/* A rule remembers earlier decisions, and those on training data are mostly right. Were they let into a test stretch
 * of the same class, the rule would pass the label on. So the rule meets a gap wherever training data ends. */
static bci_status break_after_training(const cohort *c, fold_node p, size_t member_index, arena *a, const series **in,
                                       bci_error *err) {
    series *broken = arena_copy(a, *in, 1, sizeof **in);
    frame_head *heads = arena_copy(a, (*in)->heads, (*in)->count, sizeof *heads);
    if (!broken || !heads)
        return fail_memory(err);
    bool trained_before = false;
    for (frame_head *head = heads; head < heads + broken->count; head++) {
        bool trained = fold_trains_at(p.fold, c, member_index, &(frame_head){head->time, head->time, head->marker}) ||
                       fold_trains_at(p.fold, c, member_index, &(frame_head){head->since, head->since, head->marker});
        head->first |= trained_before && !trained;
        trained_before = trained;
    }
    broken->heads = heads;
    *in = broken;
    return BCI_OK;
}

static bool maps_windows(const plan_node *node) {
    return !node->learned && node->input_count == 1 && node->type->map && node->inputs[0]->kind == KIND_WINDOW;
}

/* Windows on their way to just one such node need not be kept; with overlap they are many times the recording. */
static bool continues_chain(const node_cache *cache, const plan_node *node) {
    return maps_windows(node) && maps_windows(node->inputs[0]) && cache->shared[2 * node->inputs[0]->index].takers == 1;
}

static bci_status make_chain(fold_runner *b, fold_node p, size_t member_index, size_t copy, const stage *last, arena *a,
                             series *out, bci_error *err) {
    const stage *stages[MOST_CHAINED] = {[MOST_CHAINED - 1] = last};
    size_t first = MOST_CHAINED - 1;
    fold_node start = p;
    while (first > 0 && continues_chain(b->cache, start.node)) {
        start = input_of(start, 0);
        TRY(runner_stage(b, start, &stages[--first], err));
    }
    const series *in;
    TRY(runner_series(b, input_of(start, 0), member_index, copy, &in, err));
    bci_status status = series_chain(a, stages + first, MOST_CHAINED - first, in, out, err);
    return fail_at(err, status, "%s: %s", b->cache->cohort->members[member_index].name, p.node->type->name);
}

static bci_status make_series(fold_runner *b, fold_node p, size_t member_index, size_t copy, const stage *s, slot *to,
                              bci_error *err) {
    const cohort *c = b->cache->cohort;
    const member *m = &c->members[member_index];
    const series *in[MAX_PORTS] = {0};
    series *made = ARENA_NEW(&to->memory, series, 1);
    if (!made)
        return fail_memory(err);
    if (continues_chain(b->cache, p.node)) {
        TRY(make_chain(b, p, member_index, copy, s, &to->memory, made, err));
        to->made = made;
        return BCI_OK;
    }
    TRY(input_series(b, p, member_index, copy, in, err));
    if (in[0] && p.node->learned && p.node->kind == KIND_DECISION && p.node->type->step &&
        member_has(c, member_index, p.fold->train))
        TRY(break_after_training(c, p, member_index, &to->memory, in, err));
    bci_status status = BCI_OK;
    for (size_t port = 0; s && port < MAX_PORTS && in[port]; port++)
        if (in[port]->size != shape_size(&s->in[port]))
            status = fail(err, "the stage before it has another shape for each session or subject; drop its \"per\"");
    const cues markers = {c->trials + m->first_trial, m->trial_count, p.node->any_label};
    if (status == BCI_OK)
        status = !in[0] ? series_input(&to->memory, s, m->recording, made, err)
                 : !s   ? run_step(b, p, m, copy, in[0], &to->memory, made, err)
                        : series_run(&to->memory, s, in, markers, made, err);
    if (status == BCI_OK)
        to->made = made;
    return fail_at(err, status, "%s: %s", m->name, p.node->type->name);
}

static bci_status add_slots(fitted *f, size_t count, bci_error *err) {
    mutex_lock(&f->lock);
    if (!f->slots)
        f->slots = calloc(count, sizeof *f->slots);
    for (; f->slots && f->slot_count < count; f->slot_count++)
        mutex_init(&f->slots[f->slot_count].lock);
    bool ok = f->slots != NULL;
    mutex_unlock(&f->lock);
    return ok ? BCI_OK : fail_memory(err);
}

/* Jobs ask for the same recordings in the same order. So while another thread makes the one that is wanted, this one
 * makes those after it. A failure there is left for whoever needs that recording, who will meet it again. */
static void lock_or_work_ahead(fold_runner *b, fold_node p, size_t wanted, size_t copy, const stage *s, slot *slots) {
    bci_error ignored;
    for (size_t m = wanted + 1; m < b->cache->cohort->member_count; m++) {
        if (mutex_try_lock(&slots[wanted].lock))
            return;
        if (!mutex_try_lock(&slots[m].lock))
            continue;
        if (!slots[m].made)
            (void)make_series(b, p, m, copy, s, &slots[m], &ignored);
        mutex_unlock(&slots[m].lock);
    }
    mutex_lock(&slots[wanted].lock);
}

bci_status runner_series(fold_runner *b, fold_node p, size_t member_index, size_t copy, const series **out,
                         bci_error *err) {
    size_t copies = p.node->copies + 1, members = b->cache->cohort->member_count;
    copy = copy < copies ? copy : 0;
    fitted *f;
    TRY(stage_for(b, p, member_index, &f, err));
    TRY(add_slots(f, copies * members, err));
    slot *slots = f->slots + copy * members, *mine = slots + member_index;
    lock_or_work_ahead(b, p, member_index, copy, f->stage, slots);
    bci_status status = mine->made ? BCI_OK : make_series(b, p, member_index, copy, f->stage, mine, err);
    if (status == BCI_OK)
        *out = mine->made;
    mutex_unlock(&mine->lock);
    return status;
}

bci_status runner_inputs(fold_runner *b, fold_node p, size_t member_index, size_t copy, const series **out,
                         bci_error *err) {
    if (p.node->input_count == 1)
        return runner_series(b, input_of(p, 0), member_index, copy, out, err);
    shape shapes[MAX_PORTS];
    const series *in[MAX_PORTS];
    series *joined = ARENA_NEW(&b->memory, series, 1);
    if (!joined)
        return fail_memory(err);
    TRY(input_shapes(b, p, shapes, err));
    TRY(input_series(b, p, member_index, copy, in, err));
    stage *concat;
    TRY(stage_new(stage_type_named("concat"), NULL, shapes, p.node->input_count, NULL, 0, &concat, err));
    bci_status status = stage_setup(concat, err);
    if (status == BCI_OK)
        status = series_run(&b->memory, concat, in, (cues){0}, joined, err);
    stage_free(concat);
    *out = joined;
    return status;
}
