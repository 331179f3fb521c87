/* The epochs of an update, with Adam (Kingma and Ba, ICLR 2015). */
#include "toolkit/learn/rl/ppo_learner.h"

#include <math.h>
#include <string.h>

#define MEAN_DECAY 0.9
#define SQUARE_DECAY 0.999
#define EPSILON 1e-5
#define LARGEST_NORM 0.5

void ppo_restart_adam(ppo *p) {
    p->adam_steps = 0;
    memset(p->moments, 0, 2 * p->parameter_count * sizeof *p->moments);
}

/* Moves the first `count` parameters. */
static bci_status descend(ppo *p, size_t count, bci_error *err) {
    double norm = sqrtf(p->linear->dot(p->gradient, p->gradient, count));
    if (!isfinite(norm))
        return fail(err,
                    "PPO's gradient is not finite; bring the observations and rewards nearer 1, or lower the rate");
    double steps = (double)++p->adam_steps, correction = sqrt(1 - pow(SQUARE_DECAY, steps));
    adam_update update = {.gradient_factor = norm > LARGEST_NORM ? (float)(LARGEST_NORM / norm) : 1,
                          .mean_decay = (float)MEAN_DECAY,
                          .square_decay = (float)SQUARE_DECAY,
                          .rate = (float)(p->options.rate * correction / (1 - pow(MEAN_DECAY, steps))),
                          .epsilon = (float)(EPSILON * correction),
                          .keep = 1};
    p->actor.training->adam(&update, p->gradient, p->moments, p->moments + p->parameter_count, p->parameters, count);
    ppo_network_pack(&p->actor);
    ppo_network_pack(&p->critic);
    return BCI_OK;
}

static void note_old_policy(const ppo *p, const ppo_samples *s) {
    for (size_t first = 0; first < s->count; first += p->options.batch) {
        size_t count = ppo_batch_at(p, first, s->count);
        const float *outputs =
            ppo_network_forward(&p->actor, s->observations + first * p->task.observation_size, NULL, count);
        for (size_t i = first; i < first + count; i++, outputs += p->task.action_size)
            s->old_log_chances[i] = (float)ppo_log_chance(p, outputs, s->actions + i * p->action_floats);
    }
}

/* All the anchors if they fit in a batch, else a batch of them drawn afresh. */
static void hold_anchors(ppo *p, const ppo_anchors *anchors) {
    size_t count = ppo_batch_at(p, 0, anchors->count);
    for (size_t i = 0; i < count; i++)
        anchors->rows[i] = count == anchors->count ? i : rng_below(&p->random, anchors->count);
    ppo_anchor_loss(p, anchors, anchors->rows, count);
}

bci_status ppo_update(ppo *p, const ppo_samples *s, const ppo_anchors *anchors, bci_error *err) {
    size_t learning = s->returns ? p->parameter_count : p->policy_count;
    note_old_policy(p, s);
    for (size_t i = 0; i < s->count; i++)
        s->order[i] = i;
    for (size_t epoch = 0; epoch < p->options.epochs; epoch++) {
        rng_shuffle(&p->random, s->order, s->count);
        for (size_t first = 0; first < s->count; first += p->options.batch) {
            memset(p->gradient, 0, learning * sizeof *p->gradient);
            ppo_sample_loss(p, s, s->order + first, ppo_batch_at(p, first, s->count));
            if (anchors)
                hold_anchors(p, anchors);
            TRY(descend(p, learning, err));
        }
    }
    return BCI_OK;
}
