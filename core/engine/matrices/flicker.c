#include "core/engine/matrices/flicker.h"

#include "core/engine/dsp/iir.h"
#include "core/engine/kernels/eigen.h"
#include "core/engine/kernels/linear.h"

#include <math.h>
#include <string.h>

/* A variable counts as explained if less than this share of its variance is left. Rounding to float leaves 1e-14. */
#define LEAST_SHARE 1e-10

bci_status flicker_group(const stage *s, flicker_groups *groups, bci_error *err) {
    const cJSON *list = settings_get(s->settings, "frequencies");
    size_t given = (size_t)cJSON_GetArraySize(list), k = 0;
    if (given != s->class_count)
        return fail(err, "it has %zu frequencies for %zu classes; give one for each class", given, s->class_count);
    groups->count = 0;
    for (const cJSON *item = list->child; item; item = item->next) {
        TRY(iir_check_frequency(s, item->valuedouble, err));
        size_t group = 0;
        while (group < groups->count && groups->frequencies[group] != item->valuedouble)
            group++;
        groups->count += group == groups->count;
        groups->frequencies[group] = item->valuedouble;
        groups->of_class[k++] = group;
    }
    return BCI_OK;
}

void sinusoid(double angle, double *cosine, double *sine, size_t count) {
    double step_cosine = cos(angle), step_sine = sin(angle), x = 1, y = 0;
    for (size_t t = 0; t < count; t++) {
        cosine[t] = x;
        sine[t] = y;
        x = cosine[t] * step_cosine - sine[t] * step_sine;
        y = sine[t] * step_cosine + cosine[t] * step_sine;
    }
}

/* waves[width][sample] = the harmonics of a frequency, less their means; zeros for those beyond half the rate.
 * turned[sample][width] = the same. */
static void harmonics_of(const shape *in, double frequency, size_t width, double *waves, double *turned) {
    size_t rows = in->rows;
    memset(waves, 0, rows * width * sizeof *waves);
    for (size_t h = 1; 2 * h <= width && (double)h * frequency < in->rate / 2; h++)
        sinusoid(2 * PI * (double)h * frequency / in->rate, waves + (2 * h - 2) * rows, waves + (2 * h - 1) * rows,
                 rows);
    double sums[2 * MAX_HARMONICS] = {0};
    for (size_t t = 0; t < rows; t++)
        for (size_t w = 0; w < width; w++)
            sums[w] += waves[w * rows + t];
    for (size_t w = 0; w < width; w++) {
        double mean = sums[w] / (double)rows;
        for (size_t t = 0; t < rows; t++)
            turned[t * width + w] = waves[w * rows + t] -= mean;
    }
}

bci_status references_make(const stage *s, arena *a, references *out, bci_error *err) {
    const linear_kernels *linear = KERNELS(linear_kernels, s->level);
    size_t rows = s->in->rows, width = out->width = 2 * settings_size(s->settings, "harmonics");
    TRY(flicker_group(s, &out->groups, err));
    if (rows <= width)
        return fail(err, "its windows of %zu samples are too short for %zu harmonics", rows, width / 2);
    if (out->groups.count * width * rows > MAX_FRAME_VALUES)
        return fail(err, "its references would need too much memory; use shorter windows or fewer harmonics");
    out->basis = ARENA_NEW(a, double, (out->groups.count * width * rows));
    double *waves = ARENA_NEW(a, double, 2 * (rows + width) * width);
    if (!out->basis || !waves)
        return fail_memory(err);
    double *turned = waves + rows * width, *covariance = turned + rows * width, *whitener = covariance + width * width;
    for (size_t g = 0; g < out->groups.count; g++) {
        double *basis = out->basis + g * width * rows;
        harmonics_of(s->in, out->groups.frequencies[g], width, waves, turned);
        linear->gram_double(turned, covariance, rows, width);
        whitener_of(covariance, width, whitener);
        linear->multiply_double(whitener, false, waves, basis, width, width, rows);
    }
    return BCI_OK;
}

static double dot(const double *a, const double *b, size_t n) {
    double sum = 0;
    for (size_t i = 0; i < n; i++)
        sum += a[i] * b[i];
    return sum;
}

/* Gram and Schmidt's process on the unit vectors, with the covariance as the inner product. */
void whitener_of(const double *covariance, size_t n, double *whitener) {
    memset(whitener, 0, n * n * sizeof *whitener);
    for (size_t i = 0; i < n; i++) {
        double *row = whitener + i * n, left = covariance[i * n + i];
        row[i] = 1;
        for (size_t j = 0; j < i; j++) {
            double along = dot(whitener + j * n, covariance + i * n, j + 1);
            left -= along * along;
            for (size_t c = 0; c <= j; c++)
                row[c] -= along * whitener[j * n + c];
        }
        double scale = left <= LEAST_SHARE * covariance[i * n + i] + 1e-60 ? 0 : 1 / sqrt(left);
        for (size_t c = 0; c <= i; c++)
            row[c] *= scale;
    }
}

void multiply_by_transpose(const double *a, const double *b, double *out, size_t rows, size_t n, size_t cols) {
    for (size_t r = 0; r < rows; r++)
        for (size_t c = 0; c < cols; c++)
            out[r * cols + c] = dot(a + r * n, b + c * n, n);
}

white_window white_window_of(const stage *s, const float *window, double *memory) {
    size_t rows = s->in->rows, n = s->in->cols;
    white_window x = {memory, memory + rows * n, memory + (rows + n) * n};
    for (size_t c = 0; c < n; c++) {
        double sum = 0;
        for (size_t t = 0; t < rows; t++)
            sum += window[t * n + c];
        for (size_t t = 0; t < rows; t++)
            x.centred[t * n + c] = window[t * n + c] - sum / (double)rows;
    }
    KERNELS(linear_kernels, s->level)->gram_double(x.centred, x.covariance, rows, n);
    whitener_of(x.covariance, n, x.whitener);
    return x;
}

double canonical_of_white(const stage *s, double *work, size_t rows, double **direction) {
    size_t n = s->in->cols, best = 0;
    double *square = work + rows * n, *vectors = square + rows * rows, *values = vectors + rows * rows;
    double *rest = values + rows;
    multiply_by_transpose(work, work, square, rows, n, rows);
    KERNELS(eigen_kernels, s->level)->symmetric(square, rows, values, direction ? vectors : NULL, rest);
    for (size_t i = 1; i < rows; i++)
        best = values[i] > values[best] ? i : best;
    if (direction) {
        KERNELS(linear_kernels, s->level)->multiply_double(vectors + best * rows, false, work, rest, 1, rows, n);
        *direction = rest;
    }
    return values[best];
}

double canonical(const stage *s, const white_window *x, const double *cross, size_t rows, double *filter,
                 double *work) {
    size_t n = s->in->cols;
    double *direction = NULL;
    multiply_by_transpose(cross, x->whitener, work, rows, n, n);
    double square = canonical_of_white(s, work, rows, filter ? &direction : NULL);
    if (filter)
        KERNELS(linear_kernels, s->level)->multiply_double(direction, false, x->whitener, filter, 1, n, n);
    return square;
}
