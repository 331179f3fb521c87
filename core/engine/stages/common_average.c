#include "core/engine/kernels/cleaning.h"
#include "core/engine/stage.h"

static bci_status setup(stage *s, bci_error *err) {
    return s->in->cols > 1 ? BCI_OK
                           : fail(err, "it would leave nothing of a single channel; give it more, or remove it");
}

static void step(const stage *s, const stage_work *work, const frame_head *heads, const float *in, float *out,
                 size_t count) {
    (void)work, (void)heads;
    KERNELS(cleaning_kernels, s->level)->common_average(in, out, count * s->in->rows, s->in->cols);
}

const stage_type stage_common_average = {
    .name = "common_average",
    .group = "Signal",
    .summary = "Takes the mean of all channels off each.",
    .takes = KIND_SAMPLES,
    .setup = setup,
    .step = step,
};
