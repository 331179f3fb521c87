/* Writing the container of a model file. */
#ifndef TOOLKIT_LEARN_MODEL_PACK_H
#define TOOLKIT_LEARN_MODEL_PACK_H

#include "core/base/buffer.h"
#include "core/engine/tensor.h"

/* Appends a model file with this pipeline and these tensors, which need not make sense, and its checksum. */
bci_status model_pack(const cJSON *pipeline_json, const tensor *tensors, size_t count, buffer *file, bci_error *err);

#endif
