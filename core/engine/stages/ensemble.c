#include "core/engine/decoding/classes.h"

static const setting settings[] = {
    {"weights", SETTING_NUMBERS, NULL, "a weight for each branch; by default all the same", 1e-9, 1e9},
    {"mean", SETTING_TEXT, "\"arithmetic\"", "how probabilities are averaged", .choices = "arithmetic|geometric"},
    {0},
};

typedef struct ensemble {
    float weights[MAX_PORTS]; /* they sum to 1 */
    bool geometric;
} ensemble;

static bci_status setup(stage *s, bci_error *err) {
    size_t count;
    ensemble *e = STAGE_DATA(s, ensemble);
    const double *given = settings_numbers(&s->memory, s->settings, "weights", &count);
    if (!e || !given)
        return fail_memory(err);
    if (count != 0 && count != s->in_count)
        return fail(err, "it has %zu weights for %zu branches", count, s->in_count);
    double sum = 0;
    for (size_t port = 0; port < s->in_count; port++) {
        if (s->in[port].kind != s->in->kind || s->in[port].cols < s->out.cols)
            return fail(err, "branch %zu gives %s unlike those of the first; end both in \"calibrate\"", port + 1,
                        kind_name(s->in[port].kind));
        sum += count ? given[port] : 1;
    }
    for (size_t port = 0; port < s->in_count; port++)
        e->weights[port] = (float)((count ? given[port] : 1) / sum);
    e->geometric = s->in->kind == KIND_PROBABILITIES && settings_is(s->settings, "mean", "geometric");
    return BCI_OK;
}

static void combine(const stage *s, const float *const *in, float *out, void *scratch) {
    (void)scratch;
    const ensemble *e = s->data;
    for (size_t k = 0; k < s->out.cols; k++) {
        bool in_logarithms = e->geometric && k < s->class_count;
        out[k] = 0;
        for (size_t port = 0; port < s->in_count; port++)
            out[k] += e->weights[port] * (in_logarithms ? class_score(s->in, in[port][k]) : in[port][k]);
    }
    if (e->geometric)
        softmax(out, s->class_count);
}

const stage_type stage_ensemble = {
    .name = "ensemble",
    .group = "Joins",
    .summary = "The weighted mean of its branches' probabilities, scores or anomaly scores.",
    .settings = settings,
    .takes = KIND_SCORES | KIND_PROBABILITIES | KIND_ANOMALY,
    .flags = STAGE_JOINS,
    .setup = setup,
    .combine = combine,
};
