#include "core/engine/dsp/causal.h"

#include <string.h>

void causal_setup(stage *s, size_t state_bytes) {
    *(s->in->kind == KIND_WINDOW ? &s->scratch_size : &s->state_size) = state_bytes;
}

void causal_map(const stage *s, const float *in, float *out, void *scratch) {
    memset(scratch, 0, s->scratch_size);
    s->type->step(s, &(stage_work){scratch, NULL}, NULL, in, out, s->in->rows);
}
