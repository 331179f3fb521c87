#include "core/engine/kernels/linear.h"
#include "core/engine/matrices/projection.h"

#include <math.h>

static const setting settings[] = {
    {"shrinkage", SETTING_NUMBER | SETTING_TEXT, "0.1",
     "the weight given to a multiple of the identity, or the way to estimate it", 0, 1, "ledoit_wolf"},
    {0},
};

static bci_status setup(stage *s, bci_error *err) {
    TRY(projection_setup(s, err));
    const projection *p = s->data;
    s->scratch_size += p->count * sizeof(float);
    return BCI_OK;
}

static void map(const stage *s, const float *in, float *out, void *scratch) {
    const projection *p = s->data;
    float *white = (float *)scratch + s->in->cols;
    projection_map(s, in, white, scratch);
    *out = sqrtf(KERNELS(linear_kernels, s->level)->dot(white, white, p->count));
}

const stage_type stage_mahalanobis = {
    .name = "mahalanobis",
    .group = "Anomalies",
    .summary = "The distance of features from their training mean, in units of their shrunk covariance.",
    .settings = settings,
    .takes = KIND_VECTOR,
    .gives = KIND_ANOMALY,
    .setup = setup,
    .map = map,
};
