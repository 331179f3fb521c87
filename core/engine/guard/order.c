#include "core/engine/guard/order.h"

#include <math.h>
#include <string.h>

#define LINK_BLOCKS 12    /* over which correlations are averaged */
#define LEAST_SHIFT 0.08F /* the root mean square change that is worth explaining */
#define LEFT_OVER 0.35F   /* the share of the squared change that a reordering may leave unexplained */
#define ODD_DISTANCE 0.5F /* in logarithms: levels nearer to the usual distance than this need no explaining */
#define TURN_GAIN 0.7F    /* and a turn must halve it */

void order_prepare(const pattern *p, channel_order *order) {
    size_t n = p->channels, count = 0, neighbours = level_neighbours(n);
    order->count = 0;
    for (size_t c = 0; c < n; c++) {
        if (p->sensors[c] != SENSOR_NONE && count == MOST_ORDERED)
            return;
        if (p->sensors[c] != SENSOR_NONE)
            order->channels[count++] = c;
    }
    for (size_t i = 0; i < count; i++)
        for (size_t j = i + 1; j < count; j++) {
            size_t first = order->channels[i], second = order->channels[j], apart = second - first;
            if (apart > neighbours && n - apart > neighbours)
                return;
            size_t at = apart <= neighbours ? (apart - 1) * n + first : (n - apart - 1) * n + second;
            order->pairs[i][j] = (uint16_t)at;
            order->usual[i][j] = order->usual[j][i] = p->links[at];
        }
    order->count = count >= LEAST_ORDERED ? count : 0;
}

/* `change` and `left` are sums of squares over `terms` correlations, before and after a reordering. */
static void consider(reordering *best, float change, float left, size_t terms, size_t one, size_t other) {
    float least = LEAST_SHIFT * LEAST_SHIFT * (float)terms;
    if (change < 0.6F * least || 0.6F * left > LEFT_OVER * change)
        return;
    float excess = logf(fminf(change / least, LEFT_OVER * change / (left + 1e-9F)));
    *best = excess > best->excess ? (reordering){.excess = excess, .one = one, .other = other} : *best;
}

static void try_swaps(const channel_order *order, const order_state *state, const float *changes, reordering *best) {
    size_t n = order->count;
    for (size_t i = 0; i < n; i++)
        for (size_t j = i + 1; j < n; j++) {
            float change = changes[i] + changes[j] - 2 * state->shifts[i][j] * state->shifts[i][j], left = 0;
            if (change < 0.6F * LEAST_SHIFT * LEAST_SHIFT * (float)(2 * (n - 2)))
                continue;
            for (size_t m = 0; m < n; m++) {
                float apart = order->usual[j][m] - order->usual[i][m];
                float first = state->shifts[i][m] - apart, second = state->shifts[j][m] + apart;
                left += m == i || m == j ? 0 : first * first + second * second;
            }
            consider(best, change, left, 2 * (n - 2), order->channels[i], order->channels[j]);
        }
}

static size_t around(size_t place, size_t count) {
    return place < count ? place : place - count;
}

static void try_turns(const channel_order *order, const order_state *state, float change, reordering *best) {
    size_t n = order->count, terms = n * (n - 1) / 2;
    for (size_t turn = 1; turn < n && change >= 0.6F * LEAST_SHIFT * LEAST_SHIFT * (float)terms; turn++) {
        float left = 0;
        for (size_t i = 0; i < n && 0.6F * left <= LEFT_OVER * change; i++)
            for (size_t j = i + 1; j < n; j++) {
                float apart =
                    order->usual[i][j] + state->shifts[i][j] - order->usual[around(i + turn, n)][around(j + turn, n)];
                left += apart * apart;
            }
        consider(best, change, left, terms, 0, 0);
    }
}

void order_follow_links(const channel_order *order, const float *links, order_state *state) {
    for (size_t i = 0; i < order->count; i++)
        for (size_t j = i + 1; j < order->count; j++) {
            float shift = state->shifts[i][j];
            shift += (links[order->pairs[i][j]] - order->usual[i][j] - shift) * (1.0F / LINK_BLOCKS);
            state->shifts[i][j] = state->shifts[j][i] = shift;
        }
}

reordering order_by_links(const channel_order *order, const order_state *state) {
    float changes[MOST_ORDERED] = {0}, change = 0;
    for (size_t i = 0; i < order->count; i++) {
        for (size_t j = 0; j < order->count; j++)
            changes[i] += state->shifts[i][j] * state->shifts[i][j];
        change += changes[i] / 2;
    }
    reordering best = {.excess = -1};
    try_swaps(order, state, changes, &best);
    try_turns(order, state, change, &best);
    return best;
}

float order_by_levels(const channel_order *order, const pattern *p, const float *logs, float distance,
                      float usual_distance, float *scratch) {
    float odd = distance - usual_distance - ODD_DISTANCE, least = INFINITY, *turned = scratch;
    if (order->count == 0 || odd < -0.5F)
        return -1;
    memcpy(turned, logs, p->channels * sizeof *logs);
    for (size_t turn = 1; turn < order->count; turn++) {
        for (size_t i = 0; i < order->count; i++) {
            size_t to = order->channels[i], from = order->channels[around(i + turn, order->count)];
            turned[to] = logs[from] + p->limits[from].usual - p->limits[to].usual;
        }
        least = fminf(least, pattern_distance(p, turned, scratch + p->channels));
    }
    return fminf(odd, distance - least - TURN_GAIN);
}
