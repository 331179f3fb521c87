#include "core/base/random.h"
#include "runtime/loop/queue.h"
#include "tests/support/study.h"

#include <math.h>

static void train_on_emg(void) {
    simulate_study("emg --trials 3 --classes 3 --subjects 1 --runs 2");
    write_experiment("e", "", "{'stage':'window','seconds':0.25,'step':0.05},'hudgins','zscore','lda','vote'");
    run_experiment("e", "");
    shell_ok("cp e/models/p/S01.bci m.bci; cp data/S01/run1.xdf a.xdf");
}

static double samples_in(const char *name) {
    return settings_number(settings_get(json_of(shell_ok("bci info --json %s", name)), "streams")->child, "samples");
}

Test(runtime, a_recording_replays_to_the_decisions_made_live_and_is_never_overwritten) {
    train_on_emg();
    const char *live = shell_ok("bci-runtime m.bci --source replay:a.xdf --seconds 2 --record r.xdf");
    cr_assert(strlen(live) > 2000 && strncmp(live, shell_ok("bci predict m.bci a.xdf"), strlen(live)) == 0);
    cr_assert_str_eq(shell_ok("bci-runtime m.bci --source replay:r.xdf --speed max"), live);
    size_t hurried = strlen(shell_ok("bci-runtime m.bci --source replay:a.xdf --seconds 2 --speed max --chunk 10"));
    cr_assert(hurried > 2000 && hurried <= strlen(live));
    shell_ok("cp r.xdf kept.xdf");
    shell_result again = shell("bci-runtime --source replay:a.xdf --record r.xdf");
    cr_assert(again.status == 1);
    assert_contains(again.err, "never overwritten");
    assert_same_files("r.xdf", "kept.xdf");
}

Test(runtime, a_kill_leaves_a_recording_that_holds_all_but_the_last_second) {
    train_on_emg();
    const char *last = shell_ok(
        "bci-runtime m.bci --source replay:a.xdf --record r.xdf > lines & "
        "until [ $(cat lines | wc -l) -ge 40 ]; do sleep 0.05; done; kill -9 $!; wait; tail -n 2 lines | head -n 1");
    cr_assert(samples_in("r.xdf") / 200 > settings_number(json_of(last), "time") - 1);
}

Test(runtime, a_blocked_sink_delays_no_other) {
    train_on_emg();
    /* Nobody reads the pipe until the other sink is well on, and a window's values fill it within a second. */
    shell_ok(
        "mkfifo pipe; bci-runtime m.bci --source replay:a.xdf --sink jsonl:pipe,stage=window --sink jsonl:lines & "
        "runtime=$!; "
        "exec 3<pipe; for i in $(seq 600); do [ $(cat lines | wc -l) -ge 100 ] && break; sleep 0.1; done; "
        "[ $(wc -l < lines) -ge 100 ] && kill $runtime && cat <&3 > frames && wait $runtime && grep -q values frames");
}

Test(runtime, records_without_a_model_and_reports_a_full_disk) {
    train_on_emg();
    shell_ok("bci-runtime --source replay:a.xdf --speed max --record r.xdf");
    cr_assert(samples_in("r.xdf") == samples_in("a.xdf"));
    shell_result full = shell("ulimit -f 64; bci-runtime --source replay:a.xdf --speed max --record small.xdf");
    cr_assert(full.status == 1);
    assert_contains(full.err, "small.xdf");
    cr_assert(samples_in("small.xdf") < samples_in("a.xdf"));
}

Test(runtime, shows_decisions_beside_the_truth) {
    train_on_emg();
    const char *table = shell_ok("bci-runtime m.bci --source replay:a.xdf --speed max --sink truth");
    const cJSON *events = settings_get(json_of(shell_ok("bci info --json a.xdf")), "events");
    assert_contains(table, text_of(" of %d trials right", cJSON_GetArraySize(events)));
    assert_contains(table, "fist             fist");
}

Test(queue, keeps_order_and_content_as_it_wraps_and_refuses_when_full) {
    queue q;
    assert_ok(queue_open(&q, 4096, &test_error));
    rng random = {3};
    float values[200];
    size_t put = 0, taken = 0, refused = 0;
    for (int step = 0; step < 20000; step++) {
        if (rng_uniform(&random) < 0.55) {
            for (size_t i = 0; i < COUNT_OF(values); i++)
                values[i] = (float)(put + i);
            bool fitted = queue_put(&q,
                                    &(queue_item){.message = {.kind = MESSAGE_DECISION,
                                                              .decision = {.label = (int)put,
                                                                           .class_count = 1 + put % 200,
                                                                           .probabilities = values,
                                                                           .json = "x"}}},
                                    false);
            put += fitted;
            refused += !fitted;
            continue;
        }
        const queue_item *p = queue_take(&q, 0);
        const message *m = p ? &p->message : NULL;
        if (m ? m->decision.label != (int)taken ||
                    m->decision.probabilities[m->decision.class_count - 1] != (float)(taken + taken % 200) ||
                    *m->decision.json != 'x'
              : put != taken)
            cr_assert_fail("message %zu", taken);
        taken += m != NULL;
    }
    cr_assert(taken > 5000 && refused > 100);
    queue_free(&q);
}

static void rename_events(recording *r) {
    for (size_t i = 0; i < r->event_count; i++)
        r->events[i].label = i % 2 ? "flash" : r->events[i].label;
}

Test(runtime, a_recording_remembers_which_markers_cued_the_model) {
    simulate_study("emg --trials 3 --classes 3 --subjects 1 --runs 2");
    write_experiment("e", "", "{'stage':'window','start':0.2,'seconds':0.5},'hudgins','zscore','lda'");
    run_experiment("e", "");
    change_recording("data/S01/run1.xdf", rename_events);
    const char *replay =
        "bci-runtime e/models/p/S01.bci --source replay:data/S01/run1.xdf --speed max --record %s.xdf %s";
    const char *some = shell_ok(replay, "some", ""), *all = shell_ok(replay, "all", "--any-marker");
    cr_assert(strlen(all) > strlen(some) * 3 / 2);
    cr_assert_str_eq(shell_ok("bci predict e/models/p/S01.bci some.xdf"), some);
    cr_assert_str_eq(shell_ok("bci predict e/models/p/S01.bci all.xdf"), all);
}

static double fault_age;

/* C3 sticks for 0.4 s, that long before the end. */
static void stick_a_channel(recording *r) {
    const stream *s = r->streams[0];
    double end = recording_duration(r) - fault_age;
    for (size_t i = stream_index_at(s, end - 0.4); i < stream_index_at(s, end); i++)
        s->values[i * s->channel_count + 2] = 187500;
}

/* At full speed the loop's clock stops with the signal, so the last order can be asked for afterwards. */
static hold hold_after_fault(const bci_model *model, double age) {
    shell_ok("cp data/S01/run1.xdf a.xdf");
    fault_age = age;
    change_recording("a.xdf", stick_a_channel);
    const action actions[MAX_CLASSES] = {0};
    loop *l;
    assert_ok(loop_new(&(loop_options){model, actions, .speed = INFINITY}, &l, &test_error));
    assert_ok(loop_add_source(l, text_of("replay:%s", scratch_path("a.xdf")), &test_error));
    assert_ok(loop_start(l, &test_error));
    cr_assert(loop_wait(l, 300));
    assert_ok(loop_finish(l, BCI_OK, &test_error));
    hold last = loop_order(l).hold;
    loop_free(l);
    return last;
}

Test(runtime, nothing_moves_while_the_window_still_holds_a_fault) {
    simulate_study("imagery --trials 3 --subjects 1 --runs 2");
    write_experiment("e", "", "{'stage':'window','seconds':3,'step':0.1},'covariance','csp','lda'");
    run_experiment("e", "");
    bci_model *model;
    assert_ok(bci_model_load(scratch_path("e/models/p/S01.bci"), &model, &test_error));
    cr_assert(hold_after_fault(model, 0.2) == HOLD_BAD_SIGNAL);
    cr_assert(hold_after_fault(model, 2.5) == HOLD_SPOILT);
    cr_assert(hold_after_fault(model, 5) == HOLD_NONE, "the window of 3 s, after up to 2 s for filters to settle");
    bci_model_free(model);
}
