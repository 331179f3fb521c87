/* Two classes go to liblinear. It has no multinomial loss, so more classes go to L-BFGS, with the same penalty. */
#include "toolkit/learn/fit/liblinear.h"
#include "toolkit/learn/minimise.h"

#include <cblas.h>

typedef struct multinomial {
    const fit_job *job;
    double *x;      /* [count][size + 1], centred, ending in 1 */
    double *scores; /* [count][class] */
    double costs[MAX_CLASSES], penalty;
} multinomial;

static double loss(void *context, const double *weights, double *gradient) {
    const multinomial *m = context;
    int count = (int)m->job->count, width = (int)m->job->size + 1, classes = (int)m->job->stage->class_count;
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, count, classes, width, 1, m->x, width, weights, width, 0,
                m->scores, classes);
    double sum = 0, *scores = m->scores;
    for (int i = 0; i < count; i++, scores += classes) {
        double cost = m->costs[m->job->y[i]] / count;
        sum += cost * cross_entropy(scores, (size_t)classes, (size_t)m->job->y[i]);
        for (int k = 0; k < classes; k++)
            scores[k] *= cost;
    }
    cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, classes, width, count, 1, m->scores, classes, m->x, width, 0,
                gradient, width);
    for (int i = 0; i < classes * width; i++)
        if (i % width < width - 1) {
            sum += m->penalty * weights[i] * weights[i] / 2;
            gradient[i] += m->penalty * weights[i];
        }
    return sum;
}

static bci_status fit(const fit_job *job, bci_error *err) {
    size_t n = job->size, width = n + 1, classes = job->stage->class_count;
    if (classes == 2)
        return liblinear_fit(job, LOSS_LOGISTIC, err);
    multinomial m = {job, ARENA_NEW(job->memory, double, (job->count * width)),
                     ARENA_NEW(job->memory, double, (job->count * classes)),
                     .penalty = 1 / (settings_number(job->stage->settings, "c") * (double)job->count)};
    double *mean = ARENA_NEW(job->memory, double, n), *weights = ARENA_NEW(job->memory, double, (classes * width));
    if (!m.x || !m.scores || !mean || !weights)
        return fail_memory(err);
    TRY(fit_class_weights(job, m.costs, err));
    fit_mean(job, -1, mean);
    for (size_t i = 0; i < job->count; i++)
        for (size_t j = 0; j < width; j++)
            m.x[i * width + j] = j < n ? job->x[i][j] - mean[j] : 1;
    TRY(minimise(loss, &m, weights, classes * width, err));
    double bias[MAX_CLASSES];
    for (size_t k = 0; k < classes; k++) {
        bias[k] = weights[k * width + n] - cblas_ddot((int)n, weights + k * width, 1, mean, 1);
        for (size_t j = 0; j < n; j++)
            weights[k * n + j] = weights[k * width + j];
    }
    TRY(fit_put(job, "weights", weights, classes, n, err));
    return fit_put(job, "bias", bias, 1, classes, err);
}

extern const stage_type stage_logistic;
const fitter fitter_logistic = {&stage_logistic, FIT_LABELS, fit};
