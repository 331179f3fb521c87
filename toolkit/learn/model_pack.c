#include "toolkit/learn/model_pack.h"

#include "core/engine/model.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void add_header(const char *pipeline_text, const tensor *tensors, size_t count, buffer *file, size_t *digits) {
    buffer_format(file, "{\"__metadata__\":{\"format\":\"" MODEL_FORMAT "\",\"version\":\"%d\"," MODEL_CHECKSUM_KEY,
                  MODEL_VERSION);
    *digits = file->size;
    buffer_text(file, "00000000\",\"pipeline\":");
    buffer_json(file, pipeline_text);
    buffer_text(file, "}");
    size_t offset = 0;
    for (const tensor *t = tensors; t < tensors + count; offset += tensor_bytes(t++)) {
        buffer_text(file, ",");
        buffer_json(file, t->name);
        buffer_format(file, ":{\"dtype\":\"%s\",\"shape\":[%zu,%zu],\"data_offsets\":[%zu,%zu]}",
                      tensor_type_name(t->type), t->rows, t->cols, offset, offset + tensor_bytes(t));
    }
    buffer_text(file, "}");
    buffer_add(file, "       ", (8 - file->size % 8) % 8);
}

bci_status model_pack(const cJSON *pipeline_json, const tensor *tensors, size_t count, buffer *file, bci_error *err) {
    char *text = cJSON_PrintUnformatted(pipeline_json);
    if (!text)
        return fail_memory(err);
    uint64_t length = 0;
    size_t digits;
    buffer_add(file, &length, sizeof length);
    add_header(text, tensors, count, file, &digits);
    free(text);
    length = file->size - sizeof length;
    for (size_t i = 0; i < count; i++)
        buffer_add(file, tensors[i].values, tensor_bytes(&tensors[i]));
    TRY(buffer_check(file, err));
    memcpy(file->data, &length, sizeof length);
    char checksum[9];
    snprintf(checksum, sizeof checksum, "%08x", (unsigned)model_checksum(file->data, file->size, digits));
    memcpy(file->data + digits, checksum, 8);
    return BCI_OK;
}
