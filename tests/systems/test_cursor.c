#include "tests/support/emulated.h"
#include "tests/support/study.h"

#include <stdlib.h>

static double score_of(const char *folder, const char *pipeline, const char *measure) {
    const cJSON *p, *report = json_of(content_of(scratch_path(text_of("%s/report.json", folder)), NULL));
    cJSON_ArrayForEach(p, settings_get(report, "pipelines")) {
        if (settings_is(p, "name", pipeline))
            return settings_number(p, measure);
    }
    return -1;
}

Test(cursor, the_demo_moves_the_pointer_as_the_simulated_person_imagines, .timeout = 300) {
    if (shell("command -v Xvfb && command -v xdotool && bci-runtime --list-devices | grep '^  pointer'").status != 0) {
        cr_assert(!getenv("CI"), "Xvfb, xdotool or libxdo is absent, and CI may not skip tests");
        cr_skip_test("Xvfb, xdotool or libxdo is absent");
    }
    /* libxdo never frees the head of the keyboard's map. */
    const char *out = shell_ok("LSAN_OPTIONS=suppressions='%s':print_suppressions=0 '%s' --seconds 17 --out o",
                               scratch_text("known", "leak:XkbGetMap\n"), source_path("demos/cursor"));
    assert_contains(out, "SIMULATED");
    assert_contains(out, "--source cyton:");
    assert_contains(out, "4 of 4 simulated trials right");
    const char *table = strstr(out, "pixels up");
    const struct {
        const char *name;
        long right, up;
    } sides[] = {{"left", -1, 0}, {"up", 0, 1}, {"right", 1, 0}, {"down", 0, -1}};
    for (size_t i = 0; i < COUNT_OF(sides); i++) {
        char *row = table ? strstr(table, text_of("\n%s ", sides[i].name)) : NULL;
        cr_assert(row, "%s", out);
        long right = strtol(strchr(row, ' '), &row, 10), up = strtol(row, NULL, 10);
        cr_assert(right * sides[i].right + up * sides[i].up > 20, "%s", out);
    }
}

Test(cursor, one_flag_points_it_at_other_channels_and_rates) {
    simulate_study("imagery --runs 2 --trials 3 --strength 3 --rate 125 --channels C3,Cz,C4,FC3,FC4,Pz");
    shell_ok("bci run cursor --dataset data --out o --jobs 1 --no-audit");
    const char *const pipelines[] = {"classic", "classic-others", "best"};
    for (size_t i = 0; i < COUNT_OF(pipelines); i++)
        cr_assert(score_of("o", pipelines[i], "auc") > (i < 2 ? 0.6 : 0.8), "%s", pipelines[i]);
    assert_contains(shell_ok("bci info o/models/classic/S01.bci"), "6 channels at 125 Hz");
    /* Band-passed samples can be streamed out in place of decisions. */
    assert_contains(shell_ok("bci-runtime o/models/best/S01.bci --source replay:data/S01/run1.xdf --speed max "
                             "--seconds 1 --sink jsonl,stage=butterworth"),
                    "\"values\"");
}

Test(cursor, it_goes_on_through_light_loss_and_names_heavy_loss) {
    simulate_study("imagery --runs 2 --trials 3 --strength 3");
    shell_ok("bci run cursor --dataset data --pipeline best --out o --jobs 1 --no-audit");
    emulated light = emulated_start("cyton data/S01/run1.xdf --fault loss=0.01"),
             heavy = emulated_start("cyton data/S01/run1.xdf --fault loss=0.5");
    shell_ok("live() { bci-runtime o/models/best/S01.bci --seconds 12 --source $2 >$1.jsonl 2>$1.log; }; "
             "live heavy %s & live light %s && wait $!",
             heavy.spec, light.spec);
    assert_contains(content_of(scratch_path("heavy.log"), NULL), "too much is lost for any decision");
    /* With no loss, it decides ten times a second from the end of its first window of 2 s. */
    double last = strtod(shell_ok("tail -n 1 light.jsonl | cut -d: -f2"), NULL),
           kept = strtod(shell_ok("grep -c -v -e bad_signal -e unfamiliar light.jsonl"), NULL);
    cr_assert(last > 4 && kept >= 0.98 * 10 * (last - 2), "%g decisions in %g s", kept, last);
    emulated_stop(&light);
    emulated_stop(&heavy);
}

Test(cursor, close_windows_can_be_thinned_for_training_alone) {
    simulate_study("imagery --runs 2 --trials 3");
    double bytes[2], decisions[2];
    for (int i = 0; i < 2; i++) {
        write_experiment(
            "e", "",
            text_of("{'stage':'window','seconds':1,'step':0.02},'band_power',{'stage':'knn','every':%d}", 1 + 4 * i));
        const cJSON *pipeline = run_experiment("e", "");
        bytes[i] = settings_number(pipeline, "model_bytes");
        decisions[i] = settings_number(pipeline, "decisions");
    }
    cr_assert_float_eq(bytes[0] / bytes[1], 5, 0.2);
    cr_assert(decisions[0] == decisions[1]);
}

Test(cursor, the_shipped_model_is_what_its_card_rebuilds) {
    const char *data = real_data("mi-physionet");
    shell_ok("bci run cursor --pipeline best --subject S001 --data '%s' --out o --jobs 1 --no-audit", data);
    assert_contains(content_of(source_path("models/cursor.md"), NULL),
                    text_of("| %.2f |", score_of("o", "best", "auc")));
    const char *predict = "bci predict '%s' '%s/mi-physionet/S001/S001R04.edf' | cut -d, -f2";
    const char *shipped = shell_ok(predict, source_path("models/cursor.bci"), data);
    assert_contains(shipped, "left");
    cr_assert_str_eq(shipped, shell_ok(predict, "o/models/best/S001.bci", data));
}
