#include "core/engine/stage.h"

#include <math.h>
#include <string.h>

static bci_status setup(stage *s, bci_error *err) {
    if (s->in_count != 2 || s->in[0].kind != KIND_DECISION || s->in[1].kind != KIND_PROBABILITIES || s->in[1].cols != 4)
        return fail(err, "it takes two branches: a decoder, then one that ends in an anomaly score or \"alarm\"");
    return BCI_OK;
}

static void combine(const stage *s, const float *const *in, float *out, void *scratch) {
    (void)scratch;
    const float *alarm = in[1];
    bool judged = alarm && isfinite(alarm[2]);
    memcpy(out, in[0], s->out.cols * sizeof *out);
    out[DECISION_GATE_SCORE] = judged ? alarm[2] : 0;
    out[DECISION_GATE_THRESHOLD] = judged ? alarm[3] : 0;
    /* A bad signal often looks like distraction too, and is the better explanation. */
    if ((!judged || alarm[2] > alarm[3]) && out[DECISION_REASON] < BCI_BAD_SIGNAL) {
        out[DECISION_LABEL] = -1;
        out[DECISION_REASON] = judged ? BCI_DISTRACTED : BCI_NO_SIGNAL;
    }
}

const stage_type stage_gate = {
    .name = "gate",
    .group = "Joins",
    .summary = "Passes the decisions of its first branch only while the alarm of its second is recent and quiet.",
    .takes = KIND_DECISION | KIND_PROBABILITIES,
    .gives = KIND_DECISION,
    .flags = STAGE_JOINS | STAGE_GATE,
    .setup = setup,
    .combine = combine,
};
