#include "core/engine/stage.h"

#include <string.h>

static bci_status setup(stage *s, bci_error *err) {
    (void)err;
    s->out.cols = shape_size(s->in);
    return BCI_OK;
}

static void map(const stage *s, const float *in, float *out, void *scratch) {
    (void)scratch;
    memcpy(out, in, s->out.cols * sizeof *out);
}

const stage_type stage_flatten = {
    .name = "flatten",
    .group = "Features",
    .summary = "Gives all the values of a window or a covariance as features, row after row.",
    .takes = KIND_WINDOW | KIND_COVARIANCE,
    .gives = KIND_FEATURES,
    .setup = setup,
    .map = map,
};
