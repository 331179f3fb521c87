/* Windows widened with delayed copies of their channels, so that one matrix filters in both space and time. */
#ifndef CORE_ENGINE_DSP_DELAYS_H
#define CORE_ENGINE_DSP_DELAYS_H

#include "core/engine/stage.h"

/* Refuses a setting "delays" that is more than the stage's windows can take. */
bci_status delays_check(const stage *s, bci_error *err);

/* centred[sample + delays][channel] = the centred window, then zeros; it may be `window`. Rows that start a sample
 * apart and are (delays + 1) channels long, as for multiply_spaced, are then the widened window. */
void delays_centre(const stage *s, size_t delays, const float *window, float *centred);

/* out[sample][delay][channel] = the centred window, `delay` samples later, or 0 past its end.
 * centred: [sample + delays][channel], as for delays_centre. */
void delays_spread(const stage *s, size_t delays, const float *window, float *centred, float *out);

#endif
