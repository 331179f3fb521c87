#include "core/engine/kernels/eigen.h"
#include "toolkit/learn/matrix.h"
#include "toolkit/learn/scatter.h"

#include <cblas.h>
#include <math.h>
#include <string.h>

/* If nothing stands out from the noise, the windows are still ranked. */
#define LEAST_KEPT 0.001

/* Gives all pairs of samples at one lag the same covariance. Dividing each sum by the window's length, and not by the
 * number of its terms, tapers the long lags and keeps the matrix positive definite. */
static void share_lags(double *scatter, size_t samples, size_t channels) {
    size_t n = samples * channels, along = channels * (n + 1);
    for (size_t a = 0; a < channels; a++)
        for (size_t b = a; b < n; b++) {
            size_t terms = samples - b / channels;
            double sum = 0;
            for (size_t t = 0; t < terms; t++)
                sum += scatter[a * n + b + t * along];
            for (size_t t = 0; t < terms; t++)
                scatter[a * n + b + t * along] = scatter[b * n + a + t * along] = sum / (double)samples;
        }
}

/* A Wiener filter for sample `at` of a mean response white[sample][channel], whose error has the variance `noise` in
 * every direction. Each spatial pattern of the samples nearby keeps the share of its power that is above the noise.
 * work: [2 channels^2 + 4 channels]. */
static void fade_sample(const stage *s, const double *white, double noise, size_t at, double *out, double *work) {
    size_t n = s->in->cols;
    double width = settings_number(s->settings, "denoise") * s->in->rate, total = 0;
    double *local = work, *patterns = local + n * n, *powers = patterns + n * n;
    memset(local, 0, n * n * sizeof *local);
    for (size_t t = 0; t < s->in->rows; t++) {
        double weight = exp(-pow(((double)t - (double)at) / width, 2) / 2);
        cblas_dger(CblasRowMajor, (int)n, (int)n, weight, white + t * n, 1, white + t * n, 1, local, (int)n);
        total += weight;
    }
    KERNELS(eigen_kernels, s->level)->symmetric(local, n, powers, patterns, powers + n);
    memset(out, 0, n * sizeof *out);
    for (size_t i = 0; i < n; i++) {
        double kept = LEAST_KEPT, amount = cblas_ddot((int)n, patterns + i * n, 1, white + at * n, 1);
        if (powers[i] > noise * total)
            kept = fmax(kept, 1 - noise * total / powers[i]);
        cblas_daxpy((int)n, kept * amount, patterns + i * n, 1, out, 1);
    }
}

/* Multiplies x[n] by a power of the matrix with these eigenvectors and eigenvalues. work: [n]. */
static void apply_power(const double *vectors, const double *values, int n, double exponent, double *x, double *work) {
    cblas_dgemv(CblasRowMajor, CblasNoTrans, n, n, 1, vectors, n, x, 1, 0, work, 1);
    for (int i = 0; i < n; i++)
        work[i] *= pow(values[i], exponent);
    cblas_dgemv(CblasRowMajor, CblasTrans, n, n, 1, vectors, n, work, 1, 0, x, 1);
}

/* With the scatter known well, most of a discriminant's error comes from the means: a response fills a few moments and
 * directions, and their error fills all. The symmetric root whitens that error and leaves each moment in its place. */
static bci_status denoise(const fit_job *job, const double *scatter, double *means, bci_error *err) {
    const stage *s = job->stage;
    size_t n = job->size, channels = s->in->cols, counts[MAX_CLASSES] = {0}, total = 0;
    double *vectors = arena_copy(job->memory, scatter, n * n, sizeof *scatter);
    double *identity = ARENA_NEW(job->memory, double, (n * n));
    double *values = ARENA_NEW(job->memory, double, 7 * n + 2 * channels * channels);
    if (!vectors || !identity || !values)
        return fail_memory(err);
    double *centre = values + n, *white = centre + n, *work = white + n;
    for (size_t i = 0; i < n; i++)
        identity[i * n + i] = 1;
    TRY(matrix_generalised_eigen(vectors, identity, n, values, err));
    fit_mean(job, -1, centre);
    for (size_t i = 0; i < job->count; i++) {
        counts[job->y[i]] += !job->copy[i];
        total += !job->copy[i];
    }
    for (size_t k = 0; k < s->class_count; k++, means += n) {
        for (size_t j = 0; j < n; j++)
            white[j] = means[j] - centre[j];
        apply_power(vectors, values, (int)n, -0.5, white, work);
        for (size_t t = 0; t < s->in->rows; t++)
            fade_sample(s, white, 1 / (double)counts[k] - 1 / (double)total, t, means + t * channels, work);
        apply_power(vectors, values, (int)n, 0.5, means, work);
        cblas_daxpy((int)n, 1, centre, 1, means, 1);
    }
    return BCI_OK;
}

static bci_status fit(const fit_job *job, bci_error *err) {
    const stage *s = job->stage;
    double *scatter, *means = ARENA_NEW(job->memory, double, (s->class_count * job->size));
    if (!means)
        return fail_memory(err);
    for (size_t k = 0; k < s->class_count; k++)
        fit_mean(job, (int)k, means + k * job->size);
    TRY(scatter_fit(job, means, true, &scatter, err));
    share_lags(scatter, s->in->rows, s->in->cols);
    if (settings_get(s->settings, "denoise"))
        TRY(denoise(job, scatter, means, err));
    return scatter_discriminant(job, means, scatter, err);
}

extern const stage_type stage_toeplitz_lda;
const fitter fitter_toeplitz_lda = {&stage_toeplitz_lda, FIT_LABELS, fit};
