/* What a model says about itself, in the same words for bci info, the terminal and the console. */
#ifndef CORE_SIGNAL_MODEL_CARD_H
#define CORE_SIGNAL_MODEL_CARD_H

#include "core/engine/model.h"

/* "fitted", "fixed" (only the limits that need no training) or "none". */
const char *model_guard_kind(const bci_model *model);
/* A sentence on why the model should not be trusted with a device; NULL if it is fit or does not say. */
const char *model_doubt(const bci_model *model);
/* The names of the channels that it leaves out, as a list. The caller frees it; NULL if memory runs out. */
cJSON *model_left_out(const bci_model *model);
/* An object of texts to show, each under its heading. The caller frees it; NULL if memory runs out. */
cJSON *model_card(const bci_model *model);

#endif
