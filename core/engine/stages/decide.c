#include "core/engine/decoding/classes.h"

#include <math.h>

static void map(const stage *s, const float *in, float *out, void *scratch) {
    (void)scratch;
    bool finite = true;
    for (size_t i = 0; i < s->in->cols; i++)
        finite &= isfinite(in[i]) != 0;
    for (size_t i = 0; i < s->in->cols; i++)
        out[DECISION_FIELDS + i] = finite ? in[i] : i < s->class_count ? 1 / (float)s->class_count : 0;
    out[DECISION_GATE_SCORE] = out[DECISION_GATE_THRESHOLD] = 0;
    decision_choose(out, largest_of(in, s->class_count));
    if (!finite)
        decision_withhold(out, BCI_NO_SIGNAL);
}

const stage_type stage_decide = {
    .name = "decide",
    .group = "Rules",
    .summary = "Chooses the likeliest class. It is added by itself before the first rule, or at the end.",
    .takes = KIND_PROBABILITIES,
    .gives = KIND_DECISION,
    .map = map,
};
