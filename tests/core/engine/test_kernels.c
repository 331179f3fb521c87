/* Every level against plain loops, at sizes that leave every kind of remainder. */
#include "core/base/random.h"
#include "core/base/sort.h"
#include "core/engine/kernels/eigen.h"
#include "core/engine/kernels/linear.h"
#include "tests/support/support.h"

#include <lapacke.h>
#include <math.h>
#include <stdlib.h>

static float *noise(rng *random, size_t count) {
    float *values = malloc(count * sizeof *values); /* of the exact size, so that ASan sees a lane too many */
    for (size_t i = 0; i < count; i++)
        values[i] = (float)rng_normal(random);
    return values;
}

static double worst_product_error(const linear_kernels *linear, rng *random, size_t m, size_t k, size_t n) {
    float *a = noise(random, m * k), *b = noise(random, k * n), *c = noise(random, m * n), *gram = noise(random, n * n),
          *y = noise(random, m);
    double worst = 0;
    for (int transposed = 0; transposed < 2; transposed++) {
        linear->multiply(a, transposed, b, c, m, k, n);
        for (size_t i = 0; i < m * n; i++) {
            double sum = 0;
            for (size_t p = 0; p < k; p++)
                sum += (double)a[transposed ? p * m + i / n : i / n * k + p] * b[p * n + i % n];
            worst = fmax(worst, fabs(sum - c[i]));
        }
    }
    /* Rows that overlap: each starts one value after the one before. */
    linear->multiply_spaced(a, b, (spacing){1, 1, 1}, c, m, k, n);
    for (size_t i = 0; i < m * n; i++) {
        double sum = 0;
        for (size_t p = 0; p < k; p++)
            sum += (double)a[i / n + p] * b[p + i % n];
        worst = fmax(worst, fabs(sum - c[i]));
    }
    linear->gram(b, gram, k, n);
    for (size_t i = 0; i < n * n; i++) {
        double sum = 0;
        for (size_t p = 0; p < k; p++)
            sum += (double)b[p * n + i / n] * b[p * n + i % n];
        worst = fmax(worst, fabs(sum - gram[i]));
    }
    for (int distance = 0; distance < 2; distance++) {
        distance ? linear->distances(a, b, y, m, k) : linear->affine(a, NULL, b, y, m, k);
        for (size_t i = 0; i < m; i++) {
            double sum = 0;
            for (size_t p = 0; p < k; p++)
                sum += distance ? pow(a[i * k + p] - b[p], 2) : a[i * k + p] * b[p];
            worst = fmax(worst, fabs(sum - y[i]));
        }
    }
    free(a), free(b), free(c), free(gram), free(y);
    return worst;
}

Test(kernels, products_match_plain_loops) {
    for (kernel_level level = KERNEL_PORTABLE; level <= kernel_level_best(); level++) {
        rng random = {1};
        for (size_t n = 1; n <= 50; n++) {
            double error =
                worst_product_error(KERNELS(linear_kernels, level), &random, 1 + n * 5 % 27, 1 + n * 7 % 80, n);
            cr_assert(error < 2e-4, "%s, %zu columns: %g", kernel_level_name(level), n, error);
        }
    }
}

/* Kind 1 has rank 2, kind 2 is diagonal with equal values, and kind 3 spans twelve orders of magnitude. */
static void fill_symmetric(rng *random, size_t n, int kind, double *a) {
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j <= i; j++) {
            double entries[] = {rng_normal(random), cos((double)i - (double)j), i == j,
                                rng_normal(random) * pow(1e-6, (double)(i + j) / (double)n)};
            a[i * n + j] = a[j * n + i] = entries[kind];
        }
}

Test(kernels, eigenvalues_match_lapack_and_vectors_rebuild_the_matrix) {
    enum { MOST = 37 };
    static double a[MOST * MOST], copy[MOST * MOST], vectors[MOST * MOST], values[MOST], wanted[MOST], work[3 * MOST];
    rng random = {2};
    for (kernel_level level = KERNEL_PORTABLE; level <= kernel_level_best(); level++)
        for (size_t n = 1; n <= MOST; n += 1 + n / 12)
            for (int kind = 0; kind < 4; kind++) {
                fill_symmetric(&random, n, kind, a);
                KERNELS(eigen_kernels, level)->symmetric(memcpy(copy, a, sizeof a), n, values, vectors, work);
                double worst = 0;
                for (size_t i = 0; i < n * n; i++) {
                    double sum = 0;
                    for (size_t e = 0; e < n; e++)
                        sum += values[e] * vectors[e * n + i / n] * vectors[e * n + i % n];
                    worst = fmax(worst, fabs(sum - a[i]));
                }
                cr_assert(LAPACKE_dsyev(LAPACK_COL_MAJOR, 'N', 'U', (int)n, a, (int)n, wanted) == 0);
                sort_doubles(values, n);
                for (size_t e = 0; e < n; e++)
                    worst = fmax(worst, fabs(values[e] - wanted[e]));
                cr_assert(worst < 1e-12, "%s, size %zu, kind %d: %g", kernel_level_name(level), n, kind, worst);
            }
}
