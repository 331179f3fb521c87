/* Files that the first version of each format stored. They must open whole in every later release. */
#include "tests/support/study.h"

#include <math.h>

static void check_decisions(const char *sample) {
    const char *then = content_of(source_path(text_of("tests/samples/decisions-%s.jsonl", sample)), NULL);
    const char *now = shell_ok("cd '%s' && bci-runtime model-%s.bci --source replay:recording-%s.xdf --speed max",
                               source_path("tests/samples"), sample, sample);
    for (; *then; then = strchr(then, '\n') + 1, now = strchr(now, '\n') + 1) {
        const cJSON *before = json_of(then), *after = json_of(now);
        cr_assert(settings_number(before, "time") == settings_number(after, "time"));
        for (const char *const *key = (const char *[]){"label", "reason", "channels", NULL}; *key; key++)
            cr_assert(!settings_get(before, *key) ||
                      cJSON_Compare(settings_get(before, *key), settings_get(after, *key), true));
        for (const cJSON *p = settings_get(before, "probabilities")->child; p; p = p->next)
            cr_assert(fabs(p->valuedouble - settings_number(settings_get(after, "probabilities"), p->string)) < 1e-3);
    }
    cr_assert_str_empty(now);
}

Test(samples, a_version_1_model_decides_on_a_version_1_recording_as_it_did) {
    check_decisions("1");
    check_decisions("1-policy");
}

/* The model is from experiment-1.json. The recording is the first 10 s of the same simulation with --seed 2, and its
 * channel emg3 is 0 from 4 s to 6 s. */
Test(samples, a_version_2_model_decides_and_withholds_as_it_did) {
    check_decisions("2");
    assert_contains(content_of(source_path("tests/samples/decisions-2.jsonl"), NULL), "bad_signal");
    const char *shown = shell_ok("bci info '%s'", source_path("tests/samples/model-2.bci"));
    assert_contains(shown, "version 2");
    assert_contains(shown, "simulated, so");
    assert_contains(shown, "for live use");
}

Test(samples, a_version_1_experiment_runs) {
    shell_ok("cp '%s' e.json && bci simulate emg --classes 2 --trials 4 -o emg.xdf",
             source_path("tests/samples/experiment-1.json"));
    cr_assert(settings_number(run_experiment("e", ""), "accuracy") > 0.7);
}
