/* The decoders and their shorthands in whole experiments. */
#include "core/base/settings.h"
#include "tests/support/support.h"

static const cJSON *pipelines_of(const char *arguments) {
    shell_ok("bci run %s --no-audit --jobs 1 --out out", arguments);
    return settings_get(json_of(content_of(scratch_path("out/report.json"), NULL)), "pipelines");
}

static double figure(const cJSON *pipelines, const char *pipeline, const char *name) {
    const cJSON *p = pipelines->child;
    while (p && !settings_is(p, "name", pipeline))
        p = p->next;
    cr_assert(p, "no pipeline %s", pipeline);
    return settings_number(p, name);
}

/* Of simulated recordings. Each pair of texts is a name and its stages. */
static const cJSON *simulated_study(const char *simulation, const char *const (*pipelines)[2], size_t count) {
    const char *list = "";
    for (size_t i = 0; i < count; i++)
        list = text_of("%s%s{\"name\":\"%s\",\"stages\":[%s]}", list, i ? "," : "", pipelines[i][0], pipelines[i][1]);
    shell_ok("bci simulate %s -o data.xdf", simulation);
    scratch_text("study.json", text_of("{\"dataset\":\"data.xdf\",\"split\":{\"folds\":2},\"pipelines\":[%s]}", list));
    return pipelines_of("study.json");
}

#define WINDOWS "{\"stage\":\"window\",\"seconds\":0.25},"
#define EACH_CLASS(stage) WINDOWS "\"hudgins\",\"zscore\",{\"stage\":\"one_vs_all\",\"branch\":[" stage "]}"
#define BLENDED(weight) WINDOWS "\"hudgins\",{\"stage\":\"blended\",\"branch\":[\"lda\"],\"weight\":" weight "}"

Test(decoder_studies, work_one_against_all_and_beat_the_controls) {
    const char *const pipelines[][2] = {
        {"knn", EACH_CLASS("\"knn\"")},
        {"tree", EACH_CLASS("\"tree\"")},
        {"forest", EACH_CLASS("{\"stage\":\"forest\",\"trees\":50,\"class_weights\":\"balanced\"}")},
        {"boosting", EACH_CLASS("{\"stage\":\"boosting\",\"rounds\":10}")},
        {"mdm", WINDOWS "\"covariance\",\"recenter\",{\"stage\":\"one_vs_all\",\"branch\":[\"mdm\"]}"},
        {"lda", WINDOWS "\"hudgins\",\"lda\""},
        {"none", BLENDED("0")},
        {"most", BLENDED("0.8")},
        {"all", BLENDED("1")},
        {"hashed", WINDOWS "\"hudgins\",\"hashed\""},
    };
    const cJSON *got = simulated_study("emg --classes 4 --trials 6", pipelines, COUNT_OF(pipelines));
    for (size_t i = 0; i < 6; i++)
        cr_assert(figure(got, pipelines[i][0], "auc") > 0.93, "%s", pipelines[i][0]);
    double real = figure(got, "lda", "accuracy"), chance = figure(got, "hashed", "accuracy");
    cr_assert_float_eq(chance, 0.25, 0.08);
    cr_assert(figure(got, "none", "accuracy") == real && figure(got, "all", "accuracy") == chance);
    cr_assert(figure(got, "most", "accuracy") > chance + 0.1 && figure(got, "most", "accuracy") < real - 0.1);
}

Test(decoder_studies, fbcsp_takes_a_signal_or_windows) {
    const char *const pipelines[][2] = {
        {"signal", "{\"stage\":\"fbcsp\",\"window\":{\"start\":0.5,\"seconds\":2}},\"lda\""},
        {"windows", "{\"stage\":\"window\",\"start\":0.5,\"seconds\":2},{\"stage\":\"fbcsp\",\"count\":4},\"lda\""},
    };
    const cJSON *got = simulated_study("imagery --classes 2 --trials 30 --strength 2", pipelines, COUNT_OF(pipelines));
    cr_assert(figure(got, "signal", "auc") > 0.85 && figure(got, "windows", "auc") > 0.85);
}

/* The figures of the baselines were measured in Python under the same protocol. */
Test(decoder_studies, faces_and_houses) {
    const cJSON *got = pipelines_of(text_of("visual-n170 --data %s", real_data("visual-n170")));
    cr_assert_float_eq(figure(got, "shrinkage-lda", "auc"), 0.674, 0.02);
    cr_assert_float_eq(figure(got, "xdawn-tangent", "auc"), 0.661, 0.02);
    cr_assert(figure(got, "best", "auc") > figure(got, "shrinkage-lda", "auc") + 0.02);
}

Test(decoder_studies, workload) {
    const cJSON *got = pipelines_of(
        text_of("eeg-epoc-workload --pipeline potato --pipeline bandpower-mahalanobis --pipeline best --data %s",
                real_data("eeg-epoc-workload")));
    cr_assert_float_eq(figure(got, "potato", "auc"), 0.81, 0.02);
    cr_assert_float_eq(figure(got, "potato", "false_alarms"), 0.18, 0.02);
    cr_assert_float_eq(figure(got, "bandpower-mahalanobis", "auc"), 0.89, 0.02);
    cr_assert_float_eq(figure(got, "bandpower-mahalanobis", "false_alarms"), 0.72, 0.02);
    cr_assert(figure(got, "best", "auc") > 0.9 && figure(got, "best", "false_alarms") < 0.1);
}
