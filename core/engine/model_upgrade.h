/* Brings the pipeline of an older model file up to the present version, before its stages are set up. */
#ifndef CORE_ENGINE_MODEL_UPGRADE_H
#define CORE_ENGINE_MODEL_UPGRADE_H

#include "core/engine/model.h"

/* Version 1 had no guard. This gives m->pipeline one with the limits that need no training, and renumbers m->tensors. A
 * damaged list of stages is left as it is, for the loader to refuse. */
bci_status model_add_guard(bci_model *m, bci_error *err);

#endif
