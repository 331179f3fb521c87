#include "tests/support/chain.h"

#include <math.h>

enum { BRANCHES = 3, TRIALS = 100 };

static const char *const classes[] = {"a", "b"};
static stage *stop;

static void free_stop(void) {
    stage_free(stop);
    stop = NULL;
}

/* The first branch is right in 60 % of the trials, the second in 90 % and the third in all, and each says so. */
static bci_status fit_stop(const char *settings, double frame_rate) {
    static const float sureness[BRANCHES] = {0.6F, 0.9F, 0.99F};
    static float frames[TRIALS][BRANCHES][2];
    const float *x[TRIALS];
    int y[TRIALS] = {0};
    for (size_t i = 0; i < TRIALS; i++) {
        for (size_t b = 0; b < BRANCHES; b++) {
            bool wrong = b < 2 && (float)i + 0.5F > sureness[b] * TRIALS;
            frames[i][b][wrong] = sureness[b];
            frames[i][b][!wrong] = 1 - sureness[b];
        }
        x[i] = frames[i][0];
    }
    shape one = {KIND_PROBABILITIES, 1, 2, 250, frame_rate, 1}, in[BRANCHES] = {one, one, one};
    const stage_type *type = stage_type_named("dynamic_stop");
    free_stop();
    TRY(stage_new(type, json_of(settings), in, BRANCHES, classes, 2, &stop, &test_error));
    return fit_stage(fitter_of(type), &(fit_job){stop, &test_memory, TRIALS, (size_t)2 * BRANCHES, x, y}, &test_error);
}

static float threshold_of(const char *settings) {
    assert_ok(fit_stop(settings, 0));
    return *(const float *)stage_find_tensor(stop, "probability")->values;
}

/* Bits per selection are 0.03, 0.53 and 1. */
Test(dynamic_stop, fits_the_threshold_for_bits_a_minute_or_for_an_accuracy, .fini = free_stop) {
    cr_expect(threshold_of("{\"ends\":[0.5,1,3],\"pause\":0}") == 0.9F);
    cr_expect(threshold_of("{\"ends\":[0.5,1,3],\"pause\":5}") > 0.9F);
    cr_expect(threshold_of("{\"ends\":[0.5,1,3],\"accuracy\":0.55}") == 0.6F);
    cr_expect(threshold_of("{\"ends\":[0.5,1,3],\"accuracy\":0.85}") == 0.9F);
    cr_expect(threshold_of("{\"ends\":[0.5,1,3],\"accuracy\":0.95}") > 0.9F);
    cr_expect(threshold_of("{\"probability\":0.75}") == 0.75F);
}

Test(dynamic_stop, gives_one_frame_for_each_marker_even_if_they_overlap, .fini = free_stop) {
    static const struct {
        int32_t marker;
        size_t port;
        float probability;
        bool passes;
    } frames[] = {
        {0, 0, 0.5F, false},  {1, 0, 0.1F, true},   {0, 1, 0.8F, true},  {1, 1, 0.9F, false}, {0, 2, 0.9F, false},
        {2, 0, 0.6F, false},  {1, 2, 0.9F, false},  {2, 1, 0.7F, false}, {2, 2, 0.5F, true},  {3, 0, 0.6F, false},
        {67, 0, 0.5F, false}, {67, 1, 0.5F, false}, {67, 2, 0.6F, true}, /* a gap took the rest of marker 3 */
    };
    assert_ok(fit_stop("{\"probability\":0.8}", 0));
    stage_work work;
    assert_ok(stage_work_new(&test_memory, stop, &work, &test_error));
    size_t passed = 0;
    for (size_t i = 0; i < COUNT_OF(frames); i++) {
        float in[2] = {frames[i].probability, 1 - frames[i].probability}, values[BRANCHES * 2];
        frame_head head = {(double)i, 0, frames[i].marker, i == 0}, heads[BRANCHES];
        frame_list out = {0, heads, values};
        stage_push(stop, &work, frames[i].port, &head, in, &out);
        cr_assert(out.count == frames[i].passes, "frame %zu", i);
        if (out.count > 0) {
            cr_assert(values[0] == in[0] && heads->time == head.time && heads->marker == head.marker);
            cr_assert(heads->first == (passed++ == 0));
        }
    }
}

/* Scores that are log likelihoods times 7 or 0.5: a class adds 1 to its own, in noise of deviation 1. */
Test(dynamic_stop, calibrates_each_branch_that_gives_scores, .fini = free_stop) {
    enum { COUNT = 4000 };
    static float frames[COUNT][4];
    static const float *x[COUNT];
    static int y[COUNT];
    rng random = {1};
    for (size_t i = 0; i < COUNT; i++) {
        x[i] = frames[i];
        y[i] = (int)(i % 2);
        for (size_t k = 0; k < 4; k++)
            frames[i][k] = (float)((k < 2 ? 7 : 0.5) * (rng_normal(&random) + (k % 2 == i % 2)));
    }
    const shape one = {KIND_SCORES, 1, 2, 250, 0, 1}, in[] = {one, one};
    const stage_type *type = stage_type_named("dynamic_stop");
    assert_ok(stage_new(type, json_of("{\"ends\":[1,2]}"), in, 2, classes, 2, &stop, &test_error));
    const fit_job job = {stop, &test_memory, COUNT, 4, x, y, .trial_count = COUNT};
    assert_ok(fit_stage(fitter_of(type), &job, &test_error));
    const float *scales = stage_find_tensor(stop, "scales")->values;
    cr_assert(fabsf(7 * scales[0] - 1) < 0.1F && fabsf(scales[1] / 2 - 1) < 0.1F);
    cr_assert(stop->out.kind == KIND_PROBABILITIES);
}

Test(dynamic_stop, refuses_what_it_cannot_fit_or_pair, .fini = free_stop) {
    assert_fails(fit_stop("{}", 0), "0 \"ends\" for 3 branches");
    assert_fails(fit_stop("{\"ends\":[1,3,2]}", 0), "must rise");
    assert_fails(fit_stop("{\"probability\":0.9,\"accuracy\":0.9}", 0), "not both");
    assert_fails(fit_stop("{\"probability\":0.9}", 10), "branch 1 slides");
}
