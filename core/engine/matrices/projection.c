#include "core/engine/matrices/projection.h"

#include "core/engine/kernels/linear.h"

bci_status projection_setup(stage *s, bci_error *err) {
    projection *p = STAGE_DATA(s, projection);
    if (!p)
        return fail_memory(err);
    p->count = stage_find_tensor(s, "axes")->rows;
    p->mean = stage_tensor(s, "mean", TENSOR_F32, 1, s->in->cols, err);
    p->axes = stage_tensor(s, "axes", TENSOR_F32, p->count, s->in->cols, err);
    s->scratch_size = s->in->cols * sizeof(float);
    return p->mean && p->axes ? BCI_OK : BCI_ERROR_INPUT;
}

void projection_map(const stage *s, const float *in, float *out, void *scratch) {
    const projection *p = s->data;
    float *centred = scratch;
    for (size_t j = 0; j < s->in->cols; j++)
        centred[j] = in[j] - p->mean[j];
    KERNELS(linear_kernels, s->level)->affine(p->axes, NULL, centred, out, p->count, s->in->cols);
}
