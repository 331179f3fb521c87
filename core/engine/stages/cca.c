/* Lin, Zhang, Wu and Gao, IEEE Transactions on Biomedical Engineering 53(12), 2006. The correlation is squared, which
 * is what a filter bank adds up (Chen and others, Journal of Neural Engineering 12(4), 2015). */
#include "core/engine/kernels/linear.h"
#include "core/engine/matrices/flicker.h"
#include "core/engine/matrices/spd.h"

static const setting settings[] = {
    FREQUENCIES_SETTING,
    HARMONICS_SETTING("3"),
    {"correlations", SETTING_TEXT, "\"largest\"", "which canonical correlations are added up",
     .choices = "largest|all"},
    {0},
};

/* Reading the references takes most of a decision, so they are floats. That is enough once the window is whitened. */
typedef struct cca {
    flicker_groups groups;
    size_t width;
    float *basis; /* as in `references` */
    bool all;
} cca;

static bci_status make_basis(stage *s, cca *c, arena *scratch, bci_error *err) {
    references r;
    TRY(references_make(s, scratch, &r, err));
    size_t size = r.groups.count * r.width * s->in->rows;
    *c = (cca){r.groups, r.width, ARENA_NEW(&s->memory, float, size), settings_is(s->settings, "correlations", "all")};
    if (!c->basis)
        return fail_memory(err);
    doubles_to_floats(r.basis, c->basis, size);
    return BCI_OK;
}

static size_t work_size(const stage *s, const cca *c) {
    size_t n = s->in->cols;
    return shape_size(s->in) + n * n + canonical_work_size(c->width, n);
}

static bci_status setup(stage *s, bci_error *err) {
    cca *c = STAGE_DATA(s, cca);
    if (!c)
        return fail_memory(err);
    arena scratch = {0};
    bci_status status = make_basis(s, c, &scratch, err);
    arena_free(&scratch);
    s->scratch_size = (white_window_size(s->in) + work_size(s, c)) * sizeof(double) +
                      (shape_size(s->in) + c->groups.count * c->width * s->in->cols) * sizeof(float);
    return status;
}

static void whiten(const stage *s, const white_window *x, double *work, float *white) {
    size_t n = s->in->cols;
    for (size_t i = 0; i < n * n; i++)
        work[i] = x->whitener[i % n * n + i / n];
    KERNELS(linear_kernels, s->level)->multiply_double(x->centred, false, work, work + n * n, s->in->rows, n, n);
    doubles_to_floats(work + n * n, white, shape_size(s->in));
}

static void map(const stage *s, const float *in, float *out, void *scratch) {
    const linear_kernels *linear = KERNELS(linear_kernels, s->level);
    const cca *c = s->data;
    size_t n = s->in->cols, each = c->width * n;
    white_window x = white_window_of(s, in, scratch);
    double *work = (double *)scratch + white_window_size(s->in);
    float *white = (float *)(work + work_size(s, c)), *cross = white + shape_size(s->in), scores[MAX_CLASSES];
    whiten(s, &x, work, white);
    linear->multiply(c->basis, false, white, cross, c->groups.count * c->width, s->in->rows, n);
    for (size_t g = 0; g < c->groups.count; g++, cross += each) {
        for (size_t i = 0; i < each; i++)
            work[i] = cross[i];
        /* The squares of all the correlations add up to those of the whitened products. */
        scores[g] = c->all ? linear->dot(cross, cross, each) : (float)canonical_of_white(s, work, c->width, NULL);
    }
    for (size_t k = 0; k < s->class_count; k++)
        out[k] = scores[c->groups.of_class[k]];
}

const stage_type stage_cca = {
    .name = "cca",
    .group = "Decoders",
    .summary = "For flickering targets, with no training: the squared canonical correlation of the window with the "
               "harmonics of each class's frequency. It cannot see phase.",
    .settings = settings,
    .takes = KIND_WINDOW,
    .gives = KIND_SCORES,
    .setup = setup,
    .map = map,
};
