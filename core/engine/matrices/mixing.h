/* The verbs of the stages that mix their channels: each row is multiplied by the tensor mixing[from][to]. */
#ifndef CORE_ENGINE_MATRICES_MIXING_H
#define CORE_ENGINE_MATRICES_MIXING_H

#include "core/engine/stage.h"

bci_status mixing_setup(stage *s, bci_error *err);
/* It keeps no state; it is a `step` so that a block of samples is one product. */
void mixing_step(const stage *s, const stage_work *work, const frame_head *heads, const float *in, float *out,
                 size_t count);

#endif
