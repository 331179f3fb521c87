/* The noise is a vector autoregression whose strength differs from trial to trial, as muscles come and go. It gives a
 * whitening filter and a weight for each trial. The signal's model is in flicker_response.h. */
#include "core/engine/dsp/delays.h"
#include "core/engine/kernels/linear.h"
#include "core/engine/matrices/flicker.h"
#include "core/engine/matrices/spd.h"
#include "toolkit/learn/fit/flicker_response.h"
#include "toolkit/learn/matrix.h"

#include <cblas.h>
#include <math.h>
#include <string.h>

typedef struct noise {
    const fit_job *job;
    const linear_kernels *linear;
    size_t channels, delays, length, wide, size; /* size = length channels, that of a whitened window */
    float *whitener;                             /* [wide][channel] */
    double *weights;                             /* [frame] with a mean of 1 */
    float *spread, *white, *product;             /* of the window in hand */
    double *covariance;                          /* [wide][wide], and room for as much and a row more */
    float *means;                                /* [class][sample][channel] */
    size_t counts[MAX_CLASSES];
} noise;

/* Spreads what a window has beyond its class's mean, or all of it if it has no fellow. Returns the factor that makes
 * up for the noise that the mean took with it. */
static double spread_noise(const noise *m, size_t frame) {
    const fit_job *job = m->job;
    size_t label = (size_t)job->y[frame], count = m->counts[label];
    memcpy(m->white, job->x[frame], job->size * sizeof *m->white);
    if (count > 1)
        cblas_saxpy((int)job->size, -1, m->means + label * job->size, 1, m->white, 1);
    delays_spread(job->stage, m->delays, m->white, m->white, m->spread);
    return count > 1 ? (double)count / (double)(count - 1) : 1;
}

/* Each delay drops a window's first sample and takes in one more, so the covariance follows from its first rows and
 * from those two edges. */
static void fit_covariance(const noise *m) {
    size_t n = m->channels, wide = m->wide;
    double *change = m->covariance + wide * wide, *edge = change + wide * wide;
    memset(m->covariance, 0, 2 * wide * wide * sizeof *m->covariance);
    for (size_t i = 0; i < m->job->count; i++) {
        double share = spread_noise(m, i) * m->weights[i] / (double)(m->job->count * m->length);
        m->linear->multiply(m->white, true, m->spread, m->product, n, m->length, wide);
        for (size_t j = 0; j < n * wide; j++)
            m->covariance[j] += share * m->product[j];
        for (size_t last = 0; last < 2 && m->delays > 0; last++) {
            floats_to_doubles(m->spread + last * m->length * wide, edge, wide);
            cblas_dsyr(CblasRowMajor, CblasUpper, (int)wide, last ? share : -share, edge, 1, change, (int)wide);
        }
    }
    for (size_t i = 0; i < wide; i++)
        for (size_t j = i; j < wide; j++) {
            size_t at = i * wide + j, before = at - n * wide - n;
            m->covariance[j * wide + i] = m->covariance[at] =
                i < n ? m->covariance[at] : m->covariance[before] + change[before];
        }
}

static void fit_whitener(const noise *m) {
    size_t n = m->channels, wide = m->wide;
    double *rows = m->covariance + wide * wide;
    fit_covariance(m);
    matrix_shrink(m->covariance, wide, 1e-5);
    whitener_of(m->covariance, wide, rows);
    for (size_t i = 0; i < wide * n; i++)
        m->whitener[i] = (float)rows[(wide - n + i % n) * wide + i / n];
}

static const float *whiten(const noise *m, size_t frame) {
    delays_spread(m->job->stage, m->delays, m->job->x[frame], m->white, m->spread);
    m->linear->multiply(m->spread, false, m->whitener, m->white, m->length, m->wide, m->channels);
    return m->white;
}

/* A trial counts by the inverse of its power, up to a limit, lest a flat one outweigh the rest. */
static void fit_weights(const noise *m) {
    size_t count = m->job->count;
    double mean_power = 1e-30, mean_weight = 0;
    for (size_t i = 0; i < count; i++) {
        const float *white = whiten(m, i);
        m->weights[i] = m->linear->dot(white, white, m->size);
        mean_power += m->weights[i] / (double)count;
    }
    for (size_t i = 0; i < count; i++) {
        m->weights[i] = 1 / fmax(m->weights[i], mean_power / 4);
        mean_weight += m->weights[i] / (double)count;
    }
    cblas_dscal((int)count, 1 / mean_weight, m->weights, 1);
}

/* common[size] = what all classes share, such as the response to the onset; means[class][size] = the rest. */
static void find_means(const noise *m, double *means, double *common) {
    const fit_job *job = m->job;
    size_t classes = job->stage->class_count;
    double totals[MAX_CLASSES] = {0};
    for (size_t i = 0; i < job->count; i++)
        totals[job->y[i]] += m->weights[i];
    for (size_t i = 0; i < job->count; i++) {
        const float *white = whiten(m, i);
        double *mean = means + (size_t)job->y[i] * m->size, share = m->weights[i] / totals[job->y[i]];
        for (size_t j = 0; j < m->size; j++)
            mean[j] += share * white[j];
    }
    for (size_t k = 0; k < classes; k++)
        cblas_daxpy((int)m->size, 1 / (double)classes, means + k * m->size, 1, common, 1);
    for (size_t k = 0; k < classes; k++)
        cblas_daxpy((int)m->size, -1, common, 1, means + k * m->size, 1);
}

/* Stores the templates in 8 bits, and rounds them to what is stored. */
static bci_status put_templates(const noise *m, double *templates, bci_error *err) {
    size_t classes = m->job->stage->class_count;
    int8_t *stored = stage_add_tensor(m->job->stage, "templates", TENSOR_I8, classes, m->size);
    if (!stored)
        return fail_memory(err);
    double scale[MAX_CLASSES];
    for (size_t k = 0; k < classes; k++, templates += m->size, stored += m->size) {
        scale[k] = fabs(templates[cblas_idamax((int)m->size, templates, 1)]) / INT8_MAX;
        for (size_t i = 0; i < m->size; i++) {
            stored[i] = (int8_t)(scale[k] > 0 ? lrint(templates[i] / scale[k]) : 0);
            templates[i] = stored[i] * scale[k];
        }
    }
    return fit_put(m->job, "scale", scale, 1, classes, err);
}

static bci_status fit_templates(const noise *m, bci_error *err) {
    const fit_job *job = m->job;
    size_t classes = job->stage->class_count, originals = 0;
    double *templates = ARENA_NEW(job->memory, double, (classes + 1) * m->size), bias[MAX_CLASSES];
    if (!templates)
        return fail_memory(err);
    double *common = templates + classes * m->size;
    find_means(m, templates, common);
    for (size_t i = 0; i < job->count; i++)
        originals += !job->copy[i];
    double gain = sqrt(fmax((double)originals / (double)classes, 1)); /* by which averaging lowered the noise */
    cblas_dscal((int)(classes * m->size), gain, templates, 1);
    TRY(flicker_response_fit(job, templates, m->length, err));
    cblas_dscal((int)(classes * m->size), 1 / gain, templates, 1);
    TRY(put_templates(m, templates, err));
    for (size_t k = 0; k < classes; k++) {
        const double *own = templates + k * m->size;
        bias[k] = -cblas_ddot((int)m->size, own, 1, common, 1) - cblas_ddot((int)m->size, own, 1, own, 1) / 2;
    }
    return fit_put(job, "bias", bias, 1, classes, err);
}

static bci_status fit(const fit_job *job, bci_error *err) {
    stage *s = job->stage;
    TRY(delays_check(s, err));
    size_t n = s->in->cols, rows = s->in->rows, delays = settings_size(s->settings, "delays"), wide = (delays + 1) * n;
    noise m = {job, KERNELS(linear_kernels, s->level), n, delays, rows - delays, wide, (rows - delays) * n};
    m.whitener = stage_add_tensor(s, "whitener", TENSOR_F32, wide, n);
    m.weights = ARENA_NEW(job->memory, double, job->count);
    m.spread = ARENA_NEW(job->memory, float, (rows * wide));
    m.white = ARENA_NEW(job->memory, float, (rows + delays) * n);
    m.product = ARENA_NEW(job->memory, float, (n * wide));
    m.covariance = ARENA_NEW(job->memory, double, (2 * wide + 1) * wide);
    m.means = ARENA_NEW(job->memory, float, (s->class_count * job->size));
    if (!m.means || !m.whitener || !m.weights || !m.spread || !m.white || !m.product || !m.covariance)
        return fail_memory(err);
    fit_class_counts(job, m.counts);
    for (size_t i = 0; i < job->count; i++) {
        size_t label = (size_t)job->y[i];
        cblas_saxpy((int)job->size, 1 / (float)m.counts[label], job->x[i], 1, m.means + label * job->size, 1);
        m.weights[i] = 1;
    }
    for (int round = 0; round < 2; round++) {
        fit_whitener(&m);
        fit_weights(&m);
    }
    return fit_templates(&m, err);
}

extern const stage_type stage_flicker_model;
const fitter fitter_flicker_model = {&stage_flicker_model, FIT_LABELS, fit};
