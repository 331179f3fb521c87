#include "toolkit/learn/fit/tree_builder.h"

static bci_status fit(const fit_job *job, bci_error *err) {
    tree_builder *g;
    TRY(tree_builder_new(job, (tree_options){.bins = MAX_BINS, .tried = job->size, .scale = 1}, &g, err));
    TRY(tree_builder_add_classes(g, NULL, err));
    return tree_builder_finish(g, err);
}

extern const stage_type stage_tree;
const fitter fitter_tree = {&stage_tree, FIT_LABELS, fit};
