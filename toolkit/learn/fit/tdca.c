/* Liu, Chen, Shi, Wang, Gao and Gao, IEEE Transactions on Neural Systems and Rehabilitation Engineering 29, 2021.
 *
 * The paper appends to each delayed window its projection on its class's references. Neither is formed here. A
 * projection has the scatter of its few coordinates. The scatter of delayed copies follows from its first rows, and
 * their coordinates from those of the undelayed window. */
#include "core/engine/dsp/delays.h"
#include "core/engine/kernels/linear.h"
#include "core/engine/matrices/flicker.h"
#include "core/engine/matrices/spd.h"
#include "toolkit/learn/matrix.h"

#include <cblas.h>
#include <math.h>
#include <string.h>

enum { BATCH = 16, MOST_WAVES = 2 * MAX_HARMONICS + 1 };

typedef struct tdca {
    const fit_job *job;
    const linear_kernels *linear;
    size_t rows, channels, delays, classes, width;
    size_t wide; /* (delays + 1) channels */
    references references;
    float *basis;  /* that of the references */
    float *shifts; /* [group][width][delays + 1][width + delays], or NULL: see find_shifts */
    float *means;  /* [class][sample][channel], and then the mean of them all */
    /* Of the window in hand: */
    float *plain;   /* [width][channel] its coordinates with no delay; `centred` follows at once */
    float *centred; /* [sample + delays][channel] */
    float *spread;  /* [sample][wide] scratch */
    float *product; /* [wide][wide] */
    /* Of the windows whose scatter is being summed: */
    size_t count;
    double *lags;       /* [channel][wide] the scatter's first rows */
    float *edges;       /* [window][wide] their first samples, which each delay pushes out */
    float *coordinates; /* [BATCH][width][wide] of the latest projections */
} tdca;

static const float *basis_of(const tdca *t, size_t label) {
    return t->basis + t->references.groups.of_class[label] * t->width * t->rows;
}

static void add_floats(double *sum, const float *values, size_t count, double weight) {
    for (size_t i = 0; i < count; i++)
        sum[i] += weight * values[i];
}

static void take_window(const tdca *t, const float *window, const float *less) {
    if (less) {
        memcpy(t->centred, window, t->job->size * sizeof *window);
        cblas_saxpy((int)t->job->size, -1, less, 1, t->centred, 1);
    }
    delays_centre(t->job->stage, t->delays, less ? t->centred : window, t->centred);
}

static void add_window(const tdca *t) {
    size_t n = t->channels;
    t->linear->multiply_spaced(t->centred, t->centred, (spacing){1, n, n}, t->product, n, t->rows, t->wide);
    add_floats(t->lags, t->product, n * t->wide, 1);
    memcpy(t->edges + t->count * t->wide, t->centred, t->wide * sizeof *t->centred);
}

static void add_batch(const tdca *t, size_t windows, double *scatter) {
    t->linear->gram(t->coordinates, t->product, windows * t->width, t->wide);
    add_floats(scatter, t->product, t->wide * t->wide, 1);
}

/* Follows add_window. Returns the coordinates, which last until the next call. */
static const float *add_projection(tdca *t, size_t label, double *scatter) {
    size_t n = t->channels, made = t->width * (t->delays + 1), known = t->width + t->delays;
    float *coordinates = t->coordinates + t->count % BATCH * t->width * t->wide;
    if (t->shifts) {
        const float *shifts = t->shifts + t->references.groups.of_class[label] * made * known;
        t->linear->multiply(basis_of(t, label), false, t->centred, t->plain, t->width, t->rows, n);
        t->linear->multiply(shifts, false, t->plain, coordinates, made, known, n);
    } else {
        t->linear->multiply_spaced(basis_of(t, label), t->centred, (spacing){t->rows, 1, n}, coordinates, t->width,
                                   t->rows, t->wide);
    }
    if (++t->count % BATCH == 0)
        add_batch(t, BATCH, scatter);
    return coordinates;
}

/* Completes scatter[wide][wide] of the windows and projections added, after which a new sum begins. */
static void finish_scatter(tdca *t, double *scatter) {
    size_t n = t->channels, wide = t->wide;
    add_batch(t, t->count % BATCH, scatter);
    t->linear->gram(t->edges, t->product, t->count, wide);
    for (size_t i = 0; i < wide; i++)
        for (size_t j = i; j < wide; j++) {
            /* Down a diagonal, each block is the one before it less the samples that were pushed out. */
            double *lag = &t->lags[i % n * wide + j - i + i % n];
            *lag -= i < n ? 0 : t->product[(i - n) * wide + j - n];
            scatter[j * wide + i] = scatter[i * wide + j] += *lag;
        }
    memset(t->lags, 0, n * wide * sizeof *t->lags);
    t->count = 0;
}

/* Finds the means too, a class at a time, so that its windows are still in the cache when they are used again. With one
 * trial of each class there are no differences, so the trials stand for the noise. */
static void within_classes(tdca *t, double *scatter) {
    const fit_job *job = t->job;
    size_t counts[MAX_CLASSES], size = job->size;
    fit_class_counts(job, counts);
    for (size_t k = 0; k < t->classes; k++) {
        float *mean = t->means + k * size;
        for (size_t i = 0; i < job->count; i++)
            if (job->y[i] == (int)k)
                cblas_saxpy((int)size, 1 / (float)counts[k], job->x[i], 1, mean, 1);
        cblas_saxpy((int)size, 1 / (float)t->classes, mean, 1, t->means + t->classes * size, 1);
        for (size_t i = 0; i < job->count; i++)
            if (job->y[i] == (int)k) {
                take_window(t, job->x[i], job->count > t->classes ? mean : NULL);
                add_window(t);
                add_projection(t, k, scatter);
            }
    }
    finish_scatter(t, scatter);
    double ridge = settings_number(job->stage->settings, "ridge");
    matrix_shrink(scatter, t->wide, ridge / (1 + ridge));
}

static bci_status between_classes(tdca *t, double *scatter, bci_error *err) {
    size_t size = t->job->size, each = t->width * t->wide, waves = t->references.groups.count * t->width;
    float *sums = ARENA_NEW(t->job->memory, float, (waves * t->wide));
    if (!sums)
        return fail_memory(err);
    for (size_t k = 0; k < t->classes; k++) {
        take_window(t, t->means + k * size, t->means + t->classes * size);
        add_window(t);
        take_window(t, t->means + k * size, NULL);
        cblas_saxpy((int)each, 1, add_projection(t, k, scatter), 1, sums + t->references.groups.of_class[k] * each, 1);
    }
    finish_scatter(t, scatter);
    /* The projections went in with their mean. */
    t->linear->multiply(t->basis, true, sums, t->spread, t->rows, waves, t->wide);
    t->linear->gram(t->spread, t->product, t->rows, t->wide);
    add_floats(scatter, t->product, t->wide * t->wide, -1 / (double)t->classes);
    return BCI_OK;
}

/* `vectors` are the rows of [wide][wide], the best last. */
static bci_status put_tensors(const tdca *t, const double *vectors, bci_error *err) {
    stage *s = t->job->stage;
    size_t kept = settings_size(s->settings, "components");
    kept = kept < t->wide ? kept : t->wide;
    size_t size = t->rows * kept;
    float *filters = stage_add_tensor(s, "filters", TENSOR_F32, t->wide, kept);
    float *templates = stage_add_tensor(s, "templates", TENSOR_F32, t->classes, size);
    if (!filters || !templates)
        return fail_memory(err);
    for (size_t i = 0; i < t->wide; i++)
        for (size_t f = 0; f < kept; f++)
            filters[i * kept + f] = (float)vectors[(t->wide - 1 - f) * t->wide + i];
    for (size_t k = 0; k < t->classes; k++, templates += size) {
        take_window(t, t->means + k * t->job->size, NULL);
        t->linear->multiply_spaced(t->centred, filters, (spacing){t->channels, 1, kept}, templates, t->rows, t->wide,
                                   kept);
        t->linear->multiply(basis_of(t, k), false, templates, t->coordinates, t->width, t->rows, kept);
        t->linear->multiply(basis_of(t, k), true, t->coordinates, t->spread, t->rows, t->width, kept);
        float power = t->linear->dot(templates, templates, size) + t->linear->dot(t->spread, t->spread, size);
        cblas_saxpy((int)size, 1, t->spread, 1, templates, 1);
        cblas_sscal((int)size, 1 / (sqrtf(power) + 1e-30F), templates, 1);
    }
    return BCI_OK;
}

/* The references and a constant, u[t], span a space that a delay maps to itself: u[t - 1] = turn u[t]. As they are
 * orthonormal, least squares gives turn = (sum of u[t - 1] u[t]') (I - u[0] u[0]')^-1. */
static void find_turn(const tdca *t, const double *basis, double *u, double *turn) {
    int size = (int)t->width + 1, rows = (int)t->rows;
    memcpy(u, basis, t->width * t->rows * sizeof *u);
    for (size_t i = 0; i < t->rows; i++)
        u[t->width * t->rows + i] = 1 / sqrt(rows);
    double along[MOST_WAVES], first = cblas_ddot(size, u, rows, u, rows);
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, size, size, rows - 1, 1, u, rows, u + 1, rows, 0, turn, size);
    cblas_dgemv(CblasRowMajor, CblasNoTrans, size, size, 1 / (1 - first), turn, size, u, rows, 0, along, 1);
    cblas_dger(CblasRowMajor, size, size, 1, along, 1, u, rows, turn, size);
}

/* The coordinates of a centred window x at delay d + 1 are turn (those at d - u[0] x[d]). So one matrix for each group
 * gives them all from those at delay 0 and the first samples. That is exact, but ill conditioned for a window of less
 * than a period or of few samples, which then goes without. */
static bci_status find_shifts(tdca *t, bci_error *err) {
    const flicker_groups *groups = &t->references.groups;
    size_t size = t->width + 1, known = t->width + t->delays, each = t->width * (t->delays + 1) * known;
    for (size_t g = 0; g < groups->count; g++)
        if (groups->frequencies[g] * (double)t->rows < t->job->stage->in->rate || t->rows < 2 * size)
            return BCI_OK;
    t->shifts = ARENA_NEW(t->job->memory, float, (groups->count * each));
    double *u = ARENA_NEW(t->job->memory, double, (t->rows + size + 2 * known) * size);
    if (!t->shifts || !u)
        return fail_memory(err);
    double *turn = u + size * t->rows, *now = turn + size * size, *before = now + size * known;
    for (size_t g = 0; g < groups->count; g++) {
        find_turn(t, t->references.basis + g * t->width * t->rows, u, turn);
        for (size_t i = 0; i < size * known; i++)
            now[i] = i / known == i % known && i / known < t->width;
        for (size_t d = 0;; d++) {
            for (size_t w = 0; w < t->width; w++)
                doubles_to_floats(now + w * known, t->shifts + g * each + (w * (t->delays + 1) + d) * known, known);
            if (d == t->delays)
                break;
            memcpy(before, now, size * known * sizeof *now);
            cblas_daxpy((int)size, -1, u, (int)t->rows, before + t->width + d, (int)known);
            t->linear->multiply_double(turn, false, before, now, size, size, known);
        }
    }
    return BCI_OK;
}

static bci_status prepare(tdca *t, bci_error *err) {
    const fit_job *job = t->job;
    TRY(delays_check(job->stage, err));
    TRY(references_make(job->stage, job->memory, &t->references, err));
    t->width = t->references.width;
    t->wide = (t->delays + 1) * t->channels;
    size_t basis_size = t->references.groups.count * t->width * t->rows;
    t->basis = ARENA_NEW(job->memory, float, basis_size);
    t->means = ARENA_NEW(job->memory, float, (t->classes + 1) * job->size);
    t->plain = ARENA_NEW(job->memory, float, (t->width + t->rows + t->delays) * t->channels);
    t->spread = ARENA_NEW(job->memory, float, (t->rows * t->wide));
    t->product = ARENA_NEW(job->memory, float, (t->wide * t->wide));
    t->lags = ARENA_NEW(job->memory, double, (t->channels * t->wide));
    t->edges = ARENA_NEW(job->memory, float, (job->count * t->wide));
    t->coordinates = ARENA_NEW(job->memory, float, (BATCH * t->width * t->wide));
    if (!t->basis || !t->means || !t->plain || !t->spread || !t->product || !t->lags || !t->edges || !t->coordinates)
        return fail_memory(err);
    doubles_to_floats(t->references.basis, t->basis, basis_size);
    t->centred = t->plain + t->width * t->channels;
    return find_shifts(t, err);
}

static bci_status fit(const fit_job *job, bci_error *err) {
    const stage *s = job->stage;
    tdca t = {.job = job,
              .linear = KERNELS(linear_kernels, s->level),
              .rows = s->in->rows,
              .channels = s->in->cols,
              .delays = settings_size(s->settings, "delays"),
              .classes = s->class_count};
    TRY(prepare(&t, err));
    double *within = ARENA_NEW(job->memory, double, (2 * t.wide + 1) * t.wide);
    if (!within)
        return fail_memory(err);
    double *between = within + t.wide * t.wide;
    within_classes(&t, within);
    TRY(between_classes(&t, between, err));
    TRY(matrix_generalised_eigen(between, within, t.wide, between + t.wide * t.wide, err));
    return put_tensors(&t, between, err);
}

extern const stage_type stage_tdca;
const fitter fitter_tdca = {&stage_tdca, FIT_LABELS, fit};
