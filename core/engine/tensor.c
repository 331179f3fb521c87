#include "core/engine/tensor.h"

#include "core/base/finite.h"

#include "core/base/json_parse.h"
#include "core/base/settings.h"

#include <errno.h>
#include <math.h>
#include <stdint.h>
#include <string.h>

static const struct {
    const char *name;
    size_t size;
} types[TENSOR_TYPE_COUNT] = {{"F32", 4}, {"F64", 8}, {"I32", 4}, {"F16", 2}, {"I8", 1}};

size_t tensor_type_size(tensor_type type) {
    return types[type].size;
}

const char *tensor_type_name(tensor_type type) {
    return types[type].name;
}

size_t tensor_bytes(const tensor *t) {
    return t->rows * t->cols * types[t->type].size;
}

bool tensor_is_finite(const tensor *t) {
    const uint16_t half_exponent = 0x7c00;
    if (t->type == TENSOR_F32)
        return all_finite(t->values, t->rows * t->cols);
    for (size_t i = 0; i < t->rows * t->cols; i++)
        if ((t->type == TENSOR_F64 && !isfinite(((const double *)t->values)[i])) ||
            (t->type == TENSOR_F16 && (((const uint16_t *)t->values)[i] & half_exponent) == half_exponent))
            return false;
    return true;
}

const tensor *tensor_find(const tensor *tensors, size_t count, const char *name) {
    static const tensor none = {.name = ""};
    for (size_t i = 0; i < count; i++)
        if (strcmp(tensors[i].name, name) == 0)
            return &tensors[i];
    return &none;
}

bci_status safetensors_header(const void *file, size_t size, cJSON **header, size_t *values_offset, bci_error *err) {
    uint64_t length;
    const char *text = (const char *)file + sizeof length;
    if (size <= sizeof length || *text != '{')
        return fail(err, "this is not a model file; bci run writes them, as models/PIPELINE/SUBJECT.bci");
    memcpy(&length, file, sizeof length);
    errno = 0;
    *header = length <= size - sizeof length ? json_from_bytes(text, (size_t)length, NULL) : NULL;
    if (!*header && errno == ENOMEM)
        return fail_memory(err);
    if (!*header)
        return fail(err, "the model is damaged: its header is cut off or garbled; copy or export it again");
    *values_offset = sizeof length + (size_t)length;
    return BCI_OK;
}

/* Reads a list of just two whole numbers up to `limit`. */
static bool read_pair(const cJSON *list, size_t limit, size_t pair[2]) {
    if (!cJSON_IsArray(list) || cJSON_GetArraySize(list) != 2)
        return false;
    const cJSON *item = list->child;
    for (size_t i = 0; i < 2; i++, item = item->next) {
        double value = cJSON_GetNumberValue(item);
        if (!(value >= 0 && value <= (double)limit && value == floor(value)))
            return false;
        pair[i] = (size_t)value;
    }
    return true;
}

bci_status safetensors_read(arena *a, const cJSON *header, const void *values, size_t size, tensor **tensors,
                            size_t *count, bci_error *err) {
    *count = 0;
    *tensors = ARENA_NEW(a, tensor, (size_t)cJSON_GetArraySize(header));
    if (!*tensors)
        return fail_memory(err);
    size_t total = 0;
    for (const cJSON *entry = header->child; entry; entry = entry->next) {
        if (strcmp(entry->string, "__metadata__") == 0)
            continue;
        int type = 0;
        while (type < TENSOR_TYPE_COUNT && !settings_is(entry, "dtype", types[type].name))
            type++;
        size_t dimensions[2], span[2];
        if (type == TENSOR_TYPE_COUNT || !read_pair(settings_get(entry, "shape"), INT32_MAX, dimensions) ||
            !read_pair(settings_get(entry, "data_offsets"), size, span) || span[0] > span[1] ||
            (double)dimensions[0] * (double)dimensions[1] * (double)types[type].size != (double)(span[1] - span[0]) ||
            span[1] - span[0] > size - total)
            return fail(err, "the tensor \"%.60s\" has a wrong type, shape or place", entry->string);
        total += span[1] - span[0];
        tensor t = {arena_text(a, entry->string), (tensor_type)type, dimensions[0], dimensions[1],
                    arena_copy(a, (const char *)values + span[0], span[1] - span[0], 1)};
        if (!t.name || !t.values)
            return fail_memory(err);
        (*tensors)[(*count)++] = t;
    }
    return BCI_OK;
}
