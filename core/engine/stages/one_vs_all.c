#include "core/engine/stage.h"

static bci_status setup(stage *s, bci_error *err) {
    if (s->in_count != s->class_count)
        return fail(err, "it has %zu branches for %zu classes", s->in_count, s->class_count);
    for (size_t k = 0; k < s->in_count; k++)
        if (s->in[k].cols < 2)
            return fail(err, "branch %zu does not give two probabilities", k + 1);
    s->out.cols = s->class_count;
    return BCI_OK;
}

/* Each branch gives the probabilities of the rest and of its own class. */
static void combine(const stage *s, const float *const *in, float *out, void *scratch) {
    (void)scratch;
    const float least = 1e-30F;
    float sum = 0;
    for (size_t k = 0; k < s->class_count; k++)
        sum += in[k][1] + least;
    for (size_t k = 0; k < s->class_count; k++)
        out[k] = (in[k][1] + least) / sum;
}

const stage_type stage_one_vs_all = {
    .name = "one_vs_all",
    .group = "Joins",
    .summary = "Trains its \"branch\" once for each class against the rest, calibrates each, and normalises them.",
    .takes = KIND_PROBABILITIES,
    .flags = STAGE_JOINS,
    .setup = setup,
    .combine = combine,
};
