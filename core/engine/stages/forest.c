/* Breiman, Machine Learning 45(1), 2001. */
#include "core/engine/decoding/classes.h"
#include "core/engine/decoding/trees.h"

static const setting settings[] = {
    {"trees", SETTING_INTEGER, "200", "how many trees", 1, 10000},
    {"depth", SETTING_INTEGER, "10", "the most splits from a root to a leaf", 1, MAX_TREE_DEPTH},
    {"features", SETTING_INTEGER, NULL, "how many features each split may choose from; by default their square root", 1,
     MAX_FRAME_VALUES},
    CLASS_WEIGHTS_SETTING,
    {0},
};

const stage_type stage_forest = {
    .name = "forest",
    .group = "Decoders",
    .summary = "A random forest: the mean of trees that each learn from a random draw of the frames and features.",
    .settings = settings,
    .takes = KIND_VECTOR,
    .gives = KIND_PROBABILITIES,
    .setup = trees_setup,
    .map = trees_vote,
};
