#include "toolkit/evaluate/fold/pilot.h"

#include "core/base/names.h"
#include "core/engine/commands.h"
#include "toolkit/evaluate/fold/live_score.h"
#include "toolkit/evaluate/fold/training_frames.h"

#include <math.h>
#include <stdlib.h>

#define DEFAULT_DISTANCE 1.0
#define LEAST_PIECE 8.0 /* seconds; a trial of twice as long is cut into pieces */

enum { MOST_RULES = 32 };

/* Frames that follow each other in a recording, with one intent. */
typedef struct stretch {
    const series *frames;
    size_t first, count;
    long trial; /* -1 while the pilot is still */
    int intent;
    size_t piece;   /* of its trial */
    uint64_t place; /* among the stretches of the same piece */
    bool cut;       /* its trial has other pieces */
    double onset;   /* of its trial */
} stretch;

typedef struct recorder {
    const cohort *cohort;
    const fold *fold;
    const cJSON *task;
    size_t member;
    decision_trace *trace;
    buffer stretches;
} recorder;

bool pilot_can_fly(const plan_node *node) {
    return !node->cued || node->slides;
}

static bool is_distraction(const cJSON *task, const char *label) {
    return task ? selector_has(settings_get(task, "distraction"), label) : names_match(label, "distracted");
}

/* spans[2 * i] and the next are the start and end of each distraction of a member. */
static bci_status find_distractions(const recorder *r, buffer *spans, bci_error *err) {
    const member *m = &r->cohort->members[r->member];
    buffer_clear(spans);
    for (size_t i = 0; i < m->trial_count; i++) {
        const trial *t = &r->cohort->trials[m->first_trial + i];
        if (is_distraction(r->task, t->label))
            buffer_add(spans, (double[]){t->onset, fmax(t->end, t->onset + m->recording->events[i].duration)},
                       2 * sizeof(double));
    }
    return buffer_check(spans, err);
}

static bool is_within(const buffer *spans, double time) {
    const double *span = (const double *)spans->data;
    for (size_t i = 0; i < spans->size / sizeof *span; i += 2)
        if (span[i] <= time && time < span[i + 1])
            return true;
    return false;
}

/* A window that begins in training data, or in the test data of an outer fold, is not held out. */
static bool is_held_out(const recorder *r, const frame_head *head) {
    const frame_head start = {head->since, head->since, -1};
    long index = cohort_trial_at(r->cohort, r->member, head->since);
    bool foreign = index >= 0 && r->cohort->trials[index].class_index >= 0 &&
                   slices_of(&r->cohort->trials[index], &start) & ~r->fold->test[index];
    return !foreign && live_counts(r->cohort, r->fold, r->member, head->time);
}

static void add_pieces(recorder *r, stretch whole) {
    size_t least = (size_t)ceil(fmax(LEAST_PIECE, 2 * r->trace->span) / r->trace->period);
    size_t pieces = whole.count < 2 * least ? 1 : whole.count / least;
    for (size_t piece = 0; piece < pieces && whole.count > 0; piece++) {
        stretch l = whole;
        l.first = whole.first + piece * whole.count / pieces;
        l.count = whole.first + (piece + 1) * whole.count / pieces - l.first;
        l.piece = piece;
        l.cut = pieces > 1;
        l.place = piece ? hash_mix(piece, r->stretches.size / sizeof l) : r->stretches.size / sizeof l;
        buffer_add(&r->stretches, &l, sizeof l);
    }
}

static void add_stretches(recorder *r, const series *frames, const buffer *distractions) {
    stretch open = {frames};
    for (size_t i = 0; i < frames->count; i++) {
        const frame_head *head = &frames->heads[i];
        if (!is_held_out(r, head) || is_within(distractions, head->time))
            continue;
        long index = cohort_trial_at(r->cohort, r->member, head->time);
        const trial t = index >= 0 ? r->cohort->trials[index] : (trial){.label = "", .class_index = -1};
        stretch now = {frames, i, 1, -1, INTENT_STILL};
        if (t.class_index >= 0 && r->trace->roles.moves[t.class_index])
            now = (stretch){frames, i, 1, index, t.class_index, .onset = t.onset};
        bool goes_on = now.trial == open.trial || is_transition(t.label);
        if (open.count > 0 && goes_on && i == open.first + open.count && !head->first) {
            open.count++;
            continue;
        }
        add_pieces(r, open);
        open = now;
    }
    add_pieces(r, open);
}

static int compare_stretches(const void *left, const void *right) {
    const stretch *a = left, *b = right;
    return a->piece != b->piece ? (a->piece > b->piece) - (a->piece < b->piece)
                                : (a->place > b->place) - (a->place < b->place);
}

static void append_stretch(decision_trace *t, const stretch *l, const stretch *before) {
    const frame_head *head = &l->frames->heads[l->first];
    bool follows = before && before->frames == l->frames && before->first + before->count == l->first && !head->first;
    bool spliced = before && !follows && l->cut && before->cut;
    /* A real change of mind shows only as the window fills. So after a splice the stretch begins half a window early,
     * and one whose first frames are missing is charged for up to as long. */
    size_t early = spliced && !t->steps.failed ? (size_t)(t->span / 2 / t->period) : 0;
    float waited = follows || l->intent == INTENT_STILL ? 0 : (float)fmin(head->time - l->onset, t->span / 2);
    for (size_t back = early; back > 0; back--)
        ((trace_step *)t->steps.data)[trace_length(t) - back] = (trace_step){l->intent, back == early};
    for (size_t i = 0; i < l->count; i++) {
        buffer_add(&t->steps, &(trace_step){l->intent, i == 0 && !early, i == 0 && !follows && !spliced, waited},
                   sizeof(trace_step));
        buffer_add(&t->frames, series_frame(l->frames, l->first + i), t->frame_size * sizeof(float));
    }
}

static bci_status find_stretches(fold_runner *b, fold_node decoder, recorder *r, buffer *distractions, bci_error *err) {
    for (; r->member < r->cohort->member_count; r->member++) {
        if (!member_has(r->cohort, r->member, r->fold->test))
            continue;
        const series *frames;
        TRY(runner_series(b, decoder, r->member, 0, &frames, err));
        TRY(find_distractions(r, distractions, err));
        if (frames->count > 0 && r->trace->span == 0)
            r->trace->span = frames->heads->time - frames->heads->since;
        add_stretches(r, frames, distractions);
    }
    return buffer_check(&r->stretches, err);
}

bci_status pilot_record(fold_runner *b, fold_node decoder, decision_trace *t, bci_error *err) {
    const experiment *e = b->cache->experiment;
    const stage *s;
    decoder.live = true;
    TRY(runner_stage(b, decoder, &s, err));
    if (!(s->out.frame_rate > 0))
        return fail(err, "it needs decisions all the time; give the window a \"step\" to slide by");
    recorder r = {b->cache->cohort, decoder.fold, experiment_course(e), .trace = t};
    t->frame_size = shape_size(&s->out);
    t->class_count = s->class_count;
    t->period = 1 / s->out.frame_rate;
    t->distance = r.task ? settings_number(r.task, "distance") : DEFAULT_DISTANCE;
    t->roles = live_roles(e, r.cohort);
    buffer distractions = {0};
    bci_status status = find_stretches(b, decoder, &r, &distractions, err);
    stretch *stretches = (stretch *)r.stretches.data;
    size_t count = status == BCI_OK ? r.stretches.size / sizeof *stretches : 0;
    if (count > 1)
        qsort(stretches, count, sizeof *stretches, compare_stretches);
    for (size_t i = 0; i < count; i++)
        append_stretch(t, &stretches[i], i ? &stretches[i - 1] : NULL);
    buffer_free(&distractions);
    buffer_free(&r.stretches);
    return status != BCI_OK ? status : t->steps.failed || t->frames.failed ? fail_memory(err) : BCI_OK;
}

bci_status pilot_fly(fold_runner *b, fold_node last, course_tally *tally, bci_error *err) {
    const stage *rules[MOST_RULES];
    size_t first = MOST_RULES;
    last.live = true;
    for (; first > 0 && last.node->input_count == 1 && last.node->inputs[0]->kind == KIND_DECISION;
         last.node = last.node->inputs[0])
        TRY(runner_stage(b, last, &rules[--first], err));
    decision_trace t = {0};
    bci_status status = pilot_record(b, last, &t, err);
    if (status == BCI_OK)
        status = course_fly(&t, rules + first, MOST_RULES - first, tally, err);
    trace_free(&t);
    return status;
}

bci_status pilot_distraction(fold_runner *b, fold_node last, double *decisions, double *commands, bci_error *err) {
    recorder r = {b->cache->cohort, last.fold, experiment_course(b->cache->experiment)};
    buffer distractions = {0};
    bci_status status = BCI_OK;
    last.live = true;
    for (; r.member < r.cohort->member_count && status == BCI_OK; r.member++) {
        const series *frames = &(series){0};
        status = find_distractions(&r, &distractions, err);
        if (status == BCI_OK && distractions.size > 0 && member_has(r.cohort, r.member, r.fold->test))
            status = runner_series(b, last, r.member, 0, &frames, err);
        const int *obeyed = NULL;
        if (status == BCI_OK && frames->count > 0)
            status = live_commands(b, last, r.member, frames, &obeyed, err);
        for (size_t i = 0; status == BCI_OK && i < frames->count; i++) {
            double time = frames->heads[i].time;
            if (!is_within(&distractions, time) || !live_counts(r.cohort, r.fold, r.member, time))
                continue;
            ++*decisions;
            *commands += obeyed[i] >= 0;
        }
    }
    buffer_free(&distractions);
    return status;
}
