#include "toolkit/evaluate/fold/live_score.h"

#include "core/engine/commands.h"
#include "core/engine/intake.h"
#include "core/signal/player.h"
#include "toolkit/evaluate/fold/training_frames.h"

#include <math.h>

typedef struct replay {
    const cohort *cohort;
    const fold *fold;
    size_t member;
    const series *decisions;
    const int *commands;
    class_roles roles;
} replay;

bool live_moves(const cJSON *idle, const char *class_name) {
    return !is_transition(class_name) && !selector_has(idle, class_name);
}

class_roles live_roles(const experiment *e, const cohort *c) {
    class_roles roles = {0};
    for (size_t k = 0; k < c->class_count; k++) {
        roles.keeps[k] = is_transition(c->classes[k]);
        roles.moves[k] = live_moves(settings_get(e->json, "idle"), c->classes[k]);
    }
    return roles;
}

/* Sets used[stream] for the streams of a recording that a node reads. */
static bci_status find_streams(fold_runner *b, fold_node p, const recording *r, bool *used, bci_error *err) {
    for (size_t i = 0; i < p.node->input_count; i++)
        TRY(find_streams(b, (fold_node){p.node->inputs[i], p.fold, p.live}, r, used, err));
    if (p.node->input_count > 0)
        return BCI_OK;
    const stage *input;
    size_t found = 0, columns[MAX_CHANNELS];
    TRY(runner_stage(b, p, &input, err));
    TRY(streams_match(r->streams, r->stream_count, &((const intake *)input->data)->signal, &found, columns, err));
    used[found] = true;
    return BCI_OK;
}

/* Sets spoilt[decision] where the stream is silent at a decision, or has been within its window. */
static void find_silences(const stream *s, const series *decisions, bool *spoilt) {
    double heard = -INFINITY, ended = -INFINITY;
    for (size_t i = 0, next = 0; i < decisions->count; i++) {
        const frame_head *head = &decisions->heads[i];
        for (; next < s->samples && s->times[next] <= head->time; next++) {
            if (next > 0 && is_stale(heard, s->times[next]))
                ended = silence_end(s->times[next], s->rate);
            heard = s->times[next];
        }
        spoilt[i] |= is_stale(heard, head->time) || head->since <= ended;
    }
}

bci_status live_commands(fold_runner *b, fold_node p, size_t member_index, const series *decisions, const int **out,
                         bci_error *err) {
    const recording *r = b->cache->cohort->members[member_index].recording;
    const class_roles roles = live_roles(b->cache->experiment, b->cache->cohort);
    bool used[MAX_STREAMS] = {0}, *spoilt = ARENA_NEW(&b->memory, bool, decisions->count);
    int *commands = ARENA_NEW(&b->memory, int, decisions->count);
    if (!spoilt || !commands)
        return fail_memory(err);
    TRY(find_streams(b, p, r, used, err));
    for (size_t i = 0; i < r->stream_count; i++)
        if (used[i])
            find_silences(r->streams[i], decisions, spoilt);
    for (size_t i = 0; i < decisions->count; i++) {
        int before = i ? commands[i - 1] : -1;
        commands[i] = spoilt[i] ? -1 : live_command(&roles, &decisions->heads[i], series_frame(decisions, i), before);
    }
    *out = commands;
    return BCI_OK;
}

bool live_counts(const cohort *c, const fold *f, size_t member_index, double time) {
    return masks_hold(f->test, c, member_index, time);
}

/* Marks the right commands that answer one trial, and returns the time of the first, or NaN. */
static double find_answers(const replay *r, const trial *t, size_t *first, bool *right) {
    const frame_head *heads = r->decisions->heads;
    const member *m = &r->cohort->members[r->member];
    bool goes_on = t + 1 < r->cohort->trials + m->first_trial + m->trial_count && is_transition(t[1].label);
    double answered = NAN, end = goes_on ? fmax(t->end, t[1].end) : t->end;
    while (*first < r->decisions->count && heads[*first].time < t->onset)
        ++*first;
    for (size_t i = *first; i < r->decisions->count && heads[i].since < end; i++)
        if (r->commands[i] == t->class_index) {
            right[i] = true;
            if (isnan(answered) &&
                (heads[i].time >= t->end || live_counts(r->cohort, r->fold, r->member, heads[i].time)))
                answered = heads[i].time;
        }
    return answered;
}

static void score_member(const replay *r, double period, bool *right, live_tally *tally) {
    const member *m = &r->cohort->members[r->member];
    size_t first = 0;
    for (size_t index = m->first_trial; index < m->first_trial + m->trial_count; index++) {
        const trial *t = &r->cohort->trials[index];
        /* The labels of an outer fold's test trials are not an inner fold's to know. */
        bool hidden = r->fold->guarded[index] == WHOLE_TRIAL && !r->fold->test[index];
        if (t->class_index < 0 || !r->roles.moves[t->class_index] || hidden)
            continue;
        double answered = find_answers(r, t, &first, right);
        uint64_t tested = r->fold->test[index];
        if (!tested)
            continue;
        double begins = tested & 1 ? t->onset : t->start + (t->end - t->start) * __builtin_ctzll(tested) / SLICES;
        tally->trials++;
        tally->missed += isnan(answered) != 0;
        tally->delay += isnan(answered) ? 0 : answered - begins;
    }
    int wrong_before = -1;
    double last_counted = 0;
    for (size_t i = 0; i < r->decisions->count; i++) {
        double time = r->decisions->heads[i].time;
        bool counted = live_counts(r->cohort, r->fold, r->member, time);
        int wrong = counted && !right[i] ? r->commands[i] : -1;
        tally->seconds += counted ? period : 0;
        tally->withheld_seconds +=
            counted && series_frame(r->decisions, i)[DECISION_REASON] >= BCI_BAD_SIGNAL ? period : 0;
        tally->false_seconds += wrong >= 0 ? period : 0;
        if (wrong >= 0 && (wrong != wrong_before || time - last_counted >= COMMAND_SECONDS - SAME_TIME)) {
            tally->false_commands++;
            last_counted = time;
        }
        wrong_before = wrong;
    }
}

static double overlong_seconds(const replay *r, double period) {
    command_timer timers[MAX_CLASSES];
    for (size_t k = 0; k < r->cohort->class_count; k++)
        timers[k] = (command_timer){.until = -INFINITY};
    double seconds = 0;
    const frame_head *heads = r->decisions->heads;
    for (size_t i = 0; i < r->decisions->count; i++) {
        if (r->commands[i] < 0)
            continue;
        command_timer *timer = &timers[r->commands[i]];
        command_timer_extend(timer, heads[i].time);
        if (heads[i].time - timer->since > LONGEST_COMMAND_SECONDS &&
            live_counts(r->cohort, r->fold, r->member, heads[i].time))
            seconds += period;
        /* It goes on until the next decision. */
        timer->until = i + 1 < r->decisions->count && !heads[i + 1].first ? heads[i + 1].time : heads[i].time + period;
    }
    return seconds;
}

bci_status live_score(fold_runner *b, fold_node p, live_tally *tally, bci_error *err) {
    if (p.node->cued && !p.node->slides)
        return BCI_OK;
    p.live = true;
    const cohort *c = b->cache->cohort;
    const stage *last;
    TRY(runner_stage(b, p, &last, err));
    replay r = {c, p.fold, .roles = live_roles(b->cache->experiment, c)};
    for (; r.member < c->member_count && last->out.frame_rate > 0; r.member++) {
        if (!member_has(c, r.member, p.fold->test))
            continue;
        TRY(runner_series(b, p, r.member, 0, &r.decisions, err));
        bool *right = ARENA_NEW(&b->memory, bool, r.decisions->count);
        if (!right)
            return fail_memory(err);
        TRY(live_commands(b, p, r.member, r.decisions, &r.commands, err));
        tally->overlong_seconds += overlong_seconds(&r, 1 / last->out.frame_rate);
        score_member(&r, 1 / last->out.frame_rate, right, tally);
    }
    return BCI_OK;
}

void live_add(live_tally *to, const live_tally *from) {
    to->seconds += from->seconds;
    to->false_seconds += from->false_seconds;
    to->withheld_seconds += from->withheld_seconds;
    to->overlong_seconds += from->overlong_seconds;
    to->delay += from->delay;
    to->false_commands += from->false_commands;
    to->trials += from->trials;
    to->missed += from->missed;
}

double live_false_per_minute(const live_tally *tally) {
    return tally->seconds > 0 ? 60 * (double)tally->false_commands / tally->seconds : NAN;
}
