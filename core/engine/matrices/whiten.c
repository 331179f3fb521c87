#include "core/engine/matrices/whiten.h"

bci_status whiten_setup(stage *s, size_t count, bci_error *err) {
    size_t n = s->in->cols;
    s->scratch_size = (n * n + spd_work_size(n)) * sizeof(double);
    s->data = (void *)stage_tensor(s, "whitener", TENSOR_F64, count * n, n, err);
    return s->data ? BCI_OK : BCI_ERROR_INPUT;
}

spd whiten_space(const stage *s, void *scratch) {
    return (spd){s->level, s->in->cols, (double *)scratch + shape_size(s->in)};
}

double *whiten(const stage *s, const double *whitener, const float *in, void *scratch) {
    const spd space = whiten_space(s, scratch);
    floats_to_doubles(in, scratch, shape_size(s->in));
    spd_sandwich(&space, whitener, scratch, scratch);
    return scratch;
}

double whiten_distance(const stage *s, const double *whitener, const float *in, void *scratch) {
    const spd space = whiten_space(s, scratch);
    return spd_distance(&space, whiten(s, whitener, in, scratch));
}
