/* TDCA's shortcuts against the paper's long way, in which every delayed copy and every projection is formed. */
#include "core/engine/matrices/flicker.h"
#include "tests/support/chain.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <stdlib.h>

enum { KEYS = 3, REPEATS = 7, TRIALS = KEYS * REPEATS, RATE = 250 };

/* out[2 rows][wide] = the delayed copies of a centred window, and below them their projection. */
static void augment(const float *x, size_t rows, size_t n, size_t wide, const double *basis, size_t width,
                    double *out) {
    for (size_t j = 0; j < wide; j++) {
        double mean = 0;
        for (size_t t = 0; t < rows; t++)
            mean += x[t * n + j % n] / (double)rows;
        for (size_t t = 0; t + j / n < rows; t++)
            out[t * wide + j] = x[t * n + j] - mean;
        for (const double *wave = basis; wave < basis + width * rows; wave += rows)
            cblas_daxpy((int)rows, cblas_ddot((int)rows, wave, 1, out + j, (int)wide), wave, 1, out + rows * wide + j,
                        (int)wide);
    }
}

static void add_scatter(double *x, const double *less, size_t rows, size_t wide, double *scatter) {
    cblas_daxpy((int)(rows * wide), -1, less, 1, x, 1);
    cblas_dsyrk(CblasRowMajor, CblasUpper, CblasTrans, (int)wide, (int)rows, 1, x, (int)wide, 1, scatter, (int)wide);
}

/* The distance of the stage's first filter from the true one, as a share of its length. */
static double filter_error(size_t rows, size_t n, size_t delays, size_t harmonics) {
    batch train = batch_new(KIND_WINDOW, TRIALS, rows, n, RATE);
    batch_fill_noise(&train, rows);
    for (size_t i = 0; i < TRIALS; i++) {
        train.labels[i] = (int)(i % KEYS);
        for (size_t t = 0; t < rows; t++)
            train.values[(i * rows + t) * n] += (float)sin(0.3 * (double)(t * (1 + i % KEYS)));
    }
    char spec[120];
    snprintf(spec, sizeof spec, "{\"stage\":\"tdca\",\"frequencies\":[9,31.25,9],\"delays\":%zu,\"harmonics\":%zu}",
             delays, harmonics);
    stage *s;
    references r;
    assert_ok(chain_try(spec, &train, KEYS, &s));
    cr_assert_eq(references_make(s, &s->memory, &r, NULL), BCI_OK);

    size_t wide = (delays + 1) * n, size = 2 * rows * wide;
    double *x = calloc((TRIALS + KEYS + 1) * size + (2 * wide + 1) * wide, sizeof *x);
    double *means = x + TRIALS * size, *mean = means + KEYS * size, *within = mean + size;
    double *between = within + wide * wide, trace = 0;
    for (size_t i = 0; i < TRIALS; i++) {
        const double *basis = r.basis + r.groups.of_class[i % KEYS] * r.width * rows;
        augment(train.values + i * rows * n, rows, n, wide, basis, r.width, x + i * size);
        cblas_daxpy((int)size, 1.0 / REPEATS, x + i * size, 1, means + i % KEYS * size, 1);
        cblas_daxpy((int)size, 1.0 / TRIALS, x + i * size, 1, mean, 1);
    }
    for (size_t i = 0; i < TRIALS; i++)
        add_scatter(x + i * size, means + i % KEYS * size, 2 * rows, wide, within);
    for (size_t k = 0; k < KEYS; k++)
        add_scatter(means + k * size, mean, 2 * rows, wide, between);
    for (size_t i = 0; i < wide; i++)
        trace += within[i * wide + i];
    for (size_t i = 0; i < wide; i++)
        within[i * wide + i] += 0.001 * trace / (double)wide;
    int order = (int)wide;
    cr_assert_eq(LAPACKE_dsygv(LAPACK_ROW_MAJOR, 1, 'V', 'U', order, between, order, within, order, x), 0);

    const tensor *filters = stage_find_tensor(s, "filters");
    double product = 0, ours = 0, theirs = 0;
    for (size_t i = 0; i < wide; i++) {
        double a = ((const float *)filters->values)[i * filters->cols], b = between[i * wide + wide - 1];
        product += a * b, ours += a * a, theirs += b * b;
    }
    free(x);
    return sqrt(fabs(1 - product * product / (ours * theirs)));
}

/* Long windows and those under a period; harmonics at and beyond half the rate; both eigensolvers. */
Test(tdca, filters_are_those_of_the_long_way) {
    static const size_t cases[][4] = {{250, 8, 5, 5}, {28, 3, 5, 5},  {27, 3, 5, 5}, {12, 2, 3, 5},
                                      {100, 1, 0, 1}, {90, 4, 30, 3}, {70, 9, 2, 16}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        double error = filter_error(cases[i][0], cases[i][1], cases[i][2], cases[i][3]);
        cr_expect(error < 1e-4, "case %zu: %g", i, error);
    }
}
