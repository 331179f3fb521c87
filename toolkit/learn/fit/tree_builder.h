/* Grows the trees of core/engine/decoding/trees.h. Each feature is cut once into bins that hold equally many frames,
 * and splits fall between bins; where a feature has no more values than bins, they are exact. */
#ifndef TOOLKIT_LEARN_FIT_TREE_BUILDER_H
#define TOOLKIT_LEARN_FIT_TREE_BUILDER_H

#include "toolkit/learn/fitter.h"
#include "toolkit/learn/kernels/split.h"

enum { MAX_BINS = 256 };

typedef struct tree_builder tree_builder;

typedef struct tree_options {
    size_t bins;  /* at most MAX_BINS */
    size_t tried; /* how many features, drawn at random, a split chooses from */
    bool boosted; /* a leaf holds a Newton step for one class, and not the shares of all */
    double scale; /* of the leaves */
} tree_options;

/* In the job's memory. It reads the stage's settings "depth" and "class_weights". */
bci_status tree_builder_new(const fit_job *job, tree_options plan, tree_builder **out, bci_error *err);

/* Adds a tree of classes, grown from counts[frame] copies of each frame, or from one of each if it is NULL. */
bci_status tree_builder_add_classes(tree_builder *g, const uint32_t *counts, bci_error *err);
/* Adds a boosted tree for one class from items[frame], which it reorders, and adds each frame's leaf to
 * scores[frame][class]. `offset` goes into the leaves but not into `scores`. */
bci_status tree_builder_add_boosted(tree_builder *g, split_item *items, size_t label, double offset, double *scores,
                                    bci_error *err);

/* Gives the stage its tensors. */
bci_status tree_builder_finish(const tree_builder *g, bci_error *err);

#endif
