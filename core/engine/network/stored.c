#include "core/engine/network/stored.h"

#include <math.h>
#include <stdio.h>

tensor_name block_tensor_name(size_t index, const block *b, const char *suffix) {
    tensor_name name;
    snprintf(name.text, sizeof name.text, "layer%zu.%s%s", index + 1, b->name, suffix);
    return name;
}

static float half_to_float(uint16_t half) {
    int exponent = half >> 10 & 31, fraction = half & 1023;
    float size = exponent ? ldexpf((float)(1024 + fraction), exponent - 25) : ldexpf((float)fraction, -24);
    return half >> 15 ? -size : size;
}

static bci_status load_block(const stage *s, size_t index, const block *b, bci_error *err) {
    tensor_name name = block_tensor_name(index, b, "");
    tensor_type type = stage_find_tensor(s, name.text)->type;
    type = type == TENSOR_F16 || type == TENSOR_I8 ? type : TENSOR_F32;
    const void *stored = stage_tensor(s, name.text, type, b->rows, b->cols, err);
    const float *scale = NULL;
    if (stored && type == TENSOR_I8)
        scale = stage_tensor(s, block_tensor_name(index, b, ".scale").text, TENSOR_F32, 1, b->cols, err);
    if (!stored || (type == TENSOR_I8 && !scale))
        return BCI_ERROR_INPUT;
    for (size_t i = 0; i < b->rows * b->cols; i++)
        b->values[i] = scale                ? (float)((const int8_t *)stored)[i] * scale[i % b->cols]
                       : type == TENSOR_F16 ? half_to_float(((const uint16_t *)stored)[i])
                                            : ((const float *)stored)[i];
    return BCI_OK;
}

bci_status layer_load(const stage *s, const layer *l, size_t index, bci_error *err) {
    for (size_t b = 0; b < l->block_count; b++)
        TRY(load_block(s, index, &l->blocks[b], err));
    return BCI_OK;
}

bci_status stored_load(const stage *s, stored_network *n, bci_error *err) {
    n->offset = stage_tensor(s, "offset", TENSOR_F32, 1, n->net.in.width, err);
    n->scale = stage_tensor(s, "scale", TENSOR_F32, 1, n->net.in.width, err);
    if (!n->offset || !n->scale)
        return BCI_ERROR_INPUT;
    for (size_t i = 0; i < n->net.layer_count; i++)
        TRY(layer_load(s, &n->net.layers[i], i, err));
    network_pack(&n->net);
    return BCI_OK;
}

void stored_scale(const stored_network *n, const float *in, size_t rows, float *out, size_t out_row) {
    size_t width = n->net.in.width;
    for (size_t r = 0; r < rows; r++, in += width, out += out_row)
        for (size_t c = 0; c < width; c++)
            out[c] = (in[c] - n->offset[c]) * n->scale[c];
}

size_t window_hop(const shape *in) {
    return in->frame_rate > 0 ? (size_t)fmin(fmax(round(in->rate / in->frame_rate), 1), 2.0 * MAX_FRAME_VALUES) : 0;
}
