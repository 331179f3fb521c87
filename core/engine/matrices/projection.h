/* The verbs of the stages that project features: axes[axis][feature] times (x - mean[1][feature]). */
#ifndef CORE_ENGINE_MATRICES_PROJECTION_H
#define CORE_ENGINE_MATRICES_PROJECTION_H

#include "core/engine/stage.h"

typedef struct projection {
    const float *mean, *axes;
    size_t count; /* of axes */
} projection;

/* Makes s->data a projection, and asks for scratch[feature]. */
bci_status projection_setup(stage *s, bci_error *err);
/* out[axis] */
void projection_map(const stage *s, const float *in, float *out, void *scratch);

#endif
