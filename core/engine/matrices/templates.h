/* The verbs of the decoders that pass a window through spatial filters and correlate it with a template of each class.
 * Their tensors are filters[(delays + 1) channels][component] and templates[class][sample][component]. */
#ifndef CORE_ENGINE_MATRICES_TEMPLATES_H
#define CORE_ENGINE_MATRICES_TEMPLATES_H

#include "core/engine/stage.h"

/* With the setting "frequencies", a window is compared together with its projection on the class's references. The
 * templates must then have their own projection added, and in any case be divided by their length. */
bci_status templates_setup(stage *s, bci_error *err);
void templates_map(const stage *s, const float *in, float *out, void *scratch);

#endif
