/* Learning from judgements of recorded actions. */
#include "toolkit/learn/rl/ppo_learner.h"

#include <math.h>

static bci_status check(const ppo *p, const ppo_feedback *f, bci_error *err) {
    size_t size = p->task.observation_size;
    if (f->count == 0 || f->rounds == 0)
        return fail_usage(err, "the feedback has %zu actions and %zu rounds; give at least 1 of each", f->count,
                          f->rounds);
    if (f->anchor_count > 0 && !(f->anchor_weight > 0 && isfinite(f->anchor_weight)))
        return fail_usage(err, "the anchors' weight is %g; give a number above 0, or no anchors", f->anchor_weight);
    for (size_t i = 0; i < f->count; i++) {
        const float *action = f->actions + i * p->action_floats;
        if (!ppo_all_finite(f->observations + i * size, size) || !ppo_all_finite(action, p->action_floats) ||
            !isfinite(f->advantages[i]))
            return fail(err, "feedback %zu holds a value that is not finite; leave it out", i + 1);
        if (!p->task.continuous && (*action < 0 || *action >= (float)p->task.action_size || *action != floorf(*action)))
            return fail(err, "feedback %zu is about action %g; give a whole number from 0 to %zu", i + 1, *action,
                        p->task.action_size - 1);
    }
    for (size_t i = 0; i < f->anchor_count; i++)
        if (!ppo_all_finite(f->anchors + i * size, size))
            return fail(err, "anchor %zu holds a value that is not finite; leave it out", i + 1);
    return BCI_OK;
}

static bci_status learn(arena *a, ppo *p, const ppo_feedback *f, bci_error *err) {
    ppo_samples s = {f->count,
                     f->observations,
                     f->actions,
                     f->advantages,
                     .old_log_chances = ARENA_NEW(a, float, f->count),
                     .order = ARENA_NEW(a, size_t, f->count)};
    float *old_outputs = arena_alloc(a, f->anchor_count, p->task.action_size * sizeof(float));
    ppo_anchors anchors = {f->anchor_count,
                           f->anchors,
                           old_outputs,
                           .old_log_deviations = arena_copy(a, p->log_deviations, p->deviation_count, sizeof(float)),
                           .weight = f->anchor_weight,
                           .rows = ARENA_NEW(a, size_t, p->options.batch)};
    if (!s.old_log_chances || !s.order || !old_outputs || !anchors.old_log_deviations || !anchors.rows)
        return fail_memory(err);
    ppo_outputs(p, &p->actor, f->anchors, f->anchor_count, old_outputs);
    for (size_t i = 0; i < f->rounds; i++)
        TRY(ppo_update(p, &s, anchors.count > 0 ? &anchors : NULL, err));
    return BCI_OK;
}

bci_status ppo_learn_feedback(ppo *p, const ppo_feedback *feedback, bci_error *err) {
    TRY(check(p, feedback, err));
    arena scratch = {0};
    /* Momentum left from one kind of learning would push the other where nobody asked. */
    ppo_restart_adam(p);
    bci_status status = learn(&scratch, p, feedback, err);
    ppo_restart_adam(p);
    arena_free(&scratch);
    return status;
}
