#include "core/engine/matrices/scaling.h"

typedef struct scaling {
    const float *offset, *scale;
} scaling;

bci_status scaling_setup(stage *s, bci_error *err) {
    scaling *data = STAGE_DATA(s, scaling);
    if (!data)
        return fail_memory(err);
    data->offset = stage_tensor(s, "offset", TENSOR_F32, 1, s->in->cols, err);
    data->scale = stage_tensor(s, "scale", TENSOR_F32, 1, s->in->cols, err);
    return data->offset && data->scale ? BCI_OK : BCI_ERROR_INPUT;
}

void scaling_map(const stage *s, const float *in, float *out, void *scratch) {
    (void)scratch;
    const scaling *data = s->data;
    size_t cols = s->in->cols;
    for (size_t r = 0; r < s->in->rows; r++, in += cols, out += cols)
        for (size_t c = 0; c < cols; c++)
            out[c] = (in[c] - data->offset[c]) * data->scale[c];
}
