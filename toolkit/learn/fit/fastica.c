#include "toolkit/learn/fit/fastica.h"

#include "core/engine/matrices/spd.h"
#include "toolkit/learn/matrix.h"

#include <cblas.h>
#include <math.h>
#include <string.h>

/* Directions with less of the largest variance than this hold only rounding. */
#define RANK_FLOOR 1e-8
/* It has converged when 1 - |cosine| between each filter and its update is below this, as in scikit-learn. */
#define TOLERANCE 1e-4

typedef struct search {
    size_t samples, n;
    double *white, *sources;            /* [samples][n] */
    double *rotation, *update, *square; /* [n][n] */
    spd space;
} search;

/* c[m][n] = a b, where a is [m][k] and b is [k][n] unless they are stored transposed. */
static void product(const double *a, bool turn_a, const double *b, bool turn_b, double *c, size_t m, size_t k,
                    size_t n) {
    cblas_dgemm(CblasRowMajor, turn_a ? CblasTrans : CblasNoTrans, turn_b ? CblasTrans : CblasNoTrans, (int)m, (int)n,
                (int)k, 1, a, (int)(turn_a ? m : k), b, (int)(turn_b ? k : n), 0, c, (int)n);
}

/* Starts the components as the strongest principal ones. */
static bci_status whiten(const fit_job *job, const double *x, size_t samples, size_t n, size_t most, components *found,
                         bci_error *err) {
    double *axes = ARENA_NEW(job->memory, double, (4 * n + 1) * n);
    if (!axes)
        return fail_memory(err);
    double *identity = axes + n * n, *squares = identity + 3 * n * n;
    *found = (components){.filters = identity + n * n, .patterns = identity + 2 * n * n};
    product(x, true, x, false, axes, n, samples, n);
    for (size_t i = 0; i < n; i++)
        identity[i * n + i] = 1;
    TRY(matrix_generalised_eigen(axes, identity, n, squares, err));
    for (size_t i = n; i-- > 0 && found->count < most && squares[i] > RANK_FLOOR * squares[n - 1]; found->count++) {
        double deviation = sqrt(squares[i] / (double)samples);
        cblas_daxpy((int)n, 1 / deviation, axes + i * n, 1, found->filters + found->count * n, 1);
        cblas_daxpy((int)n, deviation, axes + i * n, 1, found->patterns + found->count * n, 1);
    }
    return BCI_OK;
}

/* out = the rotation nearest to m. */
static void orthogonalise(const search *s, const double *m, double *out) {
    product(m, false, m, true, s->square, s->n, s->n, s->n);
    spd_power(&s->space, s->square, -0.5, s->square);
    product(s->square, false, m, false, out, s->n, s->n, s->n);
}

/* Moves the rotation by `share` of the fixed-point step, and returns how large the whole step is. */
static double improve(const search *s, double share) {
    size_t n = s->n;
    double slopes[MAX_CHANNELS] = {0}, change = 0, *target = s->sources;
    product(s->white, false, s->rotation, true, s->sources, s->samples, n, n);
    for (double *row = s->sources; row < s->sources + s->samples * n; row += n)
        for (size_t i = 0; i < n; i++) {
            row[i] = 1 - 2 / (expf(2 * (float)row[i]) + 1); /* tanh, several times faster */
            slopes[i] += 1 - row[i] * row[i];
        }
    product(s->sources, true, s->white, false, s->update, n, s->samples, n);
    for (size_t i = 0; i < n; i++)
        cblas_daxpy((int)n, -slopes[i], s->rotation + i * n, 1, s->update + i * n, 1);
    orthogonalise(s, s->update, target);
    for (size_t i = 0; i < n; i++) {
        double cosine = cblas_ddot((int)n, target + i * n, 1, s->rotation + i * n, 1);
        change = fmax(change, fabs(1 - fabs(cosine)));
        for (size_t j = i * n; j < (i + 1) * n; j++)
            s->update[j] = (1 - share) * s->rotation[j] + copysign(share, cosine) * target[j];
    }
    orthogonalise(s, s->update, s->rotation);
    return change;
}

static void rotate(const search *s, double *rows, size_t channels) {
    product(s->rotation, false, rows, false, s->sources, s->n, s->n, channels);
    memcpy(rows, s->sources, s->n * channels * sizeof *rows);
}

bci_status fastica(const fit_job *job, const double *x, size_t samples, size_t channels, size_t most, size_t iterations,
                   components *found, bci_error *err) {
    TRY(whiten(job, x, samples, channels, most, found, err));
    size_t n = found->count;
    found->converged = n == 0;
    search s = {samples, n, ARENA_NEW(job->memory, double, (samples * n)),
                ARENA_NEW(job->memory, double, (samples + channels) * n),
                ARENA_NEW(job->memory, double, 3 * n * n + spd_work_size(n))};
    if (!s.white || !s.sources || !s.rotation)
        return fail_memory(err);
    if (n == 0)
        return BCI_OK;
    s.update = s.rotation + n * n;
    s.square = s.update + n * n;
    s.space = (spd){job->stage->level, n, s.square + n * n};
    product(x, false, found->filters, true, s.white, samples, channels, n);
    rng random = {job->seed};
    for (size_t i = 0; i < n * n; i++)
        s.update[i] = rng_normal(&random);
    orthogonalise(&s, s.update, s.rotation);
    /* Whole steps may swing for ever between nearly Gaussian sources, so later ones are halved. */
    for (size_t round = 0; round < iterations && !found->converged; round++)
        found->converged = improve(&s, round < 50 ? 1 : 0.5) < TOLERANCE;
    rotate(&s, found->filters, channels);
    rotate(&s, found->patterns, channels);
    return BCI_OK;
}
