/* Friedman, Annals of Statistics 29(5), 2001, with the second-order steps of Chen and Guestrin, KDD 2016. */
#include "core/engine/decoding/classes.h"
#include "core/engine/decoding/trees.h"

static const setting settings[] = {
    {"rounds", SETTING_INTEGER, "100", "each adds one tree, or with more than two classes one for each", 1, 10000},
    {"depth", SETTING_INTEGER, "3", "the most splits from a root to a leaf", 1, MAX_TREE_DEPTH},
    {"learning_rate", SETTING_NUMBER, "0.1", "the share of each tree's correction that is applied", 1e-6, 1},
    CLASS_WEIGHTS_SETTING,
    {0},
};

static void map(const stage *s, const float *in, float *out, void *scratch) {
    trees_map(s, in, out, scratch);
    softmax(out, s->class_count);
}

const stage_type stage_boosting = {
    .name = "boosting",
    .group = "Decoders",
    .summary = "Gradient boosting: small trees, each of which corrects the errors of those before it.",
    .settings = settings,
    .takes = KIND_VECTOR,
    .gives = KIND_PROBABILITIES,
    .setup = trees_setup,
    .map = map,
};
