/* For stages that go through rows in order of time. Their `step` takes rows and uses neither heads nor scratch: it runs
 * along a signal or features with lasting state, and through causal_map along each window from a zeroed one. */
#ifndef CORE_ENGINE_DSP_CAUSAL_H
#define CORE_ENGINE_DSP_CAUSAL_H

#include "core/engine/stage.h"

/* Asks for the state, of at least one byte. */
void causal_setup(stage *s, size_t state_bytes);
void causal_map(const stage *s, const float *in, float *out, void *scratch);

#endif
