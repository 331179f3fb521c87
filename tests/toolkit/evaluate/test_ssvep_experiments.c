/* The SSVEP experiments on real recordings. The baselines' figures are those of SciPy and NumPy by the same protocol.
 */
#include "core/base/settings.h"
#include "tests/support/support.h"

#include <math.h>

static const cJSON *run_set(const char *set, const char *options) {
    shell_ok("bci run %s --data %s --out out --jobs 1 --no-audit %s", source_path(text_of("experiments/%s.json", set)),
             real_data(set), options);
    return settings_get(json_of(content_of(scratch_path("out/report.json"), NULL)), "pipelines");
}

static double accuracy_of(const cJSON *pipelines, const char *name) {
    const cJSON *found = pipelines->child;
    while (found && !settings_is(found, "name", name))
        found = found->next;
    return settings_number(found, "accuracy");
}

#define expect_near(pipelines, name, figure) \
    cr_expect(fabs(accuracy_of(pipelines, name) - (figure)) < 0.02, "%s: %g", name, accuracy_of(pipelines, name))

Test(ssvep_experiments, exoskeleton) {
    const cJSON *pipelines = run_set("ssvep-exoskeleton", "");
    expect_near(pipelines, "cca", 0.667);
    expect_near(pipelines, "fbcca", 0.762);
    cr_expect(accuracy_of(pipelines, "best") >= 0.80);
}

Test(ssvep_experiments, mcgill_averages) {
    const cJSON *pipelines = run_set("ssvep-mcgill-averages", "");
    expect_near(pipelines, "cca-oz", 0.339);
    expect_near(pipelines, "cca", 0.984);
    expect_near(pipelines, "fbcca", 1.0);
}

/* bench/tdca.py computes the figure of this subject. */
Test(ssvep_experiments, speller) {
    const cJSON *pipelines = run_set("ssvep-speller", "--subject black-white --pipeline tdca --pipeline best");
    expect_near(pipelines, "tdca", 0.706);
    cr_expect(accuracy_of(pipelines, "best") > accuracy_of(pipelines, "tdca") + 0.05);
}

/* Trials start every 5 s. A sure answer comes after 2 s and any other after 4 s, less the period of the last sample. */
Test(ssvep_experiments, a_growing_window_decides_once_for_each_trial_and_early_only_if_sure) {
    const char *data = real_data("ssvep-mcgill-averages");
    scratch_text("grow.json",
                 "{\"dataset\":\"ssvep-mcgill-averages\",\"keys\":\"keys.csv\",\"split\":{\"by\":\"none\"},"
                 "\"pipelines\":[{\"name\":\"grow\",\"stages\":[{\"stage\":\"growing_window\",\"start\":0,"
                 "\"ends\":[2,4],\"probability\":0.5,\"branch\":[{\"stage\":\"cca\"},"
                 "{\"stage\":\"softmax\",\"scale\":30}]}]}]}");
    shell_ok("bci run grow.json --data %s --out out --subject S02 --no-audit", data);
    shell_ok(
        "d=%s/ssvep-mcgill-averages; bci ingest $d/S02.csv --rate 250 --unit uV --labels $d/S02.labels.csv -o s.h5",
        data);
    size_t trials = 0, early = 0;
    for (const char *line = shell_ok("bci predict out/models/grow/S02.bci s.h5"); *line;
         line = strchr(line, '\n') + 1) {
        const cJSON *decision = json_of(text_of("%.*s", (int)strcspn(line, "\n"), line));
        double seconds = settings_number(decision, "time") + 0.004 - 5 * (double)trials++, sureness = 0;
        for (const cJSON *p = settings_get(decision, "probabilities")->child; p; p = p->next)
            sureness = fmax(sureness, p->valuedouble);
        cr_assert(fabs(seconds - 4) < 1e-3 || (fabs(seconds - 2) < 1e-3 && sureness >= 0.5), "%s", line);
        early += seconds < 3;
    }
    cr_assert(trials == 31 && early > 0 && early < trials, "%zu of %zu were early", early, trials);
}
