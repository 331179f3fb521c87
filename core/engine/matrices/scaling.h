/* The verbs of the stages that give (x - offset) * scale per column, with both tensors [1][cols]. */
#ifndef CORE_ENGINE_MATRICES_SCALING_H
#define CORE_ENGINE_MATRICES_SCALING_H

#include "core/engine/stage.h"

bci_status scaling_setup(stage *s, bci_error *err);
void scaling_map(const stage *s, const float *in, float *out, void *scratch);

#endif
