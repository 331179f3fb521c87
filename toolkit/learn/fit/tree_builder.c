#include "toolkit/learn/fit/tree_builder.h"

#include <math.h>
#include <string.h>

/* Counts must be exact in floats, and a model must stay loadable. */
enum { MAX_FRAMES = 1 << 24, MAX_LEAF_VALUES = 1 << 26 };

typedef struct grown_node {
    int32_t feature, next;
    float threshold;
} grown_node;

typedef struct bin_range {
    float low, high;
} bin_range;

struct tree_builder {
    const fit_job *job;
    tree_options plan;
    size_t depth, width, bin_count;
    double class_weights[MAX_CLASSES];
    rng random;
    uint8_t *bins;      /* [frame][feature] */
    bin_range *ranges;  /* [feature][plan.bins] */
    uint32_t *features; /* [feature], in the order of the last draw */
    split_item *items, *spare;
    float *histogram;
    /* Of the boosted tree that is growing: */
    double *scores, offset;
    /* What has grown: */
    int32_t (*trees)[2];
    grown_node *nodes;
    float *leaves;
    size_t tree_count, node_count, leaf_count;
};

/* Binning. */

typedef struct ranked {
    uint32_t key, frame;
} ranked;

/* A radix sort of the frames by one feature, into order[count], using order[count..2 count). */
static void rank_frames(const fit_job *job, size_t feature, ranked *order) {
    ranked *from = order, *to = order + job->count;
    uint32_t starts[4][257] = {{0}};
    for (uint32_t i = 0; i < job->count; i++) {
        uint32_t bits;
        float value = job->x[i][feature] + 0.0F; /* -0 becomes 0 */
        memcpy(&bits, &value, sizeof bits);
        from[i] = (ranked){bits >> 31 ? ~bits : bits | 1U << 31, i};
        for (size_t digit = 0; digit < 4; digit++)
            starts[digit][(from[i].key >> 8 * digit & 255) + 1]++;
    }
    for (size_t digit = 0; digit < 4; digit++) {
        for (size_t value = 1; value < 256; value++)
            starts[digit][value] += starts[digit][value - 1];
        for (size_t i = 0; i < job->count; i++)
            to[starts[digit][from[i].key >> 8 * digit & 255]++] = from[i];
        ranked *emptied = from;
        from = to;
        to = emptied;
    }
}

/* A bin closes when it has its share of the frames that are left, or when each value left can have a bin of its own. */
static void bin_feature(tree_builder *g, size_t feature, ranked *order) {
    const fit_job *job = g->job;
    rank_frames(job, feature, order);
    size_t values_left = 1, bin = 0, start = 0;
    for (size_t i = 1; i < job->count; i++)
        values_left += order[i].key != order[i - 1].key;
    bin_range *ranges = g->ranges + feature * g->plan.bins;
    for (size_t i = 0; i < job->count; i++) {
        g->bins[order[i].frame * job->size + feature] = (uint8_t)bin;
        if (i + 1 < job->count && order[i + 1].key == order[i].key)
            continue;
        size_t bins_left = g->plan.bins - bin;
        if (--values_left < bins_left || (i + 1 - start) * bins_left >= job->count - start) {
            ranges[bin++] = (bin_range){job->x[order[start].frame][feature], job->x[order[i].frame][feature]};
            start = i + 1;
        }
    }
    g->bin_count = bin > g->bin_count ? bin : g->bin_count;
}

bci_status tree_builder_new(const fit_job *job, tree_options plan, tree_builder **out, bci_error *err) {
    if (job->count > MAX_FRAMES)
        return fail(err, "it takes at most %d frames, not %zu; lengthen the window's step", MAX_FRAMES, job->count);
    size_t classes = job->stage->class_count;
    tree_builder *g = *out = ARENA_NEW(job->memory, tree_builder, 1);
    ranked *order = ARENA_NEW(job->memory, ranked, 2 * job->count);
    if (!g || !order)
        return fail_memory(err);
    *g = (tree_builder){.job = job,
                        .plan = plan,
                        .depth = settings_size(job->stage->settings, "depth"),
                        .width = plan.boosted ? 1 : classes,
                        .random = {hash_text(job->seed, "features")},
                        .bins = arena_alloc(job->memory, job->count, job->size),
                        .ranges = ARENA_NEW(job->memory, bin_range, (job->size * plan.bins)),
                        .features = ARENA_NEW(job->memory, uint32_t, job->size),
                        .items = ARENA_NEW(job->memory, split_item, job->count),
                        .spare = ARENA_NEW(job->memory, split_item, job->count),
                        .histogram = ARENA_NEW(job->memory, float, (plan.bins * (classes + 1) * SPLIT_LANES))};
    if (!g->bins || !g->ranges || !g->features || !g->items || !g->spare || !g->histogram)
        return fail_memory(err);
    for (uint32_t feature = 0; feature < job->size; feature++) {
        g->features[feature] = feature;
        bin_feature(g, feature, order);
    }
    return fit_class_weights(job, g->class_weights, err);
}

/* Growing. */

typedef struct tally {
    float totals[MAX_CLASSES], weights[MAX_CLASSES];
    uint32_t slots[MAX_CLASSES], labels[MAX_CLASSES];
} tally;

/* Only the classes that are present get a slot, so the search grows cheaper as the nodes grow purer. */
static size_t tally_classes(const tree_builder *g, const split_item *items, size_t count, tally *t) {
    size_t slot = 0;
    memset(t->totals, 0, g->width * sizeof *t->totals);
    for (size_t i = 0; i < count; i++)
        t->totals[items[i].label] += items[i].amount;
    double weight = 0;
    for (size_t k = 0; k < g->width; k++)
        weight += t->totals[k] * g->class_weights[k];
    for (uint32_t k = 0; k < g->width; k++) {
        t->slots[k] = (uint32_t)slot;
        t->labels[slot] = k;
        t->weights[slot] = (float)(g->class_weights[k] / weight);
        t->totals[slot] = t->totals[k];
        slot += t->totals[k] > 0;
    }
    return slot;
}

static size_t tally_slopes(const split_item *items, size_t count, tally *t) {
    double slope = 0, curvature = 0;
    for (size_t i = 0; i < count; i++) {
        slope += items[i].amount;
        curvature += items[i].curvature;
    }
    t->totals[0] = (float)slope;
    t->totals[1] = (float)curvature;
    return 2;
}

/* If none of the features drawn can split the node, more are drawn. False if none can. */
static bool find_split(tree_builder *g, const split_node *node, split *best) {
    size_t features = g->job->size;
    float least = g->plan.boosted ? node->totals[0] * node->totals[0] / (node->totals[1] + SPLIT_RIDGE) : 0;
    *best = (split){least};
    for (size_t first = 0; first < features && best->merit == least; first += g->plan.tried) {
        size_t count = features - first < g->plan.tried ? features - first : g->plan.tried;
        for (size_t i = first; i < first + count && count < features; i++) {
            size_t j = i + rng_below(&g->random, features - i);
            uint32_t drawn = g->features[j];
            g->features[j] = g->features[i];
            g->features[i] = drawn;
        }
        KERNELS(split_kernels, g->job->stage->level)->improve(node, g->features + first, count, best);
    }
    return best->merit > least;
}

/* Moves the items that go left to the front, without branches, and returns how many they are. The threshold lies
 * midway between the nearest bins that the two sides use. */
static size_t partition(const tree_builder *g, split_item *items, size_t count, split by, float *threshold) {
    const uint8_t *bins = g->bins + by.feature;
    size_t left = 0, right = 0, stride = g->job->size;
    uint32_t below = UINT32_MAX, above = UINT32_MAX; /* distances in bins; on the wrong side they wrap and are huge */
    for (size_t i = 0; i < count; i++) {
        split_item item = items[i];
        uint32_t bin = bins[item.frame * stride], down = by.bin - bin, up = bin - by.bin - 1;
        items[left] = g->spare[right] = item;
        left += bin <= by.bin;
        right += bin > by.bin;
        below = down < below ? down : below;
        above = up < above ? up : above;
    }
    memcpy(items + left, g->spare, right * sizeof *items);
    if (left == 0 || right == 0)
        return 0;
    const bin_range *range = g->ranges + by.feature * g->plan.bins + by.bin;
    float low = (range - below)->high, high = range[1 + above].low, middle = (float)(((double)low + high) / 2);
    *threshold = middle < high ? middle : low;
    return left;
}

static bci_status add_leaf(tree_builder *g, size_t at, const split_node *node, const tally *t, bci_error *err) {
    if (g->leaf_count * g->width >= MAX_LEAF_VALUES)
        return fail(err, "its trees grow too large; use fewer, or lower \"depth\"");
    if (!arena_grow(g->job->memory, &g->leaves, g->leaf_count, g->width * sizeof *g->leaves))
        return fail_memory(err);
    float *leaf = g->leaves + g->leaf_count * g->width;
    g->nodes[at] = (grown_node){-1, (int32_t)g->leaf_count++};
    if (!node->weights) {
        double step = g->plan.scale * t->totals[0] / (t->totals[1] + SPLIT_RIDGE);
        for (size_t i = 0; i < node->item_count; i++)
            g->scores[node->items[i].frame * g->job->stage->class_count] += step;
        *leaf = (float)(step + g->offset);
        return BCI_OK;
    }
    memset(leaf, 0, g->width * sizeof *leaf);
    for (size_t slot = 0; slot < node->slot_count; slot++)
        leaf[t->labels[slot]] = (float)(g->plan.scale * t->totals[slot] * t->weights[slot]);
    return BCI_OK;
}

static bool add_node(tree_builder *g) {
    return arena_grow(g->job->memory, &g->nodes, g->node_count++, sizeof *g->nodes);
}

/* Makes node `at` a leaf, and *left 0; or a split with two new children, and *left the count of the first. */
static bci_status settle(tree_builder *g, size_t at, split_item *items, size_t count, bool last, size_t *left,
                         bci_error *err) {
    tally t;
    bool boosted = g->plan.boosted;
    const split_node node = {.bins = g->bins,
                             .feature_count = g->job->size,
                             .bin_count = g->bin_count,
                             .items = items,
                             .item_count = count,
                             .slot_count =
                                 boosted ? tally_slopes(items, count, &t) : tally_classes(g, items, count, &t),
                             .totals = t.totals,
                             .weights = boosted ? NULL : t.weights,
                             .slots = t.slots,
                             .histogram = g->histogram};
    split best;
    float threshold = 0;
    bool splits = !last && count > 1 && node.slot_count > 1 && find_split(g, &node, &best);
    *left = splits ? partition(g, items, count, best, &threshold) : 0;
    if (*left == 0)
        return add_leaf(g, at, &node, &t, err);
    g->nodes[at] = (grown_node){(int32_t)best.feature, (int32_t)g->node_count, threshold};
    for (int child = 0; child < 2; child++)
        if (!add_node(g))
            return fail_memory(err);
    return BCI_OK;
}

static bci_status grow(tree_builder *g, size_t at, split_item *items, size_t count, size_t depth, bci_error *err) {
    size_t left, child = g->node_count;
    TRY(settle(g, at, items, count, depth == g->depth, &left, err));
    if (left == 0)
        return BCI_OK;
    TRY(grow(g, child, items, left, depth + 1, err));
    return grow(g, child + 1, items + left, count - left, depth + 1, err);
}

static bci_status add_tree(tree_builder *g, split_item *items, size_t count, size_t first_class, bci_error *err) {
    size_t root = g->node_count;
    if (!arena_grow(g->job->memory, &g->trees, g->tree_count, sizeof *g->trees) || !add_node(g))
        return fail_memory(err);
    g->trees[g->tree_count][0] = (int32_t)root;
    g->trees[g->tree_count++][1] = (int32_t)first_class;
    return grow(g, root, items, count, 0, err);
}

bci_status tree_builder_add_classes(tree_builder *g, const uint32_t *counts, bci_error *err) {
    size_t count = 0;
    for (uint32_t i = 0; i < g->job->count; i++) {
        uint32_t copies = counts ? counts[i] : 1;
        g->items[count] = (split_item){i, (uint32_t)g->job->y[i], (float)copies};
        count += copies > 0;
    }
    return add_tree(g, g->items, count, 0, err);
}

bci_status tree_builder_add_boosted(tree_builder *g, split_item *items, size_t label, double offset, double *scores,
                                    bci_error *err) {
    g->scores = scores + label;
    g->offset = offset;
    return add_tree(g, items, g->job->count, label, err);
}

bci_status tree_builder_finish(const tree_builder *g, bci_error *err) {
    stage *s = g->job->stage;
    int32_t *trees = stage_add_tensor(s, "trees", TENSOR_I32, g->tree_count, 2);
    int32_t *nodes = stage_add_tensor(s, "nodes", TENSOR_I32, g->node_count, 2);
    float *thresholds = stage_add_tensor(s, "thresholds", TENSOR_F32, 1, g->node_count);
    float *leaves = stage_add_tensor(s, "leaves", TENSOR_F32, g->leaf_count, g->width);
    if (!trees || !nodes || !thresholds || !leaves)
        return fail_memory(err);
    memcpy(trees, g->trees, g->tree_count * sizeof *g->trees);
    memcpy(leaves, g->leaves, g->leaf_count * g->width * sizeof *leaves);
    for (size_t i = 0; i < g->node_count; i++) {
        nodes[2 * i] = g->nodes[i].feature;
        nodes[2 * i + 1] = g->nodes[i].next;
        thresholds[i] = g->nodes[i].threshold;
    }
    return BCI_OK;
}
