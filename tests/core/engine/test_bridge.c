/* Lost samples, through the public API: what stands in for them, and which windows survive. */
#include "core/base/random.h"
#include "core/engine/model.h"
#include "tests/support/study.h"
#include "toolkit/learn/model_pack.h"

#include <math.h>

enum { RATE = 250, MOST = 4096 };

static bci_model *model;
static bci_stream *live;
static struct {
    size_t samples, decisions;
    frame_head heads[MOST];
    float values[MOST];
    bci_decision made[MOST];
} seen;

static void keep(void *context, size_t node, const frame_list *frames) {
    (void)context;
    if (node == 0) {
        seen.heads[seen.samples] = *frames->heads;
        seen.values[seen.samples++] = *frames->values;
    }
}

static void close_model(void) {
    bci_stream_close(live);
    bci_model_free(model);
    live = NULL;
    model = NULL;
}

TestSuite(bridge, .fini = close_model);

static void open_model(const char *input, const char *window) {
    static float weights[2] = {0, 1}, bias[2];
    const tensor tensors[] = {{"3.weights", TENSOR_F32, 2, 1, weights}, {"3.bias", TENSOR_F32, 1, 2, bias}};
    const char *text = text_of("{'classes':['a','b'],'stages':["
                               "{'stage':'input','settings':{%s'stream':'x','rate':250,'channels':['x'],'units':['']}},"
                               "{'stage':'window','inputs':[0],'settings':{%s}},"
                               "{'stage':'statistics','inputs':[1],'settings':{'measures':['mean']}},"
                               "{'stage':'lda','inputs':[2]},{'stage':'decide','inputs':[3]}]}",
                               input, window);
    buffer file = {0};
    close_model();
    assert_ok(model_pack(json_of(json_text(text)), tensors, 2, &file, &test_error));
    assert_ok(bci_model_load_memory(file.data, file.size, &model, &test_error));
    buffer_free(&file);
    assert_ok(bci_stream_open(model, &live, &test_error));
    stream_observe(live, keep, NULL);
    seen.samples = seen.decisions = 0;
}

static void push(size_t index, double value) {
    size_t taken;
    assert_ok(
        bci_stream_push(live, 0, &(float){(float)value}, &(double){(double)index / RATE}, 1, &taken, &test_error));
    for (const bci_decision *d; bci_stream_take(live, &d);)
        seen.made[seen.decisions++] = *d;
}

static void push_but(size_t count, size_t first_lost, size_t lost) {
    for (size_t i = 0; i < count; i++)
        if (i < first_lost || i >= first_lost + lost)
            push(i, 1);
}

static void assert_losses(size_t bridged, size_t gaps) {
    size_t got[2];
    bci_stream_losses(live, &got[0], &got[1]);
    cr_assert(got[0] == bridged && got[1] == gaps, "%zu bridged, %zu gaps", got[0], got[1]);
}

Test(bridge, lost_samples_lie_on_a_line_and_bear_the_time_of_the_next) {
    open_model("", "'samples':100");
    for (size_t i = 0; i < 3; i++)
        push(i, 10 * (double)i);
    push(3, NAN);
    push(6, 60);
    cr_assert(seen.samples == 7);
    for (size_t i = 3; i < 7; i++) {
        const frame_head *head = &seen.heads[i];
        cr_assert(seen.values[i] == 10 * (float)i && head->time == 6.0 / RATE && !head->first);
        cr_assert(head->filled == (i < 6) && fabs(head->since - (double)i / RATE) < 1e-12);
    }
    assert_losses(3, 0);
}

Test(bridge, a_gap_keeps_a_stale_first_sample_out) {
    open_model("", "'samples':100");
    push_but(10, 1, 1);
    cr_assert(seen.samples == 9 && seen.heads[1].first);
    assert_losses(0, 1);
}

Test(bridge, mains_hum_goes_on_through_a_loss) {
    rng random = {1};
    for (int round = 0; round < 20; round++) {
        double mains = round % 2 ? 50 : 60, phase = 6 * rng_uniform(&random), truth[400];
        size_t first = 150 + rng_below(&random, 100), lost = 1 + rng_below(&random, 62);
        open_model("", "'samples':100");
        for (size_t i = 0; i < COUNT_OF(truth); i++) {
            truth[i] = 30000 + 0.2 * (double)i + 1000 * sin(2 * PI * mains * (double)i / RATE + phase);
            if (i < first || i >= first + lost)
                push(i, truth[i]);
        }
        cr_assert(seen.samples == COUNT_OF(truth));
        for (size_t i = first; i < first + lost; i++)
            cr_assert(fabs(seen.values[i] - truth[i]) < 2, "%g for %g, of %zu lost", seen.values[i], truth[i], lost);
    }
}

Test(bridge, a_loss_of_over_a_quarter_of_a_second_is_a_gap) {
    open_model("", "'seconds':2,'step':0.5");
    push_but(1500, 700, 62);
    cr_assert(seen.decisions == 9);
    assert_losses(62, 0);
    open_model("", "'seconds':2,'step':0.5");
    push_but(1500, 700, 63);
    cr_assert(seen.decisions == 2 + 2 && seen.made[2].since == 763.0 / RATE);
    assert_losses(0, 1);
    open_model("'bridge':0.02,", "'seconds':2,'step':0.5");
    push_but(1500, 700, 6);
    assert_losses(0, 1);
}

Test(bridge, a_window_may_hold_only_so_many_stand_ins) {
    const struct {
        const char *window;
        size_t lost, decisions;
    } cases[] = {{"'samples':80", 10, 5},         {"'samples':80", 11, 4},
                 {"'samples':80,'lost':0", 1, 4}, {"'samples':80,'lost':0.5", 40, 5},
                 {"'samples':4", 1, 100},         {"'samples':4", 2, 99}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        open_model("", cases[i].window);
        push_but(400, 100, cases[i].lost);
        cr_assert(seen.decisions == cases[i].decisions, "case %zu: %zu", i, seen.decisions);
    }
}

Test(bridge, no_decision_comes_before_a_sample_that_it_used_or_at_the_time_of_another) {
    rng random = {2};
    open_model("", "'samples':200,'step_samples':5,'lost':1");
    for (size_t i = 0; i < 3000; i += rng_uniform(&random) < 0.02 ? 2 + rng_below(&random, 40) : 1) {
        size_t before = seen.decisions;
        push(i, rng_normal(&random));
        cr_assert(seen.decisions <= before + 1);
        cr_assert(seen.decisions == before || seen.made[before].time == (double)i / RATE);
    }
    cr_assert(seen.decisions > 300);
}

Test(bridge, a_locked_window_begins_at_its_marker_even_inside_a_loss) {
    open_model("", "'samples':200,'start':0");
    assert_ok(bci_stream_mark(live, 105.0 / RATE, &test_error));
    push_but(400, 100, 10);
    cr_assert(seen.decisions == 1 && fabs(seen.made->since - 105.0 / RATE) < 1e-9 && seen.made->time == 304.0 / RATE);
}

Test(bridge, the_largest_floats_stay_finite) {
    open_model("", "'samples':1000");
    for (size_t i = 0; i < 300; i++)
        if (i < 200 || i > 210)
            push(i, i % 2 ? 3e38 : -3e38);
    for (size_t i = 0; i < seen.samples; i++)
        cr_assert(isfinite(seen.values[i]));
}
