/* What `bci info` says of a model file. */
#ifndef TOOLKIT_REPORT_VIEW_DESCRIBE_MODEL_H
#define TOOLKIT_REPORT_VIEW_DESCRIBE_MODEL_H

#include "core/base/buffer.h"

#include <cJSON.h>

/* Whether the file is named, or begins, like a model. */
bool model_probe(const char *path);
/* Its inputs are given as "streams" with no samples, so that the description has the shape of a recording's. */
bci_status describe_model(const char *path, cJSON *description, bci_error *err);
void describe_model_text(const cJSON *description, buffer *out);

#endif
