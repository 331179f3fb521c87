/* Barachant, Andreev and Congedo, TOBI Workshop IV, 2013. */
#include "core/engine/matrices/whiten.h"

#include <math.h>

static bci_status setup(stage *s, bci_error *err) {
    return whiten_setup(s, 1, err);
}

static void map(const stage *s, const float *in, float *out, void *scratch) {
    *out = (float)log(whiten_distance(s, s->data, in, scratch) + 1e-30);
}

const stage_type stage_potato = {
    .name = "potato",
    .group = "Anomalies",
    .summary = "The Riemannian potato: the logarithm of a covariance's distance from the mean of the training ones.",
    .takes = KIND_COVARIANCE,
    .gives = KIND_ANOMALY,
    .setup = setup,
    .map = map,
};
