#include "toolkit/learn/fit/liblinear.h"

#include <cblas.h>
#include <lapacke.h>
#include <linear.h>

#include "core/os/guest.h"

static void print_nothing(const char *text) {
    (void)text;
}

static void silence(void) {
    set_print_string_function(print_nothing);
}

/* liblinear cannot be asked which function it had, so it gets its default back. */
static void print_again(void) {
    set_print_string_function(NULL);
}

static process_setting silent = PROCESS_SETTING(silence, print_again);

/* The penalty keeps the weights within the span of the frames. Where those are far fewer than their features, as in a
 * tangent space, the problem is posed in an orthonormal basis of that span, which changes only its size. */
typedef struct frames {
    double *mean;
    size_t width;
    double *factors, *scales; /* the QR factors of the centred frames, as LAPACK leaves them; or NULL */
} frames;

static bci_status find_span(const fit_job *job, frames *f, bci_error *err) {
    size_t n = job->size, count = job->count;
    f->width = 2 * count <= n ? count : n;
    if (f->width == n)
        return BCI_OK;
    f->factors = ARENA_NEW(job->memory, double, (n + 1) * count);
    if (!f->factors)
        return fail_memory(err);
    f->scales = f->factors + count * n;
    for (size_t i = 0; i < count; i++)
        for (size_t j = 0; j < n; j++)
            f->factors[i * n + j] = job->x[i][j] - f->mean[j];
    return LAPACKE_dgeqrf(LAPACK_COL_MAJOR, (int)n, (int)count, f->factors, (int)n, f->scales) ? fail_memory(err)
                                                                                               : BCI_OK;
}

static double coordinate(const fit_job *job, const frames *f, size_t i, size_t j) {
    return !f->factors ? job->x[i][j] - f->mean[j] : j <= i ? f->factors[i * job->size + j] : 0;
}

/* liblinear penalises the intercept like a weight. Centred features and a large constant one make that negligible. */
static bci_status make_problem(const fit_job *job, const frames *f, struct problem *problem, bci_error *err) {
    size_t n = f->width;
    struct feature_node *nodes = ARENA_NEW(job->memory, struct feature_node, job->count * (n + 2));
    *problem = (struct problem){(int)job->count, (int)n + 1, ARENA_NEW(job->memory, double, job->count),
                                ARENA_NEW(job->memory, struct feature_node *, job->count), 10};
    if (!nodes || !problem->y || !problem->x)
        return fail_memory(err);
    for (size_t i = 0; i < job->count; i++, nodes += n + 2) {
        problem->x[i] = nodes;
        problem->y[i] = job->y[i];
        for (size_t j = 0; j <= n; j++)
            nodes[j] = (struct feature_node){(int)j + 1, j < n ? coordinate(job, f, i, j) : problem->bias};
        nodes[n + 1].index = -1;
    }
    return BCI_OK;
}

/* weights[class][size] and bias[class] are those of the problem, and become those of the frames. */
static bci_status put_weights(const fit_job *job, const frames *f, double *weights, double *bias, bci_error *err) {
    int n = (int)job->size, classes = (int)job->stage->class_count;
    if (f->factors &&
        LAPACKE_dormqr(LAPACK_COL_MAJOR, 'L', 'N', n, classes, (int)f->width, f->factors, n, f->scales, weights, n))
        return fail_memory(err);
    cblas_dgemv(CblasRowMajor, CblasNoTrans, classes, n, -1, weights, n, f->mean, 1, 1, bias, 1);
    TRY(fit_put(job, "weights", weights, (size_t)classes, job->size, err));
    return fit_put(job, "bias", bias, 1, (size_t)classes, err);
}

bci_status liblinear_fit(const fit_job *job, linear_loss loss, bci_error *err) {
    size_t n = job->size, classes = job->stage->class_count;
    double *mean = ARENA_NEW(job->memory, double, n), *weights = ARENA_NEW(job->memory, double, (classes * n));
    if (!mean || !weights)
        return fail_memory(err);
    double costs[MAX_CLASSES], bias[MAX_CLASSES];
    int labels[MAX_CLASSES];
    for (int k = 0; k < MAX_CLASSES; k++)
        labels[k] = k;
    struct problem problem;
    fit_mean(job, -1, mean);
    TRY(fit_class_weights(job, costs, err));
    frames f = {mean};
    TRY(find_span(job, &f, err));
    TRY(make_problem(job, &f, &problem, err));
    /* The primal solvers are the ones that never call rand(). */
    const struct parameter parameter = {.solver_type = loss == LOSS_LOGISTIC ? L2R_LR : L2R_L2LOSS_SVC,
                                        .eps = 1e-5,
                                        .C = settings_number(job->stage->settings, "c"),
                                        .nr_weight = (int)classes,
                                        .weight_label = labels,
                                        .weight = costs};
    process_setting_hold(&silent);
    struct model *model = train(&problem, &parameter);
    process_setting_release(&silent);
    get_labels(model, labels);
    double share = classes == 2 ? 0.5 : 1; /* two classes have one margin, and each score takes half of it */
    for (int place = 0; place < (int)classes; place++) {
        size_t k = (size_t)labels[place];
        bias[k] = share * get_decfun_bias(model, place);
        for (size_t j = 0; j < f.width; j++)
            weights[k * n + j] = share * get_decfun_coef(model, (int)j + 1, place);
    }
    free_and_destroy_model(&model);
    return put_weights(job, &f, weights, bias, err);
}
