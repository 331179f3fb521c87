/* A short experiment file can describe a huge plan. Each way to do so meets a limit. */
#include "core/base/buffer.h"
#include "tests/support/study.h"

#define DECODER "{'stage':'window','start':0.5,'seconds':1},'hjorth','lda'"

static const char *repeated(const char *text, int times) {
    buffer all = {0};
    for (int i = 0; i < times; i++)
        buffer_text(&all, text);
    const char *result = arena_text(&test_memory, all.data);
    buffer_free(&all);
    return result;
}

static const char *nested(const char *opening, const char *middle, const char *closing, int depth) {
    return arena_format(&test_memory, "%s%s%s,", repeated(opening, depth), middle, repeated(closing, depth));
}

/* These are too long for write_experiment. */
static void write_pipelines(const char *pipelines) {
    scratch_text("e.json", json_text(arena_format(&test_memory, "{'dataset':'data','pipelines':[%s]}", pipelines)));
}

static void assert_refused(const char *cause) {
    shell_result r = shell("bci run e.json");
    cr_assert_eq(r.status, 1, "%s: %s", cause, r.err);
    assert_contains(r.err, cause);
}

Test(plan_limits, huge_plans_are_refused) {
    simulate_study("--subjects 1 --runs 2 --trials 3 --channels C3,C4 --rate 100");
    const char *four = "{'stage':'concat','each':[{},{},{},{}],'branch':[";
    const char *tenfold =
        "{'stage':'concat','each':[{'a':['$a','$a','$a','$a','$a','$a','$a','$a','$a','$a']}],'branch':[";
    const char *cases[][2] = {
        {repeated("'rectify',", 700), "more than 600 stages follow"},
        {repeated("'rectify',", 100000), "more than 600 stages follow"},
        {nested(four, "'rectify'", "]}", 12), "more than 500000 values"},
        {nested(tenfold, "'$a'", "]}", 12), "more than 500000 values"},
        {nested("[", "'rectify'", "]", 500), "nested more than 32"},
        {repeated("{'stage':'concat','branches':[[],[]]},", 40), "more than 1000000 stages"},
        {repeated("{'stage':'choose','branches':[[]]},", 500), "more than 100 grids"},
        {repeated("{'stage':'choose','branches':[[],[]]},", 40), "more than 1024 candidates"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        write_pipelines(arena_format(&test_memory, "{'name':'p','stages':[%s" DECODER "]}", cases[i][0]));
        assert_refused(cases[i][1]);
    }
    write_pipelines(arena_format(&test_memory, "%s{}", repeated("{},", 10000)));
    assert_refused("more than 10000 pipelines");
}

Test(plan_limits, a_pipeline_just_within_the_limit_runs) {
    simulate_study("--subjects 1 --runs 2 --trials 3 --channels C3,C4 --rate 100");
    write_pipelines(arena_format(&test_memory, "{'name':'p','stages':[%s" DECODER "]}", repeated("'rectify',", 588)));
    run_experiment("e", "--jobs 2");
    cr_assert_str_not_empty(shell_ok("bci predict e/models/p/S01.bci data/S01/run1.xdf"));
}
