/* Named matrices, and the safetensors container that holds them in a file. */
#ifndef CORE_ENGINE_TENSOR_H
#define CORE_ENGINE_TENSOR_H

#include "core/base/arena.h"

#include <cJSON.h>

typedef enum tensor_type { TENSOR_F32, TENSOR_F64, TENSOR_I32, TENSOR_F16, TENSOR_I8, TENSOR_TYPE_COUNT } tensor_type;

typedef struct tensor {
    const char *name;
    tensor_type type;
    size_t rows, cols;
    void *values; /* [rows][cols] */
} tensor;

size_t tensor_type_size(tensor_type type);
/* As safetensors spells it. */
const char *tensor_type_name(tensor_type type);
size_t tensor_bytes(const tensor *t);
bool tensor_is_finite(const tensor *t);
/* An empty tensor if there is none of that name. */
const tensor *tensor_find(const tensor *tensors, size_t count, const char *name);

/* Parses the JSON header of a safetensors file, for the caller to delete, and gives the offset of the values. */
bci_status safetensors_header(const void *file, size_t size, cJSON **header, size_t *values_offset, bci_error *err);
/* Copies the tensors that `header` lists out of `values` into `a`. Each must have two dimensions. */
bci_status safetensors_read(arena *a, const cJSON *header, const void *values, size_t size, tensor **tensors,
                            size_t *count, bci_error *err);

#endif
