/* The policy as a user meets it: trained by bci run, flown by bci-runtime, taught by bci feedback. All simulated. */
#include "core/signal/xdf/xdf.h"
#include "tests/support/study.h"

#include <math.h>

#define DECODER \
    "{'stage':'butterworth','low':8,'high':30},{'stage':'window','seconds':1,'step':0.2},'covariance','csp','lda'"
#define KEYS "'task':{'name':'flight'},'split':{'by':'fixed','train':{'run':['run1','run2','run3']}},"
#define POLICY "{'stage':'policy','false_commands':4,'steps':20000"
#define MODEL "e/models/p/S01.bci"

static const cJSON *train(const char *stages) {
    simulate_study("imagery --trials 8 --strength 4 --subjects 1 --runs 4");
    write_experiment("e", KEYS, stages);
    return settings_get(run_experiment("e", ""), "task");
}

static size_t count_of(const char *lines, const char *label) {
    size_t count = 0;
    for (const char *wanted = text_of("\"label\":\"%s\"", label); (lines = strstr(lines, wanted)); lines++)
        count++;
    return count;
}

/* The targets of the test run that the exported model reaches, counted from its own lines. */
static size_t reached_in(const char *lines) {
    recording *r;
    assert_ok(xdf_load(scratch_path("data/S01/run4.xdf"), &r, &test_error));
    int flown[256] = {0};
    size_t reached = 0;
    for (; *lines; lines = strchr(lines, '\n') + 1) {
        const cJSON *decision = json_of(lines);
        const char *label = settings_text(decision, "label");
        double time = settings_number(decision, "time");
        for (size_t i = 0; i < r->event_count && label && strcmp(label, "rest") != 0; i++) {
            const event *e = &r->events[i];
            if (time < e->onset || time >= e->onset + e->duration || flown[i] == 5 || strcmp(e->label, "rest") == 0)
                continue;
            flown[i] += strcmp(e->label, label) == 0 ? 1 : -1;
            reached += flown[i] == 5;
        }
    }
    recording_free(r);
    return reached;
}

Test(policy, flies_held_out_trials_as_its_exported_model_does) {
    const cJSON *task = train(DECODER "," POLICY "}");
    size_t reached = reached_in(shell_ok("bci predict " MODEL " data/S01/run4.xdf"));
    cr_assert(reached >= 8 && settings_size(settings_get(task, "sums"), "reached") == reached, "%zu", reached);
    cr_assert(settings_size(task, "targets") == 16);
    write_experiment("bare", KEYS, DECODER);
    double bare = settings_number(settings_get(run_experiment("bare", ""), "task"), "false_moves_per_minute");
    cr_assert(settings_number(task, "false_moves_per_minute") < fmin(bare / 2, 8), "%s %g", cJSON_Print(task), bare);
    assert_contains(content_of(scratch_path("e/report.html"), NULL), "seconds a target");
    shell_ok("bci predict " MODEL " data/S01/run4.xdf > a && "
             "bci-runtime " MODEL " --source replay:data/S01/run4.xdf --speed max --chunk 7 --sink jsonl > b");
    assert_same_files("a", "b");
}

Test(policy, obeys_a_command_for_as_long_as_it_is_held) {
    scratch_text("course.csv", "start,end,label\n2,42,fist\n42,62,rest\n62,102,wave_in\n");
    shell_ok("mkdir -p data/S01; for run in 1 2 3 4; do "
             "bci simulate emg --course course.csv --run $run -o data/S01/run$run.xdf; done");
    write_experiment("e", KEYS, "{'stage':'window','seconds':1,'step':0.25},'hudgins','lda'," POLICY "}");
    for (int seed = 1; seed <= 3; seed++) {
        const cJSON *task = settings_get(run_experiment("e", text_of("--seed %d", seed)), "task");
        const char *lines = shell_ok("bci predict " MODEL " data/S01/run4.xdf");
        double flown = (double)(count_of(lines, "fist") + count_of(lines, "wave_in")) * 0.25 / 80;
        cr_assert(flown > 0.9, "seed %d: %g", seed, flown);
        cr_assert_float_eq(settings_number(task, "obeyed"), flown, 0.1);
    }
}

Test(policy, the_clock_of_a_target_starts_at_its_cue_however_trials_are_trimmed_or_split) {
    simulate_study("emg --classes 2 --trials 6 --subjects 1 --runs 3");
    const char *const keys[] = {"", "'trial':{'start':0.4,'windows':'ending'},",
                                "'trial':{'start':1,'windows':'ending'},", "'split':{'by':'trial','repeats':2},"};
    double plain = 0;
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        write_experiment("e", text_of("'task':{'name':'flight'},%s", keys[i]),
                         "{'stage':'window','seconds':1,'step':0.1},'hudgins','lda'");
        const cJSON *task = settings_get(run_experiment("e", ""), "task");
        double seconds = settings_number(task, "seconds_to_target");
        plain = i ? plain : seconds;
        cr_expect(seconds > 1.3 && fabs(seconds - plain) < 0.2 && settings_number(task, "false_moves_per_minute") < 2,
                  "%s %s", keys[i], cJSON_Print(task));
    }
}

static void silence(recording *r) {
    for (size_t i = 0; i < r->streams[0]->samples * r->streams[0]->channel_count; i++)
        r->streams[0]->values[i] *= 0.5F;
}

Test(policy, learns_nothing_from_the_test_run) {
    train(DECODER ",{'stage':'policy','steps':1000}");
    shell_ok("cp " MODEL " first.bci");
    change_recording("data/S01/run4.xdf", silence);
    run_experiment("e", "--jobs 2");
    assert_same_training("first.bci", MODEL);
}

Test(policy, with_values_it_steers_by_them) {
    simulate_study("emg --classes 2 --trials 6 --subjects 1 --runs 4");
    write_experiment("e", KEYS,
                     "{'stage':'window','seconds':0.3,'step':0.2},'hudgins','lda'," POLICY
                     ",'values':{'fist':[-1,0,0,0],'wave_in':[1,0,0,0],'rest':[0,0,0,0]}}");
    const cJSON *task = settings_get(run_experiment("e", ""), "task");
    cr_assert(settings_number(task, "reached") >= 0.8, "%s", cJSON_Print(task));
    for (const char *line = shell_ok("bci predict " MODEL " data/S01/run4.xdf"); *line; line = strchr(line, '\n') + 1) {
        const cJSON *decision = json_of(line);
        double right = settings_get(decision, "values")->child->valuedouble;
        int sign = settings_is(decision, "label", "wave_in") - settings_is(decision, "label", "fist");
        cr_assert(fabs(right) <= 1 && (right > 0) - (right < 0) == sign, "%.200s", line);
    }
}

Test(policy, never_speaks_for_a_decoder_that_does_not) {
    train(DECODER ",{'stage':'threshold','probability':0.9},{'stage':'policy','steps':4000}");
    size_t moves = 0;
    for (const char *line = shell_ok("bci predict " MODEL " data/S01/run4.xdf"); *line; line = strchr(line, '\n') + 1) {
        const cJSON *decision = json_of(line);
        double most = 0;
        for (const cJSON *p = settings_get(decision, "probabilities")->child; p; p = p->next)
            most = fmax(most, p->valuedouble);
        cr_assert(most >= 0.9 || !settings_text(decision, "label"), "%.200s", line);
        moves += settings_is(decision, "label", "left");
    }
    cr_assert(moves > 0);
}

Test(policy, a_budget_on_a_course_tries_both_rules) {
    simulate_study("imagery --trials 4 --strength 4 --subjects 1 --runs 4");
    write_experiment("e", "'task':{'name':'pointer'},'split':{'by':'fixed','train':{'run':['run1','run2']}},", DECODER);
    const char *const rules[][2] = {{"policy", "policy"}, {"vote", "threshold"}, {"better", "choice      branch"}};
    for (size_t i = 0; i < COUNT_OF(rules); i++) {
        shell_ok("sed 's/\"name\":\"p\"/&,\"false_commands\":4,\"rule\":\"%s\"/' e.json > k.json", rules[i][0]);
        const cJSON *p = run_experiment("k", "");
        cr_assert(settings_number(settings_get(p, "task"), "reached") > 0.2, "%s", rules[i][0]);
        assert_contains(shell_ok("bci info k/models/p/S01.bci"), rules[i][1]);
    }
}

/* A recording as bci-runtime writes it, of a pilot who presses `key` half a second into each command `label`. */
static void write_flight(const char *name, const char *lines, const char *label, const char *key) {
    FILE *file = fopen(scratch_path(name), "wb");
    xdf_writer *w;
    size_t signal, decisions, pilot, run = 0;
    recording *r;
    assert_ok(xdf_load(scratch_path("data/S01/run1.xdf"), &r, &test_error));
    assert_ok(xdf_start(file, NULL, &w, &test_error));
    assert_ok(xdf_add_stream(w, r->streams[0], &signal, &test_error));
    assert_ok(
        xdf_add_samples(w, signal, r->streams[0]->values, r->streams[0]->times, r->streams[0]->samples, &test_error));
    assert_ok(xdf_add_marker_stream(w, "decisions", "Decisions", &decisions, &test_error));
    assert_ok(xdf_add_marker_stream(w, "pilot", "Overrides", &pilot, &test_error));
    for (; *lines; lines = strchr(lines, '\n') + 1) {
        const cJSON *decision = json_of(lines);
        double time = settings_number(decision, "time");
        const char *line = text_of("%.*s", (int)strcspn(lines, "\n"), lines);
        assert_ok(xdf_add_marker(w, decisions, (event){time, 0, line}, &test_error));
        run = (label ? settings_is(decision, "label", label) : settings_is(decision, "reason", "unsure")) ? run + 1 : 0;
        if (run % 3 == 2)
            assert_ok(xdf_add_marker(w, pilot, (event){time + 0.15, 0, key}, &test_error));
    }
    assert_ok(xdf_end(w, BCI_OK, &test_error));
    fclose(file);
    recording_free(r);
}

/* On a flight that the policy has not seen. */
static void check_feedback(const char *stages) {
    train(stages);
    const char *flown = shell_ok("bci predict " MODEL " data/S01/run1.xdf");
    const char *before = shell_ok("bci predict " MODEL " data/S01/run4.xdf");
    double left = (double)count_of(before, "left"), right = (double)count_of(before, "right");
    const struct {
        const char *label, *key;
        double left[2], right[2]; /* the least and most, as multiples of the counts before */
    } flights[] = {{"left", "reject", {0, 0.5}, {0.7, 1.3}},
                   {"right", "reject", {0.7, 1.3}, {0, 0.5}},
                   {"left", "override right", {0, 0.5}, {1.2, 9}},
                   {NULL, "override left", {1.2, 9}, {0, 1.3}},
                   /* It makes every approved choice already, so it need only keep them, within its drift. */
                   {"left", "approve", {0.85, 9}, {0.7, 1.3}}};
    for (size_t i = 0; i < COUNT_OF(flights); i++) {
        write_flight("flight.xdf", flown, flights[i].label, flights[i].key);
        const char *said = shell_ok("bci feedback " MODEL " flight.xdf -o new.bci");
        const char *after = shell_ok("bci predict new.bci data/S01/run4.xdf");
        double l = (double)count_of(after, "left") / left, r = (double)count_of(after, "right") / right;
        cr_expect(l >= flights[i].left[0] && l <= flights[i].left[1] && r >= flights[i].right[0] &&
                      r <= flights[i].right[1],
                  "%s: left x %.2f, right x %.2f\n%s", flights[i].key, l, r, said);
    }
    assert_contains(shell_ok("bci feedback new.bci flight.xdf -o new.bci >&2 && bci info --json new.bci | tr -d ' \t'"),
                    "\"feedback_flights\":2");
    const cJSON *taught = json_of(shell_ok("bci info --json new.bci"));
    cr_assert(cJSON_IsNull(settings_get(taught, "scores")) && !settings_bool(settings_get(taught, "verdict"), "fit"));
    assert_contains(shell_ok("bci info new.bci"), "Not tested");
}

Test(feedback, changes_the_policy_as_the_pilot_asks) {
    check_feedback(DECODER "," POLICY "}");
}

Test(feedback, changes_a_policy_that_chooses_speeds_likewise) {
    check_feedback(DECODER ",{'stage':'policy','false_commands':8,'steps':20000,'values':{'left':[-1,0,0,0],'right':[1,"
                           "0,0,0],'rest':[0,0,0,0]}}");
}

Test(feedback, reads_the_keys_of_a_real_run_and_refuses_what_it_cannot_use) {
    train(DECODER ",{'stage':'policy','steps':1000}");
    shell_ok("(for i in 1 2 3 4 5 6; do sleep 0.4; printf y; done; printf q) | bci-runtime " MODEL
             " --source replay:data/S01/run4.xdf  --speed 20 --keys --record keys.xdf");
    assert_contains(shell_ok("bci feedback " MODEL " keys.xdf -o new.bci"), "choices that the pilot wanted");
    shell_ok("(for key in p p p y w n q; do sleep 0.3; printf p$key; done) | bci-runtime " MODEL
             " --source replay:data/S01/run4.xdf --speed 20 --keys --record paused.xdf");
    shell_ok("bci-runtime " MODEL " --source replay:data/S01/run4.xdf --speed max --record silent.xdf > /dev/null");
    write_experiment("bare", KEYS, DECODER);
    run_experiment("bare", "");
    write_flight("other.xdf", "{\"time\":1,\"label\":null,\"probabilities\":{\"a\":1,\"b\":0,\"c\":0}}\n", "a",
                 "reject");
    const char *const cases[][2] = {{MODEL " silent.xdf", "no approval, rejection or override"},
                                    {MODEL " paused.xdf", "no approval, rejection or override"},
                                    {MODEL " data/S01/run1.xdf", "run1.xdf: it has no decisions"},
                                    {MODEL " other.xdf", "no probability for the model's class"},
                                    {"bare/models/p/S01.bci keys.xdf", "does not end in a policy"},
                                    {MODEL " keys.xdf --action fist=up", "one of the model's classes"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        shell_result r = shell("bci feedback %s -o never.bci; s=$?; test -e never.bci || exit $s", cases[i][0]);
        cr_assert(r.status != 0);
        assert_contains(r.err, cases[i][1]);
    }
}
