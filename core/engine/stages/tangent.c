/* Barachant, Bonnet, Congedo and Jutten, IEEE Transactions on Biomedical Engineering 59(4), 2012. */
#include "core/engine/matrices/whiten.h"

#include <math.h>

static bci_status setup(stage *s, bci_error *err) {
    s->out.cols = s->in->cols * (s->in->cols + 1) / 2;
    return whiten_setup(s, 1, err);
}

static void map(const stage *s, const float *in, float *out, void *scratch) {
    size_t n = s->in->cols;
    const spd space = whiten_space(s, scratch);
    double *matrix = whiten(s, s->data, in, scratch);
    spd_log(&space, matrix, matrix);
    for (size_t i = 0; i < n; i++)
        for (size_t j = i; j < n; j++)
            *out++ = (float)(matrix[i * n + j] * (i == j ? 1 : sqrt(2)));
}

const stage_type stage_tangent = {
    .name = "tangent",
    .group = "Features",
    .summary = "Maps a covariance to the tangent space at the Riemannian mean of the training covariances.",
    .takes = KIND_COVARIANCE,
    .gives = KIND_FEATURES,
    .setup = setup,
    .map = map,
};
