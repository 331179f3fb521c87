/* Copy-spelling with a fold's test trials. Only dynamic stopping knows the text, so only it and the rules after it are
 * run again for each selection; the decisions of any other pipeline stand as they were made. */
#include "core/base/names.h"
#include "toolkit/evaluate/fold/training_frames.h"
#include "toolkit/evaluate/tasks/task.h"
#include "toolkit/learn/fit/typist.h"

#include <string.h>

enum { ROUNDS = 5 }; /* through the phrases, each with other draws */

static const task_figure figures[] = {
    {"characters_per_minute", "correct characters a minute", "characters", "seconds", 60, 1, true},
    {"selection_accuracy", "selections right", "right", "selections", 1, 3},
    {"flicker_seconds", "seconds of flicker", "flicker", "selections", 1, 2},
    {"borrowed", "trials borrowed", "borrowed", "selections", 1, 3},
    {0},
};

typedef struct step {
    const stage *stage;
    stage_work work;
    float *frame;
} step;

typedef struct recorded_trial {
    float *frames;   /* of each source, end to end */
    double *seconds; /* [source] from the onset */
    size_t heard;    /* of the sources */
    bool withheld;   /* by the guard */
} recorded_trial;

typedef struct speller {
    fold_runner *runner;
    step *steps; /* dynamic stopping and what follows it; none if there is no such */
    size_t step_count;
    const plan_node *const *sources; /* its branches, or else the last node */
    size_t source_count;
    recorded_trial *trials;
    int *trial_keys;
    size_t trial_count;
} speller;

static selected select_key(void *context, const attempt *a) {
    const speller *s = context;
    const recorded_trial *t = &s->trials[a->trial];
    if (s->step_count == 0) {
        int key = t->withheld ? -1 : (int)t->frames[DECISION_LABEL];
        return (selected){key < 0 ? key : (int)attempt_key(a, (size_t)key), *t->seconds};
    }
    const step *now = s->steps;
    size_t port = attempt_stop(a, now->stage, &now->work, t->frames, now->frame);
    for (now++; now < s->steps + s->step_count; now++)
        stage_run(now->stage, &now->work, &(frame_head){.marker = a->number, .first = true}, now[-1].frame, now->frame,
                  1);
    return (selected){t->withheld ? -1 : (int)now[-1].frame[DECISION_LABEL], t->seconds[port]};
}

static bci_status find_steps(speller *s, fold_node p, bci_error *err) {
    arena *a = &s->runner->memory;
    const plan_node *stop = p.node;
    size_t count = 1;
    for (; !stop->type->choose && stop->input_count == 1 && (stop->type->map || stop->type->step); count++)
        stop = stop->inputs[0];
    if (!stop->type->choose)
        return BCI_OK;
    *s = (speller){s->runner, ARENA_NEW(a, step, count), count, stop->inputs, stop->input_count};
    if (!s->steps)
        return fail_memory(err);
    for (; count-- > 0; p.node = p.node->inputs[0]) {
        step *each = &s->steps[count];
        TRY(runner_stage(s->runner, p, &each->stage, err));
        TRY(stage_work_new(a, each->stage, &each->work, err));
        if (!(each->frame = ARENA_NEW(a, float, 2 * each->stage->out.cols)))
            return fail_memory(err);
    }
    return BCI_OK;
}

/* Of a sliding decoder's frames the last in a trial stays, as in the console. */
static bci_status take_frames(speller *s, const fold *f, size_t member_index, size_t source, bci_error *err) {
    const cohort *c = s->runner->cache->cohort;
    const series *frames;
    TRY(runner_series(s->runner, (fold_node){s->sources[source], f}, member_index, 0, &frames, err));
    for (size_t i = 0; i < frames->count; i++) {
        const frame_head *head = &frames->heads[i];
        long index = cohort_trial_of(c, member_index, head);
        if (index < 0 || c->trials[index].class_index < 0 || fold_role(f, c, (size_t)index, 0, head) != ROLE_TEST)
            continue;
        recorded_trial *t = &s->trials[index];
        if (!t->frames)
            *t = (recorded_trial){ARENA_NEW(&s->runner->memory, float, (s->source_count * frames->size)),
                                  ARENA_NEW(&s->runner->memory, double, s->source_count)};
        if (!t->frames || !t->seconds)
            return fail_memory(err);
        memcpy(t->frames + source * frames->size, series_frame(frames, i), frames->size * sizeof(float));
        t->seconds[source] = head->time - c->trials[index].onset;
        t->heard++;
    }
    return BCI_OK;
}

static bci_status mark_withheld(speller *s, fold_node last, size_t member_index, bci_error *err) {
    const series *decisions;
    TRY(runner_series(s->runner, (fold_node){last.node->guarded, last.fold}, member_index, 0, &decisions, err));
    for (size_t i = 0; i < decisions->count; i++) {
        long index = cohort_trial_of(s->runner->cache->cohort, member_index, &decisions->heads[i]);
        if (index >= 0)
            s->trials[index].withheld = series_frame(decisions, i)[DECISION_REASON] >= BCI_BAD_SIGNAL;
    }
    return BCI_OK;
}

static bci_status gather_trials(speller *s, fold_node last, bci_error *err) {
    const fold *f = last.fold;
    const cohort *c = s->runner->cache->cohort;
    s->trials = ARENA_NEW(&s->runner->memory, recorded_trial, c->trial_count);
    s->trial_keys = ARENA_NEW(&s->runner->memory, int, c->trial_count);
    if (!s->trials || !s->trial_keys)
        return fail_memory(err);
    for (size_t m = 0; m < c->member_count; m++) {
        if (!member_has(c, m, f->test))
            continue;
        for (size_t source = 0; source < s->source_count; source++)
            TRY(take_frames(s, f, m, source, err));
        TRY(mark_withheld(s, last, m, err));
    }
    for (size_t i = 0; i < c->trial_count; i++)
        if (s->trials[i].heard >= s->source_count) {
            s->trial_keys[s->trial_count] = c->trials[i].class_index;
            s->trials[s->trial_count++] = s->trials[i];
        }
    return BCI_OK;
}

static bci_status find_keyboard(const speller *s, keyboard *out, bci_error *err) {
    if (s->steps && keyboard_of(s->steps->stage)) {
        *out = *keyboard_of(s->steps->stage);
        return BCI_OK;
    }
    const plan *p = s->runner->cache->plan;
    const char *names[MAX_CLASSES];
    for (size_t k = 0; k < p->class_count; k++) {
        names[k] = p->classes[k];
        for (size_t i = 0; p->keys && i < p->keys->count; i++)
            names[k] = names_match(p->keys->keys[i].label, p->classes[k]) ? p->keys->keys[i].text : names[k];
    }
    return keyboard_new(&s->runner->memory, names, p->class_count, out, err);
}

static bci_status run(fold_runner *runner, fold_node last, const cJSON *settings, task_sums *sums, bci_error *err) {
    speller s = {runner, .sources = &last.node, .source_count = 1};
    keyboard keys;
    TRY(find_steps(&s, last, err));
    TRY(gather_trials(&s, last, err));
    TRY(find_keyboard(&s, &keys, err));
    if (s.trial_count == 0 || !typist_can_use(&keys))
        return BCI_OK;
    size_t count;
    const char **phrases = settings_texts(&runner->memory, settings, "phrases", &count);
    spelled all = {0};
    for (uint64_t round = 0, seed = hash_mix(runner->cache->experiment->seed, last.fold->hash); round < ROUNDS;
         round++) {
        const typist t = {&keys, s.trial_keys, s.trial_count, select_key, &s, hash_mix(seed, round)};
        TRY(phrases ? typist_copy(&t, phrases, count, &all, err) : fail_memory(err));
    }
    /* Each test trial stands for a second of typing, or a fold in which the typist gets nowhere would take all the
     * time. */
    double seconds = all.seconds + all.selections * settings_number(settings, "pause");
    double share = seconds > 0 ? (double)s.trial_count / seconds : 0;
    sums_add(sums, "characters", share * all.characters);
    sums_add(sums, "seconds", share * seconds);
    sums_add(sums, "selections", share * all.selections);
    sums_add(sums, "right", share * all.right);
    sums_add(sums, "borrowed", share * all.borrowed);
    sums_add(sums, "flicker", share * all.seconds);
    return BCI_OK;
}

const closed_task closed_task_spelling = {&task_spelling, figures, run};
