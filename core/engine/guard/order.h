/* Whether the channels are in the order that they had in training.
 *
 * Correlations and levels wander a good deal by themselves, so a change alone must be large to count. But they hardly
 * ever wander just as if two leads had been swapped, or the whole ring turned. So each such reordering is tried, and
 * one that explains the signal far better than the present order counts even where the change is small. */
#ifndef CORE_ENGINE_GUARD_ORDER_H
#define CORE_ENGINE_GUARD_ORDER_H

#include "core/engine/guard/pattern.h"

/* With fewer channels, chance explains too much. */
enum { LEAST_ORDERED = 5, MOST_ORDERED = 2 * LEVEL_NEIGHBOURS + 1 };

typedef struct channel_order {
    size_t count;                  /* of the watched channels; 0 if not every pair of them has a correlation */
    size_t channels[MOST_ORDERED]; /* their places */
    uint16_t pairs[MOST_ORDERED][MOST_ORDERED]; /* where the correlation of two of them lies among the links */
    float usual[MOST_ORDERED][MOST_ORDERED];
} channel_order;

/* The recent correlations, less the usual ones. Starts as zeros. */
typedef struct order_state {
    float shifts[MOST_ORDERED][MOST_ORDERED];
} order_state;

/* The best reordering. */
typedef struct reordering {
    float excess;      /* how far it is beyond doubt, as for evidence_add */
    size_t one, other; /* the channels that are swapped; equal if the ring is turned */
} reordering;

void order_prepare(const pattern *p, channel_order *order);
void order_follow_links(const channel_order *order, const float *links, order_state *state);
/* By the correlations. */
reordering order_by_links(const channel_order *order, const order_state *state);
/* By the levels, whose logs lie at `distance` from the pattern: how far a turn is beyond doubt. scratch: [2][channel]
 */
float order_by_levels(const channel_order *order, const pattern *p, const float *logs, float distance,
                      float usual_distance, float *scratch);

#endif
