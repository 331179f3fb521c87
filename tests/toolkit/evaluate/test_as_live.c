/* The live scores, against a count made here from the lines of the exported model. */
#include "core/signal/xdf/xdf.h"
#include "tests/support/study.h"

#include <math.h>

#define SLIDING                                                                                                      \
    "{'stage':'butterworth','low':8,'high':30},{'stage':'window','start':0.5,'seconds':2,'step':0.2},'covariance','" \
    "csp','lda'"
#define LAST_RUN_TESTED "'split':{'by':'fixed','train':{'run':['run1','run2','run3']}},"

static const cJSON *live_of(const cJSON *pipeline) {
    return settings_get(settings_get(pipeline, "subjects")->child, "live");
}

Test(as_live, counts_what_the_exported_model_does) {
    simulate_study("imagery --trials 8 --subjects 1 --runs 4");
    write_experiment("e", LAST_RUN_TESTED, SLIDING ",{'stage':'threshold','probability':0.7}");
    const cJSON *live = live_of(run_experiment("e", ""));
    recording *r;
    assert_ok(xdf_load(scratch_path("data/S01/run4.xdf"), &r, &test_error));
    bool answered[256] = {0};
    size_t false_commands = 0, hits = 0, run = 0;
    const char *wrong_before = NULL;
    for (const char *line = shell_ok("bci predict e/models/p/S01.bci data/S01/run4.xdf"); *line;
         line = strchr(line, '\n') + 1) {
        const cJSON *decision = json_of(line);
        const char *wrong = settings_is(decision, "label", "rest") ? NULL : settings_text(decision, "label");
        double time = settings_number(decision, "time");
        for (size_t i = 0; i < r->event_count && wrong; i++)
            if (strcmp(r->events[i].label, wrong) == 0 && time >= r->events[i].onset &&
                time - 499 / 250.0 < r->events[i].onset + r->events[i].duration) {
                hits += !answered[i];
                answered[i] = true;
                wrong = NULL;
            }
        run = wrong && wrong_before && strcmp(wrong, wrong_before) == 0 ? run + 1 : 0;
        false_commands += wrong && run % 5 == 0; /* five decisions are a second */
        wrong_before = wrong;
    }
    recording_free(r);
    cr_assert(false_commands > 0 && settings_size(live, "false_commands") == false_commands);
    cr_assert(settings_size(live, "trials") == 16 && settings_size(live, "missed") == 16 - hits);
}

static void make_rest_a_transition(recording *r) {
    for (size_t i = 0; i < r->event_count; i++)
        r->events[i].label = strcmp(r->events[i].label, "rest") == 0 ? "to_hover" : r->events[i].label;
}

Test(as_live, a_wrong_command_goes_on_through_a_transition) {
    simulate_study("imagery --trials 8 --subjects 1 --runs 4");
    write_experiment("e", LAST_RUN_TESTED, SLIDING);
    double stopped = settings_number(live_of(run_experiment("e", "")), "false_seconds");
    for (int run = 1; run <= 4; run++)
        change_recording(text_of("data/S01/run%d.xdf", run), make_rest_a_transition);
    double carried = settings_number(live_of(run_experiment("e", "")), "false_seconds");
    cr_assert(carried > stopped + 1, "%g against %g", carried, stopped);
}

Test(as_live, a_budget_lowers_the_false_commands) {
    simulate_study("imagery --trials 8 --subjects 1 --runs 4");
    write_experiment("e", LAST_RUN_TESTED, SLIDING);
    shell_ok("sed 's/\"name\":\"p\"/&,\"false_commands\":0.5/' e.json > kept.json");
    double free_rate = settings_number(live_of(run_experiment("e", "")), "false_per_minute");
    const cJSON *kept = live_of(run_experiment("kept", ""));
    cr_assert(free_rate > 3 && settings_number(kept, "false_per_minute") < 1.5, "%g, %g", free_rate,
              settings_number(kept, "false_per_minute"));
    assert_contains(shell_ok("bci info kept/models/p/S01.bci"), "threshold");
}

static void drop_rest(recording *r) {
    size_t kept = 0;
    for (size_t i = 0; i < r->event_count; i++)
        if (strcmp(r->events[i].label, "rest") != 0)
            r->events[kept++] = r->events[i];
    r->event_count = kept;
}

Test(as_live, every_split_replays_each_second_once) {
    simulate_study("imagery --trials 6 --subjects 1 --runs 2");
    change_recording("data/S01/run1.xdf", drop_rest);
    change_recording("data/S01/run2.xdf", drop_rest);
    const char *const splits[] = {"run", "trial", "time"};
    double first = 0;
    for (size_t i = 0; i < COUNT_OF(splits); i++) {
        write_experiment("e", text_of("'split':{'by':'%s'},", splits[i]), SLIDING);
        double seconds = settings_number(live_of(run_experiment("e", "")), "seconds");
        first = i ? first : seconds;
        cr_assert(seconds > 100 && fabs(seconds - first) < 0.5, "%s: %g against %g", splits[i], seconds, first);
    }
}

static void make_instants(recording *r) {
    for (size_t i = 0; i < r->event_count; i++)
        r->events[i].duration = 0;
}

static void make_single_samples(recording *r) {
    for (size_t i = 0; i < r->event_count; i++)
        r->events[i].duration = 1 / r->streams[0]->rate;
}

Test(as_live, an_event_of_one_sample_is_an_instant) {
    simulate_study("imagery --trials 6 --subjects 1 --runs 1");
    write_experiment("e", "", "{'stage':'window','seconds':1,'step':0.5},'covariance','mdm'");
    change_recording("data/S01/run1.xdf", make_instants);
    size_t decisions = settings_size(run_experiment("e", ""), "decisions");
    change_recording("data/S01/run1.xdf", make_single_samples);
    cr_assert(decisions > 0 && settings_size(run_experiment("e", ""), "decisions") == decisions);
}
