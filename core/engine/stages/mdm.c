/* Barachant, Bonnet, Congedo and Jutten, IEEE Transactions on Biomedical Engineering 59(4), 2012. */
#include "core/engine/matrices/whiten.h"

static const setting settings[] = {
    {"class_weights", SETTING_TEXT | SETTING_NUMBERS, "\"balanced\"",
     "none favours the classes with more frames; a list gives each one's weight", 1e-6, 1e6, "none|balanced"},
    {0},
};

typedef struct mdm {
    const double *whiteners;
    const float *bias;
} mdm;

static bci_status setup(stage *s, bci_error *err) {
    TRY(whiten_setup(s, s->class_count, err));
    const double *whiteners = s->data;
    mdm *m = STAGE_DATA(s, mdm);
    if (!m)
        return fail_memory(err);
    *m = (mdm){whiteners, stage_tensor(s, "bias", TENSOR_F32, 1, s->class_count, err)};
    return m->bias ? BCI_OK : BCI_ERROR_INPUT;
}

static void map(const stage *s, const float *in, float *out, void *scratch) {
    const mdm *m = s->data;
    for (size_t k = 0; k < s->class_count; k++) {
        double distance = whiten_distance(s, m->whiteners + k * shape_size(s->in), in, scratch);
        out[k] = m->bias[k] - (float)(distance * distance);
    }
}

const stage_type stage_mdm = {
    .name = "mdm",
    .group = "Decoders",
    .summary = "Minimum distance to mean: a class scores minus the squared Riemannian distance to its mean covariance.",
    .settings = settings,
    .takes = KIND_COVARIANCE,
    .gives = KIND_SCORES,
    .setup = setup,
    .map = map,
};
