#include "toolkit/learn/rl/course.h"

#include "core/engine/decoding/lasted.h"

#include <math.h>

void trace_cut(const decision_trace *t, double share, decision_trace *first, decision_trace *second) {
    size_t at = (size_t)ceil(share * (double)trace_length(t));
    while (at < trace_length(t) && !trace_intent(t, at)->begins_stretch)
        at++;
    size_t cue_bytes = at * sizeof(trace_step), frames = at * t->frame_size * sizeof(float);
    *first = *second = *t;
    first->steps.size = cue_bytes;
    first->frames.size = frames;
    second->steps = (buffer){.data = t->steps.data + cue_bytes, .size = t->steps.size - cue_bytes};
    second->frames = (buffer){.data = t->frames.data + frames, .size = t->frames.size - frames};
}

void trace_free(decision_trace *t) {
    buffer_free(&t->steps);
    buffer_free(&t->frames);
}

static double speed_of(const float *answer, size_t size, size_t class_count) {
    float most = 0;
    for (size_t i = DECISION_FIELDS + class_count; i < size; i++)
        most = fmaxf(most, fabsf(answer[i]));
    return fminf(most, 1);
}

static void begin_stretch(flight *f, const decision_trace *t, const trace_step *c) {
    f->intent_before = c->after_gap ? 0 : f->intent;
    f->intent = c->intent + 1;
    f->to_go = f->intent ? t->distance : 0;
    f->on_stretch = 0;
    f->tally.targets += f->intent != 0;
    f->tally.chasing += f->intent ? c->waited : 0;
}

static void count_false_move(flight *f, const decision_trace *t, int command) {
    bool lags = command == f->intent_before && !has_lasted(0, f->on_stretch, t->span);
    int wrong = command == f->intent || lags ? 0 : command;
    if (wrong && (wrong != f->wrong || has_lasted(0, f->on_wrong, COMMAND_SECONDS))) {
        f->tally.false_moves++;
        f->on_wrong = 0;
    }
    f->tally.false_seconds += wrong ? t->period : 0;
    f->wrong = wrong;
    f->on_wrong += t->period;
}

void flight_step(flight *f, const decision_trace *t, size_t index, const float *answer, size_t size, bool steers) {
    if (trace_intent(t, index)->begins_stretch)
        begin_stretch(f, t, trace_intent(t, index));
    int command = f->command =
        1 + live_command(&t->roles, &(frame_head){.first = trace_intent(t, index)->after_gap}, answer, f->command - 1);
    if (command && command - 1 == (int)answer[DECISION_LABEL])
        f->speed = steers ? speed_of(answer, size, t->class_count) : 1;
    count_false_move(f, t, command);
    f->on_stretch += t->period;
    f->tally.seconds += t->period;
    double flown = !command ? 0 : t->period * f->speed;
    bool obeys = f->intent && command == f->intent;
    f->tally.meant += f->intent ? t->period : 0;
    f->tally.obeyed += obeys ? t->period : 0;
    f->tally.beyond += obeys && f->to_go == 0 ? flown / t->distance : 0;
    if (f->to_go == 0)
        return;
    double gained = command == f->intent ? fmin(flown, f->to_go) : -flown;
    f->to_go = has_lasted(0, gained, f->to_go) ? 0 : f->to_go - gained;
    f->tally.chasing += t->period;
    f->tally.progress += gained / t->distance;
    f->tally.reached += f->to_go == 0;
}

static bci_status fly_in(arena *a, const decision_trace *t, const stage *const *rules, size_t count, flight *f,
                         bci_error *err) {
    size_t length = trace_length(t), size = t->frame_size;
    const float *frames = trace_frame(t, 0);
    frame_head *heads = ARENA_NEW(a, frame_head, length);
    if (!heads)
        return fail_memory(err);
    for (size_t i = 0; i < length; i++)
        heads[i] =
            (frame_head){(double)i * t->period, (double)i * t->period - t->span, -1, trace_intent(t, i)->after_gap};
    bool steers = false;
    for (const stage *const *rule = rules; rule < rules + count; rule++) {
        stage_work work;
        TRY(stage_work_new(a, *rule, &work, err));
        size = shape_size(&(*rule)->out);
        steers |= settings_get((*rule)->settings, "values") != NULL;
        float *answers = ARENA_NEW(a, float, (length * size));
        if (!answers)
            return fail_memory(err);
        stage_run(*rule, &work, heads, frames, answers, length);
        frames = answers;
    }
    for (size_t i = 0; i < length; i++)
        flight_step(f, t, i, frames + i * size, size, steers);
    return BCI_OK;
}

bci_status course_fly(const decision_trace *t, const stage *const *rules, size_t count, course_tally *tally,
                      bci_error *err) {
    arena memory = {0};
    flight f = {*tally};
    bci_status status = trace_length(t) ? fly_in(&memory, t, rules, count, &f, err) : BCI_OK;
    arena_free(&memory);
    *tally = f.tally;
    return status;
}

double course_false_per_minute(const course_tally *tally) {
    return 60 * tally->false_moves / tally->seconds;
}

bool course_is_better(const course_tally *a, const course_tally *b, double budget) {
    double excess = fmax(course_false_per_minute(a), budget), other = fmax(course_false_per_minute(b), budget);
    if (excess != other)
        return excess < other;
    return a->reached * b->chasing != b->reached * a->chasing ? a->reached * b->chasing > b->reached * a->chasing
                                                              : a->false_moves < b->false_moves;
}
