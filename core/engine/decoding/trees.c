#include "core/engine/decoding/trees.h"

#include "core/engine/decoding/votes.h"

#include <math.h>

/* Trees are walked this many at a time, without branches, so that their loads overlap. */
enum { ABREAST = 8 };

/* A leaf leads to itself, so a walk may take more steps than it needs. */
typedef struct tree_node {
    float threshold;
    uint32_t feature, left, leaf;
} tree_node;

typedef struct tree_group {
    uint32_t roots[ABREAST], first_class[ABREAST];
    size_t count, depth;
} tree_group;

typedef struct trees {
    tree_node *nodes;
    tree_group *groups;
    const float *leaves;
    size_t node_count, group_count, leaf_count, width;
} trees;

/* heights[node] becomes the most steps from it to a leaf. */
static bci_status load_nodes(const stage *s, trees *t, uint8_t *heights, bci_error *err) {
    const int32_t *links = stage_tensor(s, "nodes", TENSOR_I32, t->node_count, 2, err);
    const float *thresholds = stage_tensor(s, "thresholds", TENSOR_F32, 1, t->node_count, err);
    if (!links || !thresholds)
        return BCI_ERROR_INPUT;
    for (size_t i = t->node_count; i-- > 0;) {
        uint32_t feature = (uint32_t)links[2 * i], next = (uint32_t)links[2 * i + 1];
        if (links[2 * i] == -1 && next < t->leaf_count) {
            t->nodes[i] = (tree_node){INFINITY, 0, (uint32_t)i, next};
            continue;
        }
        if (feature >= s->in->cols || next <= i || next >= t->node_count - 1)
            return fail(err, "its node %zu names a feature, child or leaf that it cannot have", i);
        t->nodes[i] = (tree_node){thresholds[i], feature, next};
        heights[i] = (uint8_t)(1 + (heights[next] > heights[next + 1] ? heights[next] : heights[next + 1]));
        if (heights[i] > MAX_TREE_DEPTH)
            return fail(err, "one of its trees is more than %d deep", MAX_TREE_DEPTH);
    }
    return BCI_OK;
}

bci_status trees_setup(stage *s, bci_error *err) {
    trees *t = STAGE_DATA(s, trees);
    if (!t)
        return fail_memory(err);
    size_t tree_count = stage_find_tensor(s, "trees")->rows;
    t->node_count = stage_find_tensor(s, "nodes")->rows;
    t->leaf_count = stage_find_tensor(s, "leaves")->rows;
    t->width = stage_find_tensor(s, "leaves")->cols;
    t->leaves = stage_tensor(s, "leaves", TENSOR_F32, t->leaf_count, t->width, err);
    const int32_t *starts = stage_tensor(s, "trees", TENSOR_I32, tree_count, 2, err);
    if (!t->leaves || !starts || !stage_tensor(s, "nodes", TENSOR_I32, t->node_count, 2, err))
        return BCI_ERROR_INPUT;
    t->group_count = (tree_count + ABREAST - 1) / ABREAST;
    t->groups = ARENA_NEW(&s->memory, tree_group, t->group_count);
    t->nodes = ARENA_NEW(&s->memory, tree_node, t->node_count);
    uint8_t *heights = ARENA_NEW(&s->memory, uint8_t, t->node_count);
    if (!t->groups || !t->nodes || !heights)
        return fail_memory(err);
    TRY(load_nodes(s, t, heights, err));
    for (size_t i = 0; i < tree_count; i++) {
        uint32_t root = (uint32_t)starts[2 * i], first_class = (uint32_t)starts[2 * i + 1];
        if (root >= t->node_count || t->width > s->class_count || first_class > s->class_count - t->width)
            return fail(err, "its tree %zu names a node or class that it cannot have", i);
        tree_group *group = &t->groups[i / ABREAST];
        group->roots[group->count] = root;
        group->first_class[group->count++] = first_class;
        group->depth = heights[root] > group->depth ? heights[root] : group->depth;
    }
    return tree_count > 0 ? BCI_OK : fail(err, "it has no trees");
}

static void add_group(const trees *t, const tree_group *group, const float *in, float *restrict out) {
    const tree_node *nodes = t->nodes, *at[ABREAST];
    for (size_t i = 0; i < ABREAST; i++)
        at[i] = nodes + group->roots[i];
    for (size_t level = 0; level < group->depth; level++) {
#pragma GCC unroll 8
        for (size_t i = 0; i < ABREAST; i++)
            at[i] = nodes + at[i]->left + (in[at[i]->feature] > at[i]->threshold);
    }
    for (size_t i = 0; i < group->count; i++)
        for (size_t k = 0; k < t->width; k++)
            out[group->first_class[i] + k] += t->leaves[at[i]->leaf * t->width + k];
}

void trees_map(const stage *s, const float *in, float *out, void *scratch) {
    (void)scratch;
    const trees *t = s->data;
    if (!start_sums(s, in, out))
        return;
    for (size_t g = 0; g < t->group_count; g++)
        add_group(t, &t->groups[g], in, out);
}

void trees_vote(const stage *s, const float *in, float *out, void *scratch) {
    trees_map(s, in, out, scratch);
    finish_shares(s, out);
}
