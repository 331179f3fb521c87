/* The verbs of the decoders that add up decision trees. Their tensors are
 *     trees[tree][2]        its root, and the first class that its leaves add to
 *     nodes[node][2]        the feature and the left child, with the right child after it; or -1 and a row of `leaves`
 *     thresholds[1][node]   a feature above it goes right
 *     leaves[leaf][width]   what a leaf adds to `width` classes
 * A child comes after its parent. */
#ifndef CORE_ENGINE_DECODING_TREES_H
#define CORE_ENGINE_DECODING_TREES_H

#include "core/engine/stage.h"

enum { MAX_TREE_DEPTH = 64 };

bci_status trees_setup(stage *s, bci_error *err);
/* The sum of the leaves that a frame reaches; NaN if a feature is not finite. */
void trees_map(const stage *s, const float *in, float *out, void *scratch);
/* The same as probabilities, for leaves that hold shares. */
void trees_vote(const stage *s, const float *in, float *out, void *scratch);

#endif
