#include "toolkit/evaluate/fold/training_frames.h"

#include "core/base/buffer.h"
#include "toolkit/evaluate/fold/pilot.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define CUT_MARGIN 1.0
/* Seconds beside a trial that count as use. Further away, electrodes may be going on or coming off. */
#define BETWEEN_TRIALS 5.0

typedef struct example {
    const float *x;
    size_t trial, stretch; /* a long trial counts as several stretches, so that it can be split for validation */
    int y;
    bool copy, pooled;
} example;

typedef struct span {
    double from, to;
} span;

typedef struct gathering {
    fold_runner *runner;
    const cohort *cohort;
    const plan_node *node;
    long group;
    buffer examples, spans;
    size_t size;
} gathering;

bool member_has(const cohort *c, size_t member_index, const uint64_t *masks) {
    const member *m = &c->members[member_index];
    for (size_t t = m->first_trial; t < m->first_trial + m->trial_count; t++)
        if (masks[t])
            return true;
    return false;
}

static size_t group_of(const plan_node *node, const member *m) {
    return settings_is(node->training, "per", "session") ? m->session : m->subject;
}

long training_group(const cohort *c, fold_node p, size_t member_index) {
    if (!settings_get(p.node->training, "per"))
        return -1;
    size_t group = group_of(p.node, &c->members[member_index]);
    for (size_t m = group; m < c->member_count; m++)
        if (group_of(p.node, &c->members[m]) == group && member_has(c, m, p.fold->train))
            return (long)group;
    return -1;
}

static bool is_wanted(const plan_node *node, const trial *t) {
    const cJSON *on = settings_get(node->training, "on"), *except = settings_get(node->training, "except");
    if (t->class_index < 0 && (node->needs & FIT_LABELS || !(on || except)))
        return false;
    return (!on || selector_has(on, t->label)) && !selector_has(except, t->label);
}

/* A frame of another trial may still hold what "except" names: it can reach back, and events can overlap. */
static bool touches_excepted(const gathering *g, size_t member_index, const frame_head *head) {
    enum { LOOK_BACK = 64 };
    const cJSON *except = head->marker < 0 ? settings_get(g->node->training, "except") : NULL;
    const trial *trials = g->cohort->trials + g->cohort->members[member_index].first_trial;
    size_t begun = except ? cohort_trials_begun(g->cohort, member_index, head->time) : 0;
    for (size_t i = begun; i-- > 0 && i + LOOK_BACK >= begun;)
        if (head->since < trials[i].end - SAME_TIME && selector_has(except, trials[i].label))
            return true;
    return false;
}

static int compare_spans(const void *left, const void *right) {
    double a = ((const span *)left)->from, b = ((const span *)right)->from;
    return (a > b) - (a < b);
}

static void add_span(gathering *g, const fold *f, size_t index, double from, double to) {
    double margin = !isnan(f->margin) ? f->margin : f->guarded[index] == WHOLE_TRIAL ? 0 : CUT_MARGIN;
    span *last = g->spans.size ? (span *)(g->spans.data + g->spans.size) - 1 : NULL;
    if (last && last->from <= from - margin && from - margin <= last->to)
        last->to = fmax(last->to, to + margin);
    else
        buffer_add(&g->spans, &(span){from - margin, to + margin}, sizeof(span));
}

/* The guarded slices, and the frames of those, in order; each `to` is then the latest so far. */
static void find_guarded(gathering *g, const fold *f, size_t member_index, const series *frames) {
    const cohort *c = g->cohort;
    const member *m = &c->members[member_index];
    buffer_clear(&g->spans);
    if (!member_has(c, member_index, f->guarded))
        return;
    for (size_t index = m->first_trial; index < m->first_trial + m->trial_count; index++) {
        const trial *t = &c->trials[index];
        double slice = (t->end - t->start) / SLICES;
        for (size_t bit = 0; bit < SLICES && t->class_index >= 0; bit++)
            if (f->guarded[index] >> bit & 1)
                add_span(g, f, index, t->start + slice * (double)bit, t->start + slice * (double)(bit + 1) - SAME_TIME);
    }
    for (size_t i = 0; i < frames->count; i++) {
        const frame_head *head = &frames->heads[i];
        long index = cohort_trial_of(c, member_index, head);
        if (index >= 0 && c->trials[index].class_index >= 0 &&
            !(slices_of(&c->trials[index], head) & ~f->guarded[index]))
            add_span(g, f, (size_t)index, head->since, head->time);
    }
    span *spans = (span *)g->spans.data;
    size_t count = g->spans.size / sizeof *spans;
    if (count > 1)
        qsort(spans, count, sizeof *spans, compare_spans);
    for (size_t i = 1; i < count; i++)
        spans[i].to = fmax(spans[i].to, spans[i - 1].to);
}

static bool touches_guarded(const gathering *g, const frame_head *head) {
    const span *spans = (const span *)g->spans.data;
    size_t low = 0, high = g->spans.size / sizeof *spans;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (spans[middle].from <= head->time)
            low = middle + 1;
        else
            high = middle;
    }
    return low > 0 && spans[low - 1].to >= head->since;
}

/* Takes the frames that have role `wanted` in `from`, and are clear of what `outer` guards. */
static bci_status take_frames(gathering *g, const fold *from, role wanted, const fold *outer, size_t member_index,
                              size_t copy, bci_error *err) {
    const cohort *c = g->cohort;
    const series *frames;
    TRY(runner_inputs(g->runner, (fold_node){g->node, from}, member_index, copy, &frames, err));
    if (g->size && g->size != frames->size)
        return fail(err, "%s: the stages before it give another shape in each inner fold", g->node->type->name);
    g->size = frames->size;
    find_guarded(g, outer, member_index, frames);
    for (size_t i = 0; i < frames->count; i++) {
        const frame_head *head = &frames->heads[i];
        long index = cohort_trial_of(c, member_index, head);
        if (index < 0 || (head->spoilt && wanted == ROLE_TRAIN) ||
            fold_role(from, c, (size_t)index, copy, head) != wanted || touches_guarded(g, head))
            continue;
        const trial *t = &c->trials[index];
        if (!is_wanted(g->node, t) || touches_excepted(g, member_index, head))
            continue;
        int y = g->node->positive < 0 || t->class_index < 0 ? t->class_index : t->class_index == g->node->positive;
        size_t stretch =
            head->marker < 0 ? (size_t)((head->time - t->start) / fmax(20, 5 * (head->time - head->since))) : 0;
        const example e = {series_frame(frames, i),
                           (size_t)index,
                           stretch,
                           y,
                           copy > 0,
                           c->members[member_index].subject != from->subject};
        buffer_add(&g->examples, &e, sizeof e);
    }
    return buffer_check(&g->spans, err);
}

static bool in_group(const gathering *g, size_t member_index) {
    return g->group < 0 || group_of(g->node, &g->cohort->members[member_index]) == (size_t)g->group;
}

static bci_status take_training(gathering *g, const fold *f, bci_error *err) {
    size_t copies = g->node->needs & FIT_HELD_OUT ? 0 : g->node->copies;
    for (size_t m = 0; m < g->cohort->member_count; m++)
        for (size_t copy = 0; copy <= copies && in_group(g, m) && member_has(g->cohort, m, f->train); copy++)
            TRY(take_frames(g, f, ROLE_TRAIN, f, m, copy, err));
    return BCI_OK;
}

static bool is_near_trial(const cohort *c, size_t member_index, double time) {
    const trial *t = &c->trials[trial_around(c, member_index, time)];
    return time >= t->onset - BETWEEN_TRIALS && time <= t->end + BETWEEN_TRIALS;
}

static bci_status take_all_time(gathering *g, const fold *outer, arena *memory, bci_error *err) {
    const cohort *c = g->cohort;
    fold f;
    TRY(fold_for_guard(memory, c, outer, &f, err));
    for (size_t m = 0; m < c->member_count; m++) {
        const series *frames;
        if (!member_has(c, m, f.train))
            continue;
        TRY(runner_inputs(g->runner, (fold_node){g->node, outer}, m, 0, &frames, err));
        g->size = frames->size;
        find_guarded(g, &f, m, frames);
        for (size_t i = 0; i < frames->count; i++) {
            const frame_head *head = &frames->heads[i];
            if (!masks_hold(f.train, c, m, head->time) || touches_guarded(g, head) || !is_near_trial(c, m, head->time))
                continue;
            long index = cohort_trial_of(c, m, head);
            const example e = {.x = series_frame(frames, i), .y = index < 0 ? -1 : c->trials[index].class_index};
            buffer_add(&g->examples, &e, sizeof e);
        }
    }
    return buffer_check(&g->spans, err);
}

static bci_status take_held_out(gathering *g, const fold *f, arena *memory, bci_error *err) {
    split inner;
    TRY(split_inner(memory, g->cohort, f, settings_size(g->runner->cache->experiment->split, "inner_folds"), &inner,
                    err));
    for (const fold *each = inner.folds; each < inner.folds + inner.count; each++)
        for (size_t m = 0; m < g->cohort->member_count; m++)
            if (in_group(g, m) && member_has(g->cohort, m, each->test))
                TRY(take_frames(g, each, ROLE_TEST, f, m, 0, err));
    return BCI_OK;
}

static void thin(gathering *g, size_t every) {
    example *examples = (example *)g->examples.data;
    size_t kept = 0;
    for (size_t i = 0; i < g->examples.size / sizeof *examples; i += every)
        examples[kept++] = examples[i];
    g->examples.size = kept * sizeof *examples;
}

static void oversample(gathering *g) {
    size_t count = g->examples.size / sizeof(example), have[MAX_CLASSES + 1] = {0}, seen[MAX_CLASSES + 1] = {0},
           most = 0;
    size_t times = settings_size(g->node->training, "oversample");
    for (size_t i = 0; i < count; i++) {
        size_t now = ++have[((example *)g->examples.data)[i].y + 1];
        most = now > most ? now : most;
    }
    for (size_t i = 0; i < count && !g->examples.failed; i++) {
        example e = ((example *)g->examples.data)[i];
        size_t k = (size_t)e.y + 1, place = seen[k]++;
        size_t uses = times ? times : (place + 1) * most / have[k] - place * most / have[k];
        e.copy = true;
        for (; uses > 1; uses--)
            buffer_add(&g->examples, &e, sizeof e);
    }
}

static int compare_keys(const void *left, const void *right) {
    uint64_t a = *(const uint64_t *)left, b = *(const uint64_t *)right;
    return (a > b) - (a < b);
}

/* Numbers the trials, or their stretches, from 0 in order of time. */
static bci_status number_trials(const example *examples, fit_job *job, bci_error *err) {
    uint64_t *keys = ARENA_NEW(job->memory, uint64_t, job->count);
    int *numbers = ARENA_NEW(job->memory, int, job->count);
    if (!keys || !numbers)
        return fail_memory(err);
    size_t count = 0;
    for (size_t i = 0; i < job->count; i++) {
        keys[count] = (uint64_t)examples[i].trial << 32 | examples[i].stretch;
        count += count == 0 || keys[count] != keys[count - 1];
    }
    qsort(keys, count, sizeof *keys, compare_keys);
    job->trial_count = 0;
    for (size_t i = 0; i < count; i++)
        if (i == 0 || keys[i] != keys[i - 1])
            keys[job->trial_count++] = keys[i];
    for (size_t i = 0; i < job->count; i++) {
        uint64_t key = (uint64_t)examples[i].trial << 32 | examples[i].stretch;
        numbers[i] = (int)((uint64_t *)bsearch(&key, keys, job->trial_count, sizeof key, compare_keys) - keys);
    }
    job->trial = numbers;
    return BCI_OK;
}

static bci_status fill_job(const gathering *g, fit_job *job, bci_error *err) {
    const example *examples = (const example *)g->examples.data;
    size_t count = job->count = g->examples.size / sizeof *examples;
    const float **x = job->x = ARENA_NEW(job->memory, const float *, count);
    int *y = ARENA_NEW(job->memory, int, count);
    bool *copy = ARENA_NEW(job->memory, bool, count), *pooled = ARENA_NEW(job->memory, bool, count);
    if (!x || !y || !copy || !pooled || g->examples.failed)
        return fail_memory(err);
    for (size_t i = 0; i < count; i++) {
        x[i] = examples[i].x;
        y[i] = examples[i].y < (int)g->node->class_count ? examples[i].y : -1;
        copy[i] = examples[i].copy;
        pooled[i] = examples[i].pooled;
        job->pooled = pooled[i] ? pooled : job->pooled;
    }
    job->size = g->size;
    job->y = y;
    job->copy = copy;
    return number_trials(examples, job, err);
}

static bci_status check_enough(const cohort *c, const plan_node *node, const fold *f, const fit_job *job,
                               bci_error *err) {
    const char *name = node->type->name, *where = f->inner || node->needs & FIT_HELD_OUT ? "an inner fold" : "a fold";
    char losses[LOSSES_TEXT];
    if (job->count == 0)
        return fail(err,
                    "%s: it has nothing to train on in %s; %scheck that the windows fit inside the trials and the "
                    "recordings, and that the split leaves training trials",
                    name, where, cohort_losses(c, losses));
    size_t counts[MAX_CLASSES];
    fit_class_counts(job, counts);
    for (size_t k = 0; k < node->class_count && node->needs & FIT_LABELS; k++)
        if (counts[k] == 0)
            return fail(err,
                        "%s: the class \"%s\" has no training window in %s; %srecord more trials of it, choose "
                        "another split, or leave it out of \"classes\"",
                        name, node->classes[k], where, cohort_losses(c, losses));
    return BCI_OK;
}

static bci_status record_trace(fold_runner *b, fold_node p, arena *memory, decision_trace *t, bci_error *err) {
    split inner;
    TRY(split_inner(memory, b->cache->cohort, p.fold, settings_size(b->cache->experiment->split, "inner_folds"), &inner,
                    err));
    for (const fold *each = inner.folds; each < inner.folds + inner.count; each++)
        TRY(pilot_record(b, (fold_node){p.node->inputs[0], each}, t, err));
    return BCI_OK;
}

static bci_status gather_trace(fold_runner *b, fold_node p, fit_job *job, bci_error *err) {
    decision_trace t = {0};
    bci_status status = record_trace(b, p, job->memory, &t, err);
    decision_trace kept = t;
    kept.steps.data = arena_copy(job->memory, t.steps.data, t.steps.size, 1);
    kept.frames.data = arena_copy(job->memory, t.frames.data, t.frames.size, 1);
    job->trace = arena_copy(job->memory, &kept, 1, sizeof kept);
    trace_free(&t);
    return status != BCI_OK ? status : job->trace && kept.steps.data && kept.frames.data ? BCI_OK : fail_memory(err);
}

bci_status training_frames_gather(fold_runner *b, fold_node p, long group, fit_job *job, bci_error *err) {
    if (p.node->needs & FIT_TRACE)
        return gather_trace(b, p, job, err);
    gathering g = {b, b->cache->cohort, p.node, group};
    bool held_out = false;
    for (size_t i = 0; i < p.node->input_count; i++)
        held_out |= p.node->needs & FIT_HELD_OUT && p.node->inputs[i]->learned;
    bci_status status = p.node->needs & FIT_ALL_TIME ? take_all_time(&g, p.fold, job->memory, err)
                        : held_out                   ? take_held_out(&g, p.fold, job->memory, err)
                                                     : take_training(&g, p.fold, err);
    if (status == BCI_OK && settings_get(p.node->training, "every"))
        thin(&g, settings_size(p.node->training, "every"));
    if (status == BCI_OK && settings_get(p.node->training, "oversample"))
        oversample(&g);
    if (status == BCI_OK)
        status = fill_job(&g, job, err);
    buffer_free(&g.examples);
    buffer_free(&g.spans);
    return status == BCI_OK && !(p.node->needs & FIT_ALL_TIME) ? check_enough(g.cohort, p.node, p.fold, job, err)
                                                               : status;
}
