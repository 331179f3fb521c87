/* Hjorth, Electroencephalography and Clinical Neurophysiology 29(3), 1970. */
#include "core/engine/kernels/measures.h"
#include "core/engine/stage.h"

static bci_status setup(stage *s, bci_error *err) {
    s->out.cols = 3 * s->in->cols;
    return s->in->rows >= 4 ? BCI_OK
                            : fail(err, "it needs 4 samples, and the window has %zu; lengthen it", s->in->rows);
}

static void map(const stage *s, const float *in, float *out, void *scratch) {
    (void)scratch;
    KERNELS(measure_kernels, s->level)->hjorth(in, s->in->rows, s->in->cols, out);
}

const stage_type stage_hjorth = {
    .name = "hjorth",
    .group = "Features",
    .summary = "Hjorth's activity (the variance), mobility (per sample) and complexity of each channel.",
    .takes = KIND_WINDOW,
    .gives = KIND_FEATURES,
    .setup = setup,
    .map = map,
};
