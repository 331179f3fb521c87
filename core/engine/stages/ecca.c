/* Nakanishi, Wang, Wang and Jung, PLoS ONE 10(10), 2015. */
#include "core/engine/kernels/linear.h"
#include "core/engine/matrices/flicker.h"

#include <math.h>

static const setting settings[] = {
    FREQUENCIES_SETTING,
    HARMONICS_SETTING("5"),
    {0},
};

typedef struct class_template {
    white_window mean;
    double *filter; /* [channel] from its canonical correlation with the references */
} class_template;

typedef struct ecca {
    references references;
    class_template templates[MAX_CLASSES];
} ecca;

/* A cross product and the work of `canonical`, with the references or with a template. */
static size_t work_size(const stage *s, const ecca *e) {
    size_t n = s->in->cols, rows = e->references.width > n ? e->references.width : n;
    return rows * n + canonical_work_size(rows, n);
}

static double against_references(const stage *s, size_t group, const white_window *x, double *filter, double *work) {
    const references *r = &((const ecca *)s->data)->references;
    size_t rows = s->in->rows, n = s->in->cols;
    KERNELS(linear_kernels, s->level)
        ->multiply_double(r->basis + group * r->width * rows, false, x->centred, work, r->width, rows, n);
    return canonical(s, x, work, r->width, filter, work + r->width * n);
}

static bci_status setup(stage *s, bci_error *err) {
    ecca *e = STAGE_DATA(s, ecca);
    if (!e)
        return fail_memory(err);
    TRY(references_make(s, &s->memory, &e->references, err));
    size_t n = s->in->cols, size = shape_size(s->in), each = white_window_size(s->in) + n;
    const float *means = stage_tensor(s, "means", TENSOR_F32, s->class_count, size, err);
    if (!means)
        return BCI_ERROR_INPUT;
    s->scratch_size = (each + e->references.groups.count * n + n * n + work_size(s, e)) * sizeof(double);
    if (s->class_count * each * sizeof(double) > MAX_STAGE_BYTES || s->scratch_size > MAX_STAGE_BYTES)
        return fail(err, "its templates would need too much memory; use shorter windows or fewer channels");
    double *memory = ARENA_NEW(&s->memory, double, (s->class_count * each + work_size(s, e)));
    if (!memory)
        return fail_memory(err);
    for (size_t k = 0; k < s->class_count; k++) {
        class_template *t = &e->templates[k];
        t->filter = memory + k * each;
        t->mean = white_window_of(s, means + k * size, t->filter + n);
        against_references(s, e->references.groups.of_class[k], &t->mean, t->filter, memory + s->class_count * each);
    }
    return BCI_OK;
}

static double quadratic_form(const double *matrix, const double *v, size_t n) {
    double sum = 0;
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < n; j++)
            sum += v[i] * matrix[i * n + j] * v[j];
    return sum;
}

/* The square, with its sign, of the correlation of two windows through one filter. */
static double signed_square(const white_window *a, const white_window *b, const double *cross, const double *filter,
                            size_t n) {
    double both = quadratic_form(cross, filter, n);
    double powers = quadratic_form(a->covariance, filter, n) * quadratic_form(b->covariance, filter, n);
    return powers <= 0 ? 0 : both * fabs(both) / fmax(powers, both * both);
}

static void map(const stage *s, const float *in, float *out, void *scratch) {
    const linear_kernels *linear = KERNELS(linear_kernels, s->level);
    const ecca *e = s->data;
    const flicker_groups *groups = &e->references.groups;
    size_t n = s->in->cols;
    white_window x = white_window_of(s, in, scratch);
    double *filter = (double *)scratch + white_window_size(s->in), *group_filters = filter + n;
    double *cross = group_filters + groups->count * n, *work = cross + n * n, plain[MAX_CLASSES];
    for (size_t g = 0; g < groups->count; g++)
        plain[g] = against_references(s, g, &x, group_filters + g * n, work);
    for (size_t k = 0; k < s->class_count; k++) {
        const class_template *t = &e->templates[k];
        size_t g = groups->of_class[k];
        linear->multiply_double(t->mean.centred, true, x.centred, cross, n, s->in->rows, n);
        linear->multiply_double(t->mean.whitener, false, cross, work, n, n, n);
        canonical(s, &x, work, n, filter, work + n * n);
        out[k] = (float)(plain[g] + signed_square(&x, &t->mean, cross, filter, n) +
                         signed_square(&x, &t->mean, cross, group_filters + g * n, n) +
                         signed_square(&x, &t->mean, cross, t->filter, n));
    }
}

const stage_type stage_ecca = {
    .name = "ecca",
    .group = "Decoders",
    .summary = "Extended CCA, for flickering targets: adds to `cca` three correlations with each class's mean "
               "training window. Windows must be locked to the start of the flicker.",
    .settings = settings,
    .takes = KIND_WINDOW,
    .gives = KIND_SCORES,
    .setup = setup,
    .map = map,
};
