#include "core/engine/decoding/classes.h"
#include "core/engine/decoding/trees.h"

static const setting settings[] = {
    {"depth", SETTING_INTEGER, "10", "the most splits from the root to a leaf", 1, MAX_TREE_DEPTH},
    CLASS_WEIGHTS_SETTING,
    {0},
};

const stage_type stage_tree = {
    .name = "tree",
    .group = "Decoders",
    .summary = "One decision tree, split by Gini impurity. It gives the shares of the classes in the leaf.",
    .settings = settings,
    .takes = KIND_VECTOR,
    .gives = KIND_PROBABILITIES,
    .setup = trees_setup,
    .map = trees_vote,
};
