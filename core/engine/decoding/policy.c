#include "core/engine/decoding/policy.h"

#include "core/engine/decoding/classes.h"
#include "core/engine/decoding/lasted.h"

#include <math.h>
#include <string.h>

#define LEAST_SPEED 0.2F

/* The seconds in which a frame's weight in each mean falls to 37 %. */
static const double spans[POLICY_SPANS] = {1e-6, 0.3, 1, 3};
enum { RANKING_SPAN = 1 };

const char *const policy_tensor_names[POLICY_LAYERS][2] = {
    {"weights1", "bias1"}, {"weights2", "bias2"}, {"weights3", "bias3"}};

size_t policy_input_count(size_t class_count) {
    return POLICY_EVIDENCE + 1 + class_count;
}

void policy_layer_shape(size_t class_count, bool speeds, size_t layer, size_t *rows, size_t *cols) {
    *rows = layer == 0 ? policy_input_count(class_count) : POLICY_WIDTH;
    *cols = layer + 1 < POLICY_LAYERS ? POLICY_WIDTH : speeds ? 1 : POLICY_ACTIONS;
}

bool policy_hear(const policy *p, policy_memory *m, double time, const float *decision) {
    /* What came before a shut gate or a bad signal says nothing of what is meant after it. */
    if (decision[DECISION_REASON] >= BCI_DISTRACTED) {
        m->started = false;
        m->command = 0;
        return false;
    }
    for (size_t span = 0; span < POLICY_SPANS; span++) {
        /* A fresh start is from no evidence, so that one frame does not pass for seconds of them. */
        float kept = (float)exp(-(m->started ? fabs(time - m->heard) : p->period) / spans[span]);
        for (size_t k = 0; k < p->class_count; k++) {
            float before = m->started ? m->means[span][k] : 1 / (float)p->class_count;
            m->means[span][k] = kept * before + (1 - kept) * decision[DECISION_FIELDS + k];
        }
    }
    bool due = decision[DECISION_LABEL] >= 0 && (!m->started || has_lasted(m->asked, time, p->period));
    m->command = decision[DECISION_LABEL] >= 0 ? m->command : 0;
    m->asked = due ? time : m->asked;
    m->heard = time;
    m->started = true;
    return due;
}

/* The likeliest class that moves, apart from `except`; `except` itself if there is no other. */
static size_t likeliest(const policy *p, const float *means, size_t except) {
    size_t best = except;
    for (size_t k = 0; k < p->class_count; k++)
        if (p->moves[k] != 0 && k != except && (best == except || means[k] > means[best]))
            best = k;
    return best;
}

void policy_observe(const policy *p, policy_memory *m, float *observation) {
    m->held = m->command ? (size_t)m->command - 1 : likeliest(p, m->means[RANKING_SPAN], p->class_count);
    m->rival = likeliest(p, m->means[RANKING_SPAN], m->held);
    for (size_t span = 0; span < POLICY_SPANS; span++) {
        const float *means = m->means[span];
        float idle = 0;
        for (size_t k = 0; k < p->class_count; k++)
            idle += p->moves[k] != 0 ? 0 : means[k];
        *observation++ = means[m->held];
        *observation++ = means[m->rival];
        *observation++ = idle;
    }
    *observation++ = m->command ? m->speed : 0;
    for (size_t k = 0; k < p->class_count; k++)
        *observation++ = k == m->held;
}

void policy_act(const policy *p, policy_memory *m, float action) {
    float speed = (fabsf(action) - POLICY_DEAD_ZONE) / POLICY_SPEED_RANGE;
    bool still = p->velocities ? !(speed >= LEAST_SPEED) : action == POLICY_STILL;
    bool rival = p->velocities ? action < 0 : action == POLICY_RIVAL;
    m->command = still ? 0 : 1 + (int)(rival ? m->rival : m->held);
    m->speed = p->velocities ? fminf(speed, 1) : 1;
}

float policy_choose(const policy *p, const float *observation) {
    float values[POLICY_LAYERS][POLICY_WIDTH] = {0};
    const float *in = observation;
    for (size_t layer = 0; layer < POLICY_LAYERS; in = values[layer++]) {
        size_t rows, cols;
        policy_layer_shape(p->class_count, p->velocities, layer, &rows, &cols);
        float *out = memcpy(values[layer], p->biases[layer], cols * sizeof *out);
        for (size_t i = 0; i < rows; i++)
            for (size_t j = 0; j < cols; j++)
                out[j] += in[i] * p->weights[layer][i * cols + j];
        for (size_t j = 0; j < cols && layer + 1 < POLICY_LAYERS; j++)
            out[j] = tanhf(out[j]);
    }
    float *scores = values[POLICY_LAYERS - 1];
    if (p->velocities)
        return copysignf(fmaxf(fabsf(*scores) - *p->caution, 0), *scores);
    scores[POLICY_STILL] += *p->caution;
    return (float)largest_of(scores, POLICY_ACTIONS);
}

void policy_answer(const policy *p, const policy_memory *m, const float *decision, float *out) {
    size_t first_value = DECISION_FIELDS + p->class_count, value_count = p->out_cols - first_value;
    memcpy(out, decision, (p->velocities ? first_value : p->in_cols) * sizeof *out);
    for (size_t i = 0; p->velocities && i < value_count; i++)
        out[first_value + i] = m->command ? m->speed * p->velocities[(size_t)(m->command - 1) * value_count + i] : 0;
    if (m->command)
        decision_choose(out, (size_t)m->command - 1);
    else if (out[DECISION_LABEL] >= 0 && p->moves[(size_t)out[DECISION_LABEL]] != 0)
        decision_withhold(out, BCI_UNSURE);
}
