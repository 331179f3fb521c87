#include "core/engine/stage.h"

#include <string.h>

static bci_status join_names(stage *s, bci_error *err) {
    const char **names = ARENA_NEW(&s->memory, const char *, s->out.cols);
    if (!names)
        return fail_memory(err);
    s->out.names = names;
    for (size_t port = 0; port < s->in_count && s->out.names; names += s->in[port++].cols)
        if (s->in[port].names)
            memcpy(names, s->in[port].names, s->in[port].cols * sizeof *names);
        else
            s->out.names = NULL;
    return BCI_OK;
}

/* Signals and windows of one shape gain channels. Anything else is laid end to end as features. */
static bci_status setup(stage *s, bci_error *err) {
    bool alike = s->in->kind & KIND_SAMPLES;
    size_t values = 0;
    for (size_t port = 0; port < s->in_count; port++) {
        const shape *in = &s->in[port];
        if (in->kind == KIND_SIGNAL && s->in->kind == KIND_SIGNAL && in->rate != s->in->rate)
            return fail(err, "its signals have %g and %g samples a second; join them with \"merge\"", s->in->rate,
                        in->rate);
        alike &= in->kind == s->in->kind && in->rows == s->in->rows && in->rate == s->in->rate;
        values += shape_size(in);
    }
    if (!alike) {
        s->out.kind = KIND_FEATURES;
        s->out.rows = 1;
        s->out.names = NULL;
    }
    s->out.cols = values / s->out.rows;
    return alike ? join_names(s, err) : BCI_OK;
}

static void combine(const stage *s, const float *const *in, float *out, void *scratch) {
    (void)scratch;
    for (size_t r = 0; r < s->out.rows; r++)
        for (size_t port = 0; port < s->in_count; port++) {
            size_t cols = s->out.rows == 1 ? shape_size(&s->in[port]) : s->in[port].cols;
            memcpy(out, in[port] + r * cols, cols * sizeof *out);
            out += cols;
        }
}

const stage_type stage_concat = {
    .name = "concat",
    .group = "Joins",
    .summary = "Puts its branches side by side: the channels of like signals or windows, otherwise all values as "
               "features.",
    .takes = KIND_SAMPLES | KIND_COVARIANCE | KIND_FEATURES | KIND_SCORES | KIND_PROBABILITIES | KIND_ANOMALY,
    .flags = STAGE_JOINS,
    .setup = setup,
    .combine = combine,
};
