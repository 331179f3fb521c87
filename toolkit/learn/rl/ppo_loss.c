/* The losses and their gradients. `slopes` are gradients with respect to a network's outputs. */
#include "core/base/signal_rules.h"
#include "toolkit/learn/rl/ppo_learner.h"

#include <math.h>

#define VALUE_WEIGHT 0.5
#define LEAST_SPREAD 1e-8
#define LOG_ROOT_TWO_PI (0.5 * log(2 * PI))

void ppo_log_softmax(const float *outputs, size_t count, float *logs) {
    float top = outputs[0], sum = 0;
    for (size_t i = 1; i < count; i++)
        top = outputs[i] > top ? outputs[i] : top;
    for (size_t i = 0; i < count; i++)
        sum += expf(outputs[i] - top);
    float log_sum = logf(sum);
    for (size_t i = 0; i < count; i++)
        logs[i] = outputs[i] - top - log_sum;
}

double ppo_log_chance(const ppo *p, const float *outputs, const float *action) {
    if (!p->task.continuous) {
        ppo_log_softmax(outputs, p->task.action_size, p->logs);
        return p->logs[(size_t)*action];
    }
    double sum = 0;
    for (size_t i = 0; i < p->task.action_size; i++) {
        double z = (action[i] - outputs[i]) * expf(-p->log_deviations[i]);
        sum -= z * z / 2 + p->log_deviations[i] + LOG_ROOT_TWO_PI;
    }
    return sum;
}

/* These two return the entropy and give the gradient of `pull` * log chance - `bonus` * entropy. The first takes the
 * log probabilities that ppo_log_chance left in p->logs. */
static double choice_slopes(const ppo *p, size_t choice, double pull, double bonus, float *slopes) {
    double entropy = 0;
    for (size_t i = 0; i < p->task.action_size; i++) {
        slopes[i] = expf(p->logs[i]);
        entropy -= (double)slopes[i] * p->logs[i];
    }
    for (size_t i = 0; i < p->task.action_size; i++)
        slopes[i] = (float)(pull * ((i == choice) - (double)slopes[i]) + bonus * slopes[i] * (p->logs[i] + entropy));
    return entropy;
}

static double gaussian_slopes(const ppo *p, const float *means, const float *action, double pull, double bonus,
                              float *slopes) {
    double entropy = 0;
    for (size_t i = 0; i < p->task.action_size; i++) {
        double inverse = expf(-p->log_deviations[i]), z = (action[i] - means[i]) * inverse;
        slopes[i] = (float)(pull * z * inverse);
        p->gradient[p->actor.parameter_count + i] += (float)(pull * (z * z - 1) - bonus);
        entropy += 0.5 + LOG_ROOT_TWO_PI + p->log_deviations[i];
    }
    return entropy;
}

static void measure_spread(const float *values, const size_t *rows, size_t count, double *mean, double *spread) {
    double sum = 0, squares = 0;
    for (size_t i = 0; i < count; i++)
        sum += values[rows[i]];
    *mean = sum / (double)count;
    for (size_t i = 0; i < count; i++)
        squares += (values[rows[i]] - *mean) * (values[rows[i]] - *mean);
    *spread = sqrt(squares / (double)(count - 1)) + LEAST_SPREAD;
}

static double policy_loss(const ppo *p, const ppo_samples *s, const size_t *rows, size_t count) {
    double mean = 0, spread = 1, loss = 0, bonus = s->returns ? p->options.entropy / (double)count : 0;
    if (s->returns && count > 1)
        measure_spread(s->advantages, rows, count, &mean, &spread);
    const float *outputs = ppo_network_forward(&p->actor, s->observations, rows, count);
    float *slopes = ppo_network_slopes(&p->actor);
    for (size_t i = 0; i < count; i++, outputs += p->task.action_size, slopes += p->task.action_size) {
        const float *action = s->actions + rows[i] * p->action_floats;
        double advantage = (s->advantages[rows[i]] - mean) / (spread * (double)count);
        double ratio = exp(ppo_log_chance(p, outputs, action) - s->old_log_chances[rows[i]]);
        double limit = advantage > 0 ? 1 + p->options.clip : 1 - p->options.clip;
        bool clipped = advantage > 0 ? ratio > limit : ratio < limit;
        double pull = clipped ? 0 : -advantage * ratio;
        double entropy = p->task.continuous ? gaussian_slopes(p, outputs, action, pull, bonus, slopes)
                                            : choice_slopes(p, (size_t)*action, pull, bonus, slopes);
        loss -= advantage * (clipped ? limit : ratio) + bonus * entropy;
    }
    ppo_network_backward(&p->actor, count);
    return loss;
}

static double value_loss(const ppo *p, const ppo_samples *s, const size_t *rows, size_t count) {
    const float *values = ppo_network_forward(&p->critic, s->observations, rows, count);
    float *slopes = ppo_network_slopes(&p->critic);
    double loss = 0, weight = VALUE_WEIGHT / (double)count;
    for (size_t i = 0; i < count; i++) {
        double miss = (double)values[i] - s->returns[rows[i]];
        slopes[i] = (float)(2 * weight * miss);
        loss += weight * miss * miss;
    }
    ppo_network_backward(&p->critic, count);
    return loss;
}

double ppo_sample_loss(const ppo *p, const ppo_samples *s, const size_t *rows, size_t count) {
    double loss = policy_loss(p, s, rows, count);
    return s->returns ? loss + value_loss(p, s, rows, count) : loss;
}

/* These two return `weight` * KL(old || new) and give its gradient. */
static double choice_divergence(const ppo *p, const float *old, const float *outputs, double weight, float *slopes) {
    float *logs = p->logs, *old_logs = logs + p->task.action_size;
    ppo_log_softmax(outputs, p->task.action_size, logs);
    ppo_log_softmax(old, p->task.action_size, old_logs);
    double sum = 0;
    for (size_t i = 0; i < p->task.action_size; i++) {
        double old_chance = expf(old_logs[i]);
        sum += old_chance * (old_logs[i] - logs[i]);
        slopes[i] = (float)(weight * (expf(logs[i]) - old_chance));
    }
    return weight * sum;
}

static double gaussian_divergence(const ppo *p, const float *old, const float *old_log_deviations, const float *means,
                                  double weight, float *slopes) {
    double sum = 0;
    for (size_t i = 0; i < p->task.action_size; i++) {
        double inverse = expf(-p->log_deviations[i]), z = (means[i] - old[i]) * inverse;
        double widening = (double)p->log_deviations[i] - old_log_deviations[i], squares = exp(-2 * widening) + z * z;
        sum += widening + (squares - 1) / 2;
        slopes[i] = (float)(weight * z * inverse);
        p->gradient[p->actor.parameter_count + i] += (float)(weight * (1 - squares));
    }
    return weight * sum;
}

double ppo_anchor_loss(const ppo *p, const ppo_anchors *anchors, const size_t *rows, size_t count) {
    const float *outputs = ppo_network_forward(&p->actor, anchors->observations, rows, count);
    float *slopes = ppo_network_slopes(&p->actor);
    double loss = 0, weight = anchors->weight / (double)count;
    for (size_t i = 0; i < count; i++, outputs += p->task.action_size, slopes += p->task.action_size) {
        const float *old = anchors->old_outputs + rows[i] * p->task.action_size;
        loss += p->task.continuous ? gaussian_divergence(p, old, anchors->old_log_deviations, outputs, weight, slopes)
                                   : choice_divergence(p, old, outputs, weight, slopes);
    }
    ppo_network_backward(&p->actor, count);
    return loss;
}
