#include "toolkit/learn/kernels/split.h"

#include "core/base/signal_rules.h"
#include "core/engine/kernels/vec.h"

#include <stdbool.h>

INLINE void fill(const split_node *node, const uint32_t *features, size_t lanes, bool boosted) {
    size_t stride = node->slot_count * VF;
    for (size_t i = 0; i < node->item_count; i++) {
        split_item item = node->items[i];
        const uint8_t *bins = node->bins + item.frame * node->feature_count;
        float *cells = node->histogram + (boosted ? 0 : (size_t)node->slots[item.label] * VF);
        for (size_t lane = 0; lane < lanes; lane++) {
            float *cell = cells + bins[features[lane]] * stride + lane;
            cell[0] += item.amount;
            if (boosted)
                cell[VF] += item.curvature;
        }
    }
}

/* Counts are whole numbers, so an empty side weighs exactly 0 and its merit is NaN, which never wins. */
INLINE vf class_merit(const split_node *node, const vf *passed) {
    vf left = {0}, right = {0}, left_squares = {0}, right_squares = {0};
    for (size_t slot = 0; slot < node->slot_count; slot++) {
        vf here = passed[slot] * node->weights[slot], there = (node->totals[slot] - passed[slot]) * node->weights[slot];
        left += here;
        right += there;
        left_squares += here * here;
        right_squares += there * there;
    }
    return (left_squares * right + right_squares * left) / (left * right);
}

INLINE vf boosted_merit(const split_node *node, const vf *passed) {
    vf slope = node->totals[0] - passed[0], curvature = vf_abs(node->totals[1] - passed[1]);
    return passed[0] * passed[0] / (passed[1] + SPLIT_RIDGE) + slope * slope / (curvature + SPLIT_RIDGE);
}

INLINE void search(const split_node *node, const uint32_t *features, size_t lanes, bool boosted, split *best) {
    fill(node, features, lanes, boosted);
    vf passed[MAX_CLASSES], *cell = (vf *)node->histogram, top = {0}, top_bin = {0};
    memset(passed, 0, node->slot_count * sizeof *passed);
    for (size_t bin = 0; bin < node->bin_count; bin++) {
        for (size_t slot = 0; slot < node->slot_count; slot++, cell++) {
            passed[slot] += *cell;
            *cell = (vf){0};
        }
        vf merit = boosted ? boosted_merit(node, passed) : class_merit(node, passed);
        vi better = merit > top;
        top = vf_select(better, merit, top);
        top_bin = vf_select(better, vf_all((float)bin), top_bin);
    }
    for (size_t lane = 0; lane < lanes; lane++)
        if (top[lane] > best->merit)
            *best = (split){top[lane], features[lane], (uint32_t)top_bin[lane]};
}

static void improve(const split_node *node, const uint32_t *features, size_t count, split *best) {
    const split_node own = *node; /* a copy, which stores to the histogram cannot change */
    for (size_t first = 0; first < count; first += VF) {
        size_t lanes = count - first < VF ? count - first : VF;
        if (own.weights)
            search(&own, features + first, lanes, false, best);
        else
            search(&own, features + first, lanes, true, best);
    }
}

KERNEL_TABLE(split_kernels) = {improve};
