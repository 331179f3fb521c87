/* The reference of stages and experiment keys, made from the tables that check them. */
#ifndef TOOLKIT_PLAN_REFERENCE_H
#define TOOLKIT_PLAN_REFERENCE_H

#include "core/base/buffer.h"

/* Every stage's name and first sentence. */
void reference_list(buffer *out);
/* One stage, with its settings. */
bci_status reference_stage(const char *name, buffer *out, bci_error *err);
/* The whole of docs/reference.md. */
void reference_markdown(buffer *out);

#endif
