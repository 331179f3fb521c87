#include "core/base/random.h"
#include "tests/support/support.h"
#include "toolkit/report/fields.h"
#include "toolkit/report/html.h"
#include "toolkit/report/report.h"

#include <math.h>
#include <stdlib.h>

#define WINDOWS "{\"stage\":\"butterworth\",\"low\":20},{\"stage\":\"window\",\"seconds\":0.25},"

static void simulate(void) {
    shell_ok("bci simulate emg -o data --subjects 2 --runs 2 --classes 3 --trials 4");
    scratch_text("study.json",
                 text_of("{\"dataset\":\"%s\",\"about\":\"<script>alert(1)</script>\",\"pipelines\":["
                         "{\"name\":\"control\",\"stages\":[" WINDOWS "\"hudgins\",\"hashed\"]},"
                         "{\"name\":\"lda\",\"stages\":[" WINDOWS
                         "\"hudgins\",\"zscore\",{\"stage\":\"lda\",\"shrinkage\":{\"grid\":[0.01,0.5]}}]}]}",
                         scratch_path("data")));
}

static cJSON *run(const char *out, const char *words) {
    shell_ok("bci run %s --out %s", words, out);
    return json_of(content_of(scratch_path(text_of("%s/report.json", out)), NULL));
}

static void drop_costs(cJSON *node) {
    cJSON_DeleteItemFromObject(node, "cost_seconds");
    for (cJSON *item = node->child; item; item = item->next)
        drop_costs(item);
}

static void check_subject(const cJSON *one) {
    double hits = 0, all = 0;
    int k = 0;
    EACH (row, one, "confusion") {
        hits += number_of(cJSON_GetArrayItem(row, k++));
        all += sum_over(row, "");
    }
    cr_assert(all == number_at(one, "decisions") && fabs(hits / all - number_at(one, "accuracy")) < 1e-6);
    cr_assert(number_at(one, "trials") < all / 5, "windows were counted as trials");
    cr_assert_eq(count_at(one, "fold_choices"), 2);
    size_t size;
    content_of(scratch_path(text_of("one/%s", text_at(one, "model"))), &size);
    cr_assert(number_at(one, "model_bytes") == (double)size);
}

Test(report, a_simulated_study_is_whole_clean_and_the_same_on_any_threads) {
    simulate();
    cJSON *report = run("one", "study.json --jobs 1"), *other = run("two", "study.json --jobs 3");
    const cJSON *control = first_at(report, "pipelines"), *lda = control->next;
    cr_assert_str_eq(text_at(report, "winner"), "lda");
    cr_assert(settings_bool(control, "control") && !settings_bool(lda, "control"));
    cr_assert(number_at(control, "corrected_p") > SIGNIFICANT && number_at(lda, "corrected_p") < 0.001);
    cr_assert(number_at(lda, "live.seconds") > 0 && number_at(lda, "shuffled.accuracy") > 0.5);
    cr_assert(fabs(mean_over(field(lda, "subjects"), "auc") - number_at(lda, "auc")) < 1e-6);
    cr_assert(settings_is(lda, "intervals_over", "trials") && interval_at(lda, "accuracy_interval").low > 0.4);
    EACH (one, lda, "subjects")
        check_subject(one);
    cr_assert(count_at(report, "audit") == 4 && count_at(report, "warnings") == 0);
    const cJSON *file = first_at(first_at(report, "subjects"), "recordings");
    assert_contains(shell_ok("sha256sum data/%s", text_at(file, "name")), text_of("%s  ", text_at(file, "sha256")));
    cr_assert_eq(strlen(text_at(file, "sha256")), 64);
    cr_assert(!strstr(content_of(scratch_path("one/report.json"), NULL), scratch_path("data")));
    const char *page = content_of(scratch_path("one/report.html"), NULL);
    assert_contains(page, "alert(1)");
    assert_contains(page, "The data are simulated");
    cr_assert(!strstr(page, "<script") && !strstr(page, " nan") && !strstr(page, "\"nan") && !strstr(page, "-nan"));
    drop_costs(report);
    drop_costs(other);
    cr_assert(cJSON_Compare(report, other, true));
    shell_ok("bci report one -o again.html && cmp again.html one/report.html");
}

Test(report, runs_are_compared_and_their_differences_named) {
    simulate();
    const char *first = text_at(first_at(run("a", "study.json --no-audit"), "subjects"), "name");
    const cJSON *alone = run("b", text_of("study.json --no-audit --subject %s", first));
    cr_assert(!field(alone, "audit") && !field(first_at(alone, "pipelines"), "shuffled"));
    cr_assert_str_eq(text_at(first_at(alone, "comparisons"), "over"), "trials");
    cr_assert(number_at(first_at(alone, "comparisons"), "corrected_p") < 0.01);
    assert_contains(shell_ok("bci report a a/report.json"), "the same recordings, trials and split");
    assert_contains(shell_ok("bci report a b -o both.html"), "b differs from a in: subjects.");
    assert_contains(content_of(scratch_path("both.html"), NULL), "b differs from a");
    shell_ok("sed 's/\"sha256\":\\s*\"/&0/; s/\"split\":\\s*\"run/&s/' a/report.json > c.json");
    assert_contains(shell_ok("bci report a c.json"), "in: recordings, split.");
}

/* The release wrote the sample, from experiment-1.json. It had no guard. */
Test(report, one_from_before_the_guard_opens_and_claims_no_share_withheld) {
    shell_ok("cp '%s' old.json && cp '%s' e.json && bci simulate emg --classes 2 --trials 4 -o emg.xdf && "
             "bci run e.json -o new --no-audit",
             source_path("tests/samples/report-1.json"), source_path("tests/samples/experiment-1.json"));
    const char *alone = shell_ok("bci report old.json -o old.html");
    assert_contains(alone, "sample was scored: balanced accuracy");
    cr_assert(!strstr(alone, "withheld"), "%s", alone);
    const char *both = shell_ok("bci report old.json new -o both.html");
    assert_contains(both, "withheld");
    assert_contains(both, "  -  ");
    cr_assert_eq(shell("grep -E '[ >\"-]nan' old.html both.html").status, 1);
}

Test(report, other_files_are_refused) {
    const char *const cases[][2] = {{"{\"version\":1,\"pipelines\":[{\"name\":\"a\"}]}", "this is not a report"},
                                    {"{\"version\":2}", "update it"},
                                    {"{\"version\":", "line 1"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        scratch_text("r.json", cases[i][0]);
        shell_result result = shell("bci report r.json -o r.html; echo $?; ls");
        assert_contains(result.err, cases[i][1]);
        cr_assert(result.out[0] == '1' && !strstr(result.out, "r.html"));
    }
    cr_assert_eq(shell("bci report r.json -o r.json").status, 2);
}

Test(report, deep_nesting_is_compared_at_once) {
    const char *nest = "1";
    for (int depth = 0; depth < 200; depth++)
        nest = text_of("{\"a\":%s}", nest);
    const cJSON *a = json_of(text_of("{\"x\":%s,\"y\":[1,2]}", nest));
    cr_assert(same_at(a, json_of(text_of("{\"y\":[1,2],\"x\":%s}", nest)), ""));
    cr_assert(!same_at(a, json_of("{\"y\":[1,2,3]}"), "y") && !same_at(a, json_of("{}"), "x"));
}

static void damage(cJSON *node, rng *random) {
    static const char *const values[] = {"null", "-1", "0", "1e300", "1e25", "[]", "{}", "[[\"\"]]", "\"<x>\\u001b\""};
    for (cJSON *item = node->child, *next; item; item = next) {
        next = item->next;
        if (rng_below(random, 25) > 0) {
            damage(item, random);
            continue;
        }
        cJSON *other = cJSON_Parse(values[rng_below(random, COUNT_OF(values))]);
        other->string = item->string;
        item->string = NULL;
        cJSON_ReplaceItemViaPointer(node, item, other);
    }
}

Test(report, a_damaged_report_is_shown_without_harm) {
    simulate();
    const cJSON *sound = run("a", "study.json");
    for (uint64_t seed = 0; seed < 100; seed++) {
        cJSON *report = cJSON_Duplicate(sound, true);
        buffer text = {0};
        damage(report, &(rng){seed});
        report_table(report, &text);
        assert_ok(report_write_html(report, scratch_path("page.html"), &test_error));
        cr_assert(!strchr(text.data, '\033') && !strstr(content_of(scratch_path("page.html"), NULL), "<x>"));
        buffer_free(&text);
        cJSON_Delete(report);
    }
}

Test(report, the_eyes_give_away_imagined_movement) {
    const cJSON *report = run("out", text_of("mi-physionet --pipeline csp-lda --data %s", real_data("mi-physionet")));
    const cJSON *eyes = item_named(field(report, "audit"), "eyes");
    cr_assert(settings_bool(eyes, "found") && fabs(number_at(eyes, "balanced_accuracy") - 0.83) < 0.03);
    cr_assert(count_at(eyes, "unfiltered_pipelines") == 0 && count_at(report, "warnings") == 1);
}

Test(report, one_file_for_each_class_supports_no_claim) {
    const cJSON *report =
        run("out", text_of("eeg-epoc-workload --pipeline potato --data %s", real_data("eeg-epoc-workload")));
    const cJSON *potato = first_at(report, "pipelines");
    cr_assert(settings_bool(item_named(field(report, "audit"), "offset"), "found"));
    cr_assert(settings_bool(item_named(field(report, "audit"), "file"), "found"));
    cr_assert(settings_bool(potato, "too_few_trials") && settings_is(field(report, "verdict"), "live", "no"));
    cr_assert(fabs(number_at(potato, "false_alarms") - 0.18) < 0.02);
}

Test(report, a_shuffled_split_of_overlapping_windows_is_exposed) {
    shell_ok("sed s/0.025/0.1/ %s > sparser.json", source_path("experiments/leakage-windows.json"));
    const cJSON *report = run("out", text_of("sparser.json --subject S001 --data %s", real_data("mi-physionet")));
    const cJSON *knn = first_at(report, "pipelines");
    cr_assert(number_at(knn, "shuffled.accuracy") > 0.8 && number_at(knn, "accuracy") < 0.65);
    assert_contains(shell_ok("bci report out"), "a shuffled split would have claimed");
}
