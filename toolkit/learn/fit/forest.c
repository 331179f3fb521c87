#include "toolkit/learn/fit/tree_builder.h"

#include <math.h>
#include <string.h>

/* Averaging many trees makes up for coarse bins, and their histograms stay in the nearest cache. */
enum { FOREST_BINS = 64 };

static bci_status fit(const fit_job *job, bci_error *err) {
    size_t trees = settings_size(job->stage->settings, "trees"),
           tried = settings_size(job->stage->settings, "features");
    const tree_options plan = {
        .bins = FOREST_BINS, .tried = tried ? tried : (size_t)sqrt((double)job->size), .scale = 1 / (double)trees};
    uint32_t *counts = ARENA_NEW(job->memory, uint32_t, job->count);
    if (!counts)
        return fail_memory(err);
    tree_builder *g;
    TRY(tree_builder_new(job, plan, &g, err));
    rng random = {job->seed};
    for (size_t tree = 0; tree < trees; tree++) {
        memset(counts, 0, job->count * sizeof *counts);
        for (size_t i = 0; i < job->count; i++)
            counts[rng_below(&random, job->count)]++;
        TRY(tree_builder_add_classes(g, counts, err));
    }
    return tree_builder_finish(g, err);
}

extern const stage_type stage_forest;
const fitter fitter_forest = {&stage_forest, FIT_LABELS, fit};
