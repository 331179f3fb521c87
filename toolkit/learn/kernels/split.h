/* The search for a tree's best split. Each lane of a vector follows one feature through a histogram of its bins, so
 * nothing is sorted, and every level gives the same bits. */
#ifndef TOOLKIT_LEARN_KERNELS_SPLIT_H
#define TOOLKIT_LEARN_KERNELS_SPLIT_H

#include "core/engine/kernels/kernels.h"

#include <stddef.h>
#include <stdint.h>

enum { SPLIT_LANES = 16 }; /* of the widest level */

/* Added to the curvature of a boosted leaf: a penalty on its squared value. */
#define SPLIT_RIDGE 1.0F

/* A training frame. In a tree of classes `amount` is how often it was drawn. In a boosted tree it is the loss's
 * downward slope, beside its curvature, and the label is not used. */
typedef struct split_item {
    uint32_t frame, label;
    float amount, curvature;
} split_item;

typedef struct split_node {
    const uint8_t *bins; /* [frame][feature_count] */
    size_t feature_count, bin_count;
    const split_item *items;
    size_t item_count;
    /* A slot for each class that the node holds; in a boosted tree two, for slope and curvature. */
    size_t slot_count;
    const float *totals;   /* [slot] */
    const float *weights;  /* [slot]; NULL for a boosted tree */
    const uint32_t *slots; /* [label] */
    float *histogram;      /* [bin][slot][SPLIT_LANES], aligned, zero before and after */
} split_node;

/* Bins up to `bin` go left. The merit is the sum over both sides of the squared totals over the weight or curvature. */
typedef struct split {
    float merit;
    uint32_t feature, bin;
} split;

typedef struct split_kernels {
    /* Replaces *best by the first split of greatest merit among features[count], if its merit is greater. */
    void (*improve)(const split_node *node, const uint32_t *features, size_t count, split *best);
} split_kernels;

KERNEL_FAMILY(split_kernels);

#endif
