#include "tests/support/support.h"
#include "toolkit/learn/nn/learner.h"

#include <math.h>

#define DENSE "{\"layer\":\"dense\",\"units\":6}"
#define LSTM "{\"layer\":\"lstm\",\"cells\":5}"

enum { STEPS = 7, WIDTH = 3, BATCH = 5, OUTPUTS = 2 };

/* A dense layer comes first, so that each layer's gradient by its input is checked too. */
static const char *const layers[] = {
    DENSE,
    LSTM,
    "\"relu\"",
    "\"elu\"",
    "\"tanh\"",
    "\"sigmoid\"",
    "\"dropout\"",
    "\"batch_norm\"",
    "\"last\"",
    "\"flatten\"",
    "\"pool\"",
    "{\"layer\":\"pool\",\"length\":3}",
    "{\"layer\":\"convolution\",\"length\":4}",
    "{\"layer\":\"convolution\",\"length\":7,\"share\":3}",
};

static float *noise(size_t count, uint64_t seed) {
    float *values = ARENA_NEW(&test_memory, float, count);
    rng random = {seed};
    for (size_t i = 0; i < count; i++)
        values[i] = (float)rng_normal(&random);
    return values;
}

static learner learner_with(const char *layer_text, kernel_level level) {
    network *net = ARENA_NEW(&test_memory, network, 1);
    learner t;
    assert_ok(network_plan(&test_memory, json_of(text_of("[" DENSE ",%s]", layer_text)), (extent){STEPS, WIDTH},
                           OUTPUTS, level, net, &test_error));
    assert_ok(learner_new(&test_memory, net, BATCH, &t, &test_error));
    learner_randomise(&t, 0, &(rng){3});
    network_pack(net);
    t.input = noise(STEPS * BATCH * WIDTH, 4);
    return t;
}

/* A fixed mix of the outputs, whose gradient by them is the mix itself. */
static double mixed_output(const learner *t, size_t batch, const float *mix, const float *state) {
    if (state)
        memcpy(t->state, state, BATCH * t->net->state_size * sizeof *state);
    network_pack(t->net);
    const float *out = learner_forward(t, batch, 9);
    double sum = 0;
    for (size_t i = 0; i < t->net->out.steps * batch * OUTPUTS; i++)
        sum += (double)out[i] * (t->d_output[i] = mix[i]);
    return sum;
}

static void check_gradient(const char *layer_text, size_t batch, const float *state) {
    const float step = 2e-3F, *mix = noise(STEPS * BATCH * OUTPUTS, 5);
    learner t = learner_with(layer_text, kernel_level_best());
    t.state = state ? noise(BATCH * t.net->state_size, 0) : NULL;
    mixed_output(&t, batch, mix, state);
    learner_backward(&t);
    for (size_t i = 0; i < t.net->parameter_count; i++) {
        float *parameter = &t.net->parameters[i], kept = *parameter;
        *parameter = kept + step;
        double above = mixed_output(&t, batch, mix, state);
        *parameter = kept - step;
        double slope = (above - mixed_output(&t, batch, mix, state)) / (2 * step);
        *parameter = kept;
        if (!(fabs(slope - t.gradient[i]) <= 2e-3 * (1 + fabs(slope))))
            cr_assert_fail("%s: parameter %zu has the gradient %g and the slope %g", layer_text, i, t.gradient[i],
                           slope);
    }
}

Test(network_layers, every_gradient_is_the_numerical_slope) {
    for (size_t i = 0; i < COUNT_OF(layers); i++)
        check_gradient(layers[i], BATCH, NULL);
    check_gradient(LSTM "," LSTM, BATCH, noise(BATCH * 20, 6));
    check_gradient("{\"layer\":\"lstm\",\"cells\":10}", 1, noise(BATCH * 20, 6)); /* one window has its own kernel */
}

Test(network_layers, the_engine_matches_the_batched_pass) {
    for (kernel_level level = KERNEL_PORTABLE; level <= kernel_level_best(); level++)
        for (size_t i = 0; i <= COUNT_OF(layers); i++) {
            learner t = learner_with(i < COUNT_OF(layers) ? layers[i] : "{\"layer\":\"lstm\",\"cells\":67}", level);
            const float *batched = learner_predict(&t, BATCH);
            float *scratch = ARENA_NEW(&test_memory, float, t.net->scratch_size);
            for (size_t b = 0; b < BATCH; b++) {
                for (size_t s = 0; s < STEPS; s++)
                    memcpy(scratch + s * WIDTH, t.input + (s * BATCH + b) * WIDTH, WIDTH * sizeof *scratch);
                const float *out = network_run(t.net, STEPS, 1, NULL, scratch);
                for (size_t v = 0; v < t.net->out.steps * OUTPUTS; v++)
                    if (!(fabsf(out[v] - batched[(v / OUTPUTS * BATCH + b) * OUTPUTS + v % OUTPUTS]) < 1e-6))
                        cr_assert_fail("case %zu, window %zu, value %zu", i, b, v);
            }
        }
}

static void check_product(const neural_kernels *kernels, rng *random) {
    size_t m = 1 + rng_below(random, rng_below(random, 2) ? 14 : 110), n = 1 + rng_below(random, 140);
    size_t k = 1 + rng_below(random, rng_below(random, 4) ? 20 : 600), start_row = rng_below(random, 2) * n;
    bool a_turned = rng_below(random, 2), b_turned = rng_below(random, 2);
    const float *a = noise(m * k, 1), *b = noise(k * n, 2), *start = rng_below(random, 3) ? noise(m * n, 3) : NULL;
    float *packed = ARENA_NEW(&test_memory, float, packed_size(k, n)), *c = ARENA_NEW(&test_memory, float, (m * n));
    kernels->pack(b, b_turned ? 1 : n, b_turned ? k : 1, k, n, packed);
    kernels->multiply(&(product){m, k, n, a, a_turned ? 1 : k, a_turned ? m : 1, packed, start, start_row, c, n});
    for (size_t at = 0; at < m * n; at++) {
        size_t i = at / n, j = at % n;
        double sum = start ? start[i * start_row + j] : 0;
        for (size_t p = 0; p < k; p++)
            sum += (double)a[a_turned ? p * m + i : i * k + p] * b[b_turned ? j * k + p : p * n + j];
        if (!(fabs(sum - c[at]) < 2e-4))
            cr_assert_fail("%zu x %zu x %zu: [%zu][%zu] is %g, not %g", m, k, n, i, j, c[at], sum);
    }
}

Test(network_layers, products_of_any_shape_are_the_plain_sums) {
    rng random = {7};
    for (kernel_level level = KERNEL_PORTABLE; level <= kernel_level_best(); level++)
        for (int i = 0; i < 60; i++)
            check_product(KERNELS(neural_kernels, level), &random);
}

Test(network_layers, a_large_gradient_is_the_same_with_and_without_blas) {
    enum { COUNT = 261, ROWS = 130, COLS = 257, AT = 3 };
    const float *x = noise(COUNT * ROWS, 1), *d_y = noise(COUNT * COLS, 2);
    float *sums[KERNEL_LEVEL_COUNT];
    for (kernel_level level = KERNEL_PORTABLE; level <= kernel_level_best(); level++) {
        sums[level] = noise(AT + ROWS * COLS, 3);
        weights_gradient(&(layer){.level = level, .kernels = KERNELS(neural_kernels, level)},
                         &(block){.rows = ROWS, .cols = COLS, .at = AT}, x, d_y, COUNT, sums[level]);
        for (size_t i = 0; i < AT + ROWS * COLS; i++)
            if (!(fabsf(sums[level][i] - sums[KERNEL_PORTABLE][i]) < 2e-4))
                cr_assert_fail("level %d, value %zu", level, i);
    }
}

Test(network_layers, activations_match_libm_and_keep_a_nan) {
    enum { COUNT = 4003 };
    float x[COUNT] = {NAN, -1e30F, 1e30F}, y[COUNT];
    for (int i = 3; i < COUNT; i++)
        x[i] = (float)(i - 2000) / 47;
    for (kernel_level level = KERNEL_PORTABLE; level <= kernel_level_best(); level++)
        for (activation kind = ACTIVATION_RELU; kind <= ACTIVATION_SIGMOID; kind++) {
            KERNELS(neural_kernels, level)->activate(kind, x, y, COUNT);
            cr_assert(isnan(y[0]));
            for (int i = 1; i < COUNT; i++) {
                double v = x[i], wanted[] = {fmax(v, 0), v > 0 ? v : expm1(v), tanh(v), 1 / (1 + exp(-v))};
                if (!(fabs(y[i] - wanted[kind]) < 4e-7))
                    cr_assert_fail("activation %d of %g is %.9g", kind, v, y[i]);
            }
        }
}

Test(network_layers, dropout_zeroes_its_share_alike_at_every_level) {
    enum { COUNT = 40001 };
    float *x = noise(COUNT, 1), *y = noise(COUNT, 0), *other = noise(COUNT, 0);
    const training_kernels *best = KERNELS(training_kernels, kernel_level_best());
    KERNELS(training_kernels, KERNEL_PORTABLE)->dropout(x, y, COUNT, 0.2, rng_next(&(rng){1}));
    best->dropout(x, other, COUNT, 0.2, rng_next(&(rng){1}));
    cr_assert_arr_eq(y, other, COUNT * sizeof *y);
    best->dropout(x, other, COUNT, 0.2, rng_next(&(rng){2}));
    double zeros = 0, neighbours = 0, both = 0;
    for (size_t i = 1; i < COUNT; i++) {
        if (y[i] != 0 && y[i] != 1.25F * x[i])
            cr_assert_fail("value %zu is not scaled up", i);
        zeros += y[i] == 0;
        neighbours += y[i] == 0 && y[i - 1] == 0;
        both += y[i] == 0 && other[i] == 0;
    }
    cr_assert_float_eq(zeros / COUNT, 0.2, 0.008);
    cr_assert_float_eq(neighbours / COUNT, 0.04, 0.004);
    cr_assert_float_eq(both / COUNT, 0.04, 0.004);
}
