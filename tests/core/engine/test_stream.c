/* The public API, on models small enough to work out by hand. */
#include "core/base/random.h"
#include "core/engine/model.h"
#include "tests/support/study.h"
#include "toolkit/learn/model_pack.h"

#include <math.h>

/* Nothing is bridged here, so every loss is a gap; test_bridge.c has the rest. */
#define INPUT(name, rate)                                                                 \
    "{'stage':'input','settings':{'stream':'" name "','rate':" rate ",'channels':['" name \
    "'],'units':[''],'bridge':0}},"

typedef struct seen {
    size_t node, count;
    double times[512];
    float values[512][8];
} seen;

static void keep(void *context, size_t node, const frame_list *frames) {
    seen *s = context;
    for (size_t i = 0; node == s->node && i < frames->count; i++, s->count++) {
        s->times[s->count] = frames->heads[i].time;
        memcpy(s->values[s->count], frames->values + i * 3, 3 * sizeof(float));
    }
}

static bci_model *model;
static bci_stream *stream_under_test;
static seen observed;

/* `stages` end, at index `last`, in frames of three values, which are observed. */
static buffer pack(const char *stages, size_t last) {
    static float weights[6] = {0, 0, 0, 1, 1, 1}, bias[2];
    const tensor tensors[] = {{text_of("%zu.weights", last + 2), TENSOR_F32, 2, 3, weights},
                              {text_of("%zu.bias", last + 2), TENSOR_F32, 1, 2, bias}};
    const char *text = text_of(
        "{'classes':['low','high'],'stages':[%s{'stage':'concat','inputs':[%zu]},{'stage':'lda','inputs':[%zu]},"
        "{'stage':'decide','inputs':[%zu]}]}",
        stages, last, last + 1, last + 2);
    buffer file = {0};
    assert_ok(model_pack(json_of(json_text(text)), tensors, 2, &file, &test_error));
    return file;
}

static void open_model(const char *stages, size_t last) {
    buffer file = pack(stages, last);
    assert_ok(bci_model_load_memory(file.data, file.size, &model, &test_error));
    buffer_free(&file);
    assert_ok(bci_stream_open(model, &stream_under_test, &test_error));
    observed = (seen){last};
    stream_observe(stream_under_test, keep, &observed);
}

static void close_model(void) {
    bci_stream_close(stream_under_test);
    bci_model_free(model);
}

TestSuite(engine, .fini = close_model);

static size_t drain(void) {
    size_t count = 0;
    for (const bci_decision *decision; bci_stream_take(stream_under_test, &decision);)
        count++;
    return count;
}

static void push(size_t input, double time, float value) {
    size_t taken;
    assert_ok(bci_stream_push(stream_under_test, input, &value, &time, 1, &taken, &test_error));
    drain();
}

static void assert_frame(size_t index, double time, float a, float b, float c) {
    const float *got = observed.values[index];
    cr_assert(index < observed.count && fabs(observed.times[index] - time) < 1e-9 && got[0] == a && got[1] == b &&
                  got[2] == c,
              "frame %zu of %zu is %g %g %g at %g", index, observed.count, got[0], got[1], got[2],
              observed.times[index]);
}

#define WINDOW(settings) \
    INPUT("x", "10")     \
    "{'stage':'window','inputs':[0],'settings':{'samples':3," settings "}},{'stage':'flatten','inputs':[1]},"

Test(engine, no_window_spans_a_gap_or_a_nan) {
    open_model(WINDOW("'step_samples':1"), 2);
    const int samples[] = {0, 1, 2, 3, 5, 6, 7, 8, 9, 10, 11};
    for (size_t i = 0; i < COUNT_OF(samples); i++)
        push(0, samples[i] / 10.0, samples[i] == 8 ? NAN : (float)samples[i]);
    cr_assert(observed.count == 4);
    assert_frame(1, 0.3, 1, 2, 3);
    assert_frame(2, 0.7, 5, 6, 7);
    assert_frame(3, 1.1, 9, 10, 11);
}

Test(engine, a_locked_window_takes_the_nearest_samples_even_before_its_marker) {
    open_model(WINDOW("'start':-0.2"), 2);
    const double markers[] = {0.1, 0.54, 0.56, 2.0};
    for (size_t i = 0; i < COUNT_OF(markers); i++)
        assert_ok(bci_stream_mark(stream_under_test, markers[i] - (i == 0 ? 0.05 : 0), &test_error));
    for (int i = 0; i < 30; i++)
        if (i != 19)
            push(0, i / 10.0, (float)i);
    cr_assert(observed.count == 2, "the first would start before the signal, and the last spans a gap");
    assert_frame(0, 0.6, 3, 4, 5);
    assert_frame(1, 0.7, 4, 5, 6);
    assert_ok(bci_stream_mark(stream_under_test, 2.6, &test_error));
    push(0, 3, 30);
    assert_frame(2, 3, 24, 25, 26);
}

#define MERGE INPUT("fast", "100") INPUT("slow", "40") "{'stage':'merge','inputs':[0,1],'settings':{'flag':true}},"

Test(engine, merge_takes_the_first_sample_not_older_and_flags_a_missing_one) {
    open_model(MERGE, 2);
    for (int i = 0; i < 3; i++)
        push(1, i * 0.025, (float)(100 + i));
    for (int i = 0; i < 20; i++)
        push(0, i * 0.01, (float)i);
    cr_assert(observed.count == 6, "the rest waits for the slow input");
    assert_frame(0, 0, 0, 100, 0);
    assert_frame(1, 0.025, 1, 101, 0);
    assert_frame(3, 0.05, 3, 102, 0);
    bci_stream_advance(stream_under_test, 0.19);
    drain();
    assert_frame(6, 0.17, 6, 0, 1);
    size_t taken;
    assert_fails(bci_stream_push(stream_under_test, 1, &(float){0}, &(double){0.1}, 1, &taken, &test_error),
                 "times must rise");
}

Test(engine, streams_merge_by_time_whatever_the_order_of_arrival) {
    seen first = {0};
    for (uint64_t seed = 0; seed < 20; seed++) {
        close_model();
        open_model(MERGE, 2);
        rng random = {seed};
        for (int next[2] = {0}; next[0] < 300 || next[1] < 120;) {
            size_t input = next[1] == 120 ? 0 : next[0] == 300 || rng_uniform(&random) < (double)seed / 20;
            push(input, next[input] / (input ? 40.0 : 100.0), (float)next[input]);
            next[input]++;
        }
        first = seed ? first : observed;
        cr_assert(observed.count > 290 && memcmp(first.values, observed.values, sizeof first.values) == 0); /* NOLINT */
    }
}

Test(engine, a_full_queue_takes_the_rest_later) {
    open_model(WINDOW("'step_samples':10"), 2);
    static float values[3000];
    size_t decisions = 0, pushes = 0;
    for (size_t done = 0, taken; done < COUNT_OF(values); done += taken, pushes++) {
        assert_ok(
            bci_stream_push(stream_under_test, 0, values + done, NULL, COUNT_OF(values) - done, &taken, &test_error));
        decisions += drain();
    }
    cr_assert(pushes == 3 && decisions == 300);
}

Test(engine, an_overflow_gives_no_label_and_no_nan) {
    open_model(WINDOW("'step_samples':1"), 2);
    size_t taken;
    const bci_decision *decision;
    assert_ok(bci_stream_push(stream_under_test, 0, (float[]){3e38F, 3e38F, 3e38F}, NULL, 3, &taken, &test_error));
    cr_assert(bci_stream_take(stream_under_test, &decision));
    cr_assert(decision->label == -1 && decision->reason == BCI_NO_SIGNAL && decision->probabilities[0] == 0.5F);
}

Test(engine, every_changed_byte_and_every_cut_is_refused) {
    buffer file = pack(WINDOW("'step_samples':1"), 2);
    for (size_t i = 0; i < file.size; i++) {
        bci_model *loaded;
        bool cut = bci_model_load_memory(file.data, i, &loaded, NULL) == BCI_OK;
        file.data[i] ^= 4;
        if (cut || bci_model_load_memory(file.data, file.size, &loaded, NULL) == BCI_OK)
            cr_assert_fail("byte %zu", i);
        file.data[i] ^= 4;
    }
    buffer_free(&file);
}

Test(engine, a_sound_checksum_does_not_excuse_a_wrong_graph) {
    const char *const cases[][2] = {
        {INPUT("x", "10") "{'stage':'window','inputs':[1]},{'stage':'flatten','inputs':[1]},", "not an earlier stage"},
        {INPUT("x", "10") "{'stage':'teleport','inputs':[0]},{'stage':'flatten','inputs':[1]},", "newer release"},
        {INPUT("x", "10") "{'stage':'rectify','inputs':[0]},{'stage':'rectify','inputs':[1]},", "tensor \"weights\""},
        {INPUT("x", "10") "{'stage':'rectify'},{'stage':'rectify','inputs':[1]},", "0 inputs"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        buffer file = pack(cases[i][0], 2);
        assert_fails(bci_model_load_memory(file.data, file.size, &model, &test_error), cases[i][1]);
        buffer_free(&file);
    }
}

Test(engine, no_stage_makes_more_frames_at_once_than_it_has_room_for) {
    open_model(
        MERGE
        "{'stage':'window','inputs':[2],'settings':{'samples':1,'step_samples':100}},{'stage':'flatten','inputs':[3]},",
        4);
    /* The slow input's first sample lets out all the waiting ones at once, and each of those follows a gap. */
    for (int i = 0; i < 9; i++)
        push(0, i * 0.01, i % 2 ? NAN : (float)i);
    push(1, 0.08, 7);
    cr_assert(observed.count == 5 && model->nodes[3].stage->out.burst >= 5);
    assert_frame(4, 0.08, 8, 7, 0);
}
