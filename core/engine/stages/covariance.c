/* Shrinkage: Chen, Wiesel, Eldar and Hero, IEEE Transactions on Signal Processing 58(10), 2010 (OAS, in the form that
 * scikit-learn uses); Ledoit and Wolf, Journal of Multivariate Analysis 88(2), 2004. */
#include "core/engine/kernels/linear.h"
#include "core/engine/stage.h"

#include <math.h>
#include <string.h>

static const setting settings[] = {
    {"shrinkage", SETTING_NUMBER | SETTING_TEXT, "\"oas\"",
     "the weight given to a multiple of the identity, or the way to estimate it", 0, 1, "oas|ledoit_wolf"},
    {"delays", SETTING_NUMBERS, NULL, "delays in samples; a copy of the channels is added for each", 1, 1e6},
    {0},
};

typedef struct covariance {
    enum { FIXED, OAS, LEDOIT_WOLF } method;
    double shrinkage;
    const double *delays;
    size_t delay_count, longest_delay;
} covariance;

static bci_status setup(stage *s, bci_error *err) {
    covariance *c = STAGE_DATA(s, covariance);
    if (!c)
        return fail_memory(err);
    c->shrinkage = settings_number(s->settings, "shrinkage");
    c->method = !isnan(c->shrinkage) ? FIXED : settings_is(s->settings, "shrinkage", "oas") ? OAS : LEDOIT_WOLF;
    c->delays = settings_numbers(&s->memory, s->settings, "delays", &c->delay_count);
    if (!c->delays)
        return fail_memory(err);
    for (size_t i = 0; i < c->delay_count; i++) {
        if (c->delays[i] != floor(c->delays[i]))
            return fail(err, "the delay %g is not a whole number of samples", c->delays[i]);
        c->longest_delay = (size_t)fmax((double)c->longest_delay, c->delays[i]);
    }
    if (s->in->rows < c->longest_delay + 2)
        return fail(err, "its window has only %zu samples; lengthen it", s->in->rows);
    s->out.rows = s->out.cols = s->in->cols * (c->delay_count + 1);
    s->out.names = c->delay_count ? NULL : s->in->names;
    s->scratch_size = s->in->rows * s->out.cols * sizeof(float);
    return BCI_OK;
}

/* x[samples][n] is centred, and `mean` and `squares` are the mean diagonal and the sum of squares of its covariance. */
static double estimate_shrinkage(const stage *s, const float *x, size_t samples, double mean, double squares) {
    const covariance *c = s->data;
    size_t n = s->out.cols;
    double count = (double)samples, spread = squares - (double)n * mean * mean;
    if (c->method == FIXED)
        return c->shrinkage;
    if (spread <= 0)
        return 1;
    if (c->method == OAS)
        return (squares + (double)(n * n) * mean * mean) / ((count + 1) * spread);
    double fourth = 0;
    for (size_t t = 0; t < samples; t++) {
        double length = KERNELS(linear_kernels, s->level)->dot(x + t * n, x + t * n, n);
        fourth += length * length;
    }
    return (fourth / count - squares) / (count * spread);
}

static void map(const stage *s, const float *in, float *out, void *scratch) {
    const covariance *c = s->data;
    const linear_kernels *linear = KERNELS(linear_kernels, s->level);
    size_t channels = s->in->cols, n = s->out.cols, samples = s->in->rows - c->longest_delay;
    float *x = scratch;
    for (size_t t = 0; t < samples && c->delay_count; t++)
        for (size_t d = 0; d <= c->delay_count; d++)
            memcpy(x + t * n + d * channels,
                   in + (t + c->longest_delay - (d ? (size_t)c->delays[d - 1] : 0)) * channels, channels * sizeof *in);
    linear->centre(c->delay_count ? x : in, x, samples, n);
    linear->gram(x, out, samples, n);

    double count = (double)samples, mean = 0, squares = 0;
    for (size_t i = 0; i < n; i++)
        mean += out[i * n + i] / (count * (double)n);
    for (size_t i = 0; i < n * n && c->method != FIXED; i++)
        squares += (double)out[i] * out[i];
    /* The least shrinkage and the least level keep duplicate, flat and averaged channels from making it singular. */
    double shrinkage = fmin(fmax(estimate_shrinkage(s, x, samples, mean, squares / (count * count)), 1e-6), 1);
    float kept = (float)((1 - shrinkage) / count), added = (float)fmax(shrinkage * mean, 1e-20);
    for (size_t i = 0; i < n * n; i++)
        out[i] *= kept;
    for (size_t i = 0; i < n; i++)
        out[i * n + i] += added;
}

const stage_type stage_covariance = {
    .name = "covariance",
    .group = "Features",
    .summary = "The shrunk covariance of the channels, and of delayed copies if asked. It is never singular.",
    .settings = settings,
    .takes = KIND_WINDOW,
    .gives = KIND_COVARIANCE,
    .setup = setup,
    .map = map,
};
