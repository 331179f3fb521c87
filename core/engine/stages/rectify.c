#include "core/engine/stage.h"

#include <math.h>

static void map(const stage *s, const float *in, float *out, void *scratch) {
    (void)scratch;
    for (size_t i = 0, size = shape_size(s->in); i < size; i++)
        out[i] = fabsf(in[i]);
}

const stage_type stage_rectify = {
    .name = "rectify",
    .group = "Signal",
    .summary = "The absolute value.",
    .takes = KIND_VECTOR | KIND_WINDOW,
    .map = map,
};
