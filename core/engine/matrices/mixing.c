#include "core/engine/matrices/mixing.h"

#include "core/engine/kernels/linear.h"

bci_status mixing_setup(stage *s, bci_error *err) {
    s->data = (void *)stage_tensor(s, "mixing", TENSOR_F32, s->in->cols, s->in->cols, err);
    return s->data ? BCI_OK : BCI_ERROR_INPUT;
}

void mixing_step(const stage *s, const stage_work *work, const frame_head *heads, const float *in, float *out,
                 size_t count) {
    (void)work, (void)heads;
    KERNELS(linear_kernels, s->level)->multiply(in, false, s->data, out, count * s->in->rows, s->in->cols, s->in->cols);
}
