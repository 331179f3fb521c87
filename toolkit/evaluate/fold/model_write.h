#ifndef TOOLKIT_EVALUATE_FOLD_MODEL_WRITE_H
#define TOOLKIT_EVALUATE_FOLD_MODEL_WRITE_H

#include "core/base/buffer.h"
#include "toolkit/evaluate/fold/fold_runner.h"

/* Appends to `file` the model whose last stage is `p`, in its live form. `origin` is copied into it. */
bci_status model_write(fold_runner *b, fold_node p, const cJSON *origin, buffer *file, bci_error *err);

#endif
