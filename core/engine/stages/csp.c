#include "core/engine/kernels/linear.h"
#include "core/engine/stage.h"

#include <math.h>

static const setting settings[] = {
    {"filters", SETTING_INTEGER, "6", "how many filters to keep; with more than two classes, for each class", 1, 1024},
    {0},
};

static bci_status setup(stage *s, bci_error *err) {
    s->out.cols = stage_find_tensor(s, "filters")->rows;
    s->data = (void *)stage_tensor(s, "filters", TENSOR_F32, s->out.cols, s->in->cols, err);
    s->scratch_size = s->out.cols * s->in->cols * sizeof(float);
    return s->data ? BCI_OK : BCI_ERROR_INPUT;
}

static void map(const stage *s, const float *in, float *out, void *scratch) {
    const linear_kernels *linear = KERNELS(linear_kernels, s->level);
    const float *filters = s->data;
    float *half = scratch;
    size_t n = s->in->cols;
    linear->multiply(filters, false, in, half, s->out.cols, n, n);
    for (size_t f = 0; f < s->out.cols; f++)
        out[f] = logf(fabsf(linear->dot(half + f * n, filters + f * n, n)) + 1e-30F);
}

const stage_type stage_csp = {
    .name = "csp",
    .group = "Features",
    .summary = "Common spatial patterns: the log variance along the directions that best tell the classes apart.",
    .settings = settings,
    .takes = KIND_COVARIANCE,
    .gives = KIND_FEATURES,
    .setup = setup,
    .map = map,
};
