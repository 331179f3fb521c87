#include "core/base/random.h"
#include "tests/support/study.h"
#include "toolkit/data/formats/writer.h"

#include <math.h>
#include <stdlib.h>

static const cJSON *auto_report(const char *path, const char *options) {
    shell_ok("bci auto '%s' --out out --no-audit %s 2> said", path, options);
    return json_of(content_of(scratch_path("out/report.json"), NULL));
}

static const cJSON *case_report(const char *name, const char *options) {
    return auto_report(shared_path(text_of("cases/%s", name)), options);
}

static const cJSON *first_of(const cJSON *object, const char *list) {
    return settings_get(object, list)->child;
}

/* As in "left:12 right:12 ". */
static const char *trials_of(const cJSON *report) {
    const cJSON *subject = first_of(report, "subjects"), *count = first_of(first_of(subject, "sessions"), "trials");
    const char *text = "";
    for (const cJSON *name = first_of(subject, "classes"); name; name = name->next, count = count->next)
        text = text_of("%s%s:%d ", text, name->valuestring, count->valueint);
    return text;
}

static void assert_said(const char *text) {
    assert_contains(content_of(scratch_path("said"), NULL), text);
}

Test(trials, other_markers_and_doubles_change_nothing) {
    cr_assert(settings_number(first_of(case_report("cues_alone.xdf", ""), "pipelines"), "auc") == 1);
    shell_ok("mv out/models/auto/1.bci alone.bci; bci predict alone.bci '%s' > alone",
             shared_path("cases/cues_alone.xdf"));
    static const char *const runs[][2] = {
        {"cues_with_echo.xdf", "--classes left,right"}, {"cues_with_echo.xdf", ""}, {"cues_twice.xdf", ""}};
    for (size_t i = 0; i < COUNT_OF(runs); i++) {
        cr_assert_str_eq(trials_of(case_report(runs[i][0], runs[i][1])), "left:12 right:12 ");
        assert_said("in trials of about 2 s");
        shell_ok("bci predict out/models/auto/1.bci '%s' | cmp - alone", shared_path("cases/cues_alone.xdf"));
    }
    cr_assert_str_eq(trials_of(case_report("cues_trigger_channel.edf", "--trial-seconds 3")), "1:12 2:12 ");
    assert_said("in trials of about 3 s");
}

Test(trials, bad_spans_are_no_class_and_their_trials_are_counted) {
    const cJSON *report = case_report("bad_spans.edf", "");
    cr_assert_str_eq(trials_of(report), "left:9 right:10 ");
    cr_assert(settings_number(first_of(report, "pipelines"), "accuracy") == 1);
    cr_assert(settings_size(settings_get(first_of(report, "subjects"), "left_out"), "bad_span") == 5);
    assert_contains(content_of(scratch_path("out/report.html"), NULL), "5 trials in spans that are marked as bad");
    cr_assert_str_eq(trials_of(case_report("bad_spans.edf", "--rename 'BAD*=note' --classes left,right")),
                     "left:12 right:12 ");
}

Test(trials, labels_can_be_quoted_matched_and_renamed) {
    const char *file = "labels_with_commas.xdf";
    cr_assert_str_eq(trials_of(case_report(file, "--classes '\"mi,2,2\",\"mi,2,1\"'")), "mi,2,2:11 mi,2,1:11 ");
    cr_assert_str_eq(trials_of(case_report(file, "--classes 'MI*'")), "mi,2,1:11 mi,2,2:11 ");
    cr_assert_str_eq(trials_of(case_report(file, "--rename '*,1=left' --rename '*=right'")), "left:11 right:11 ");
    static const char *const refused[][2] = {{"--classes mi,2,1", "in double quotes"},
                                             {"--classes '\"mi'", "not closed"},
                                             {"--rename left", "OLD=NEW"},
                                             {"--rename 'cue*=left'", "no event has a label like \"cue*\""},
                                             {"--trial-seconds 0", "above 0"}};
    for (size_t i = 0; i < COUNT_OF(refused); i++)
        assert_contains(shell("bci auto '%s' %s", shared_path(text_of("cases/%s", file)), refused[i][0]).err,
                        refused[i][1]);
}

/* Writes data/S01/run1.xdf: 100 s of noise at 100 Hz with spikes at 10.1 and 50.1 s, and the events. */
static void write_noise(const event *events, size_t count) {
    recording *r;
    stream *s;
    rng random = {1};
    assert_ok(recording_new("noise", &r, &test_error));
    assert_ok(recording_add_stream(r, "eeg", 100, 2, &s, &test_error));
    for (size_t i = 0; i < 10000; i++) {
        float row[2] = {(float)rng_uniform(&random), i == 1010 || i == 5010 ? 500 : (float)rng_uniform(&random)};
        assert_ok(stream_append_regular(s, row, 0, i, 1, &test_error));
    }
    for (size_t i = 0; i < count; i++)
        assert_ok(recording_add_event(r, events[i].onset, events[i].duration, events[i].label, &test_error));
    assert_ok(recording_finish(r, &test_error));
    shell_ok("mkdir -p data/S01");
    assert_ok(recording_write(r, scratch_path("data/S01/run1.xdf"), &test_error));
    recording_free(r);
}

enum { CUES = 40 };

#define RENAMED "'rename':{'*:1}':'a','*:2}':'b'},'classes':['a','b'],"

/* A cue in JSON every `step` seconds from 2 s on, each with a label of its own, and a note after each. */
static void write_cues(double step) {
    event events[2 * CUES];
    for (size_t i = 0; i < CUES; i++) {
        double onset = 2 + step * (double)i;
        events[2 * i] = (event){.onset = onset, .label = text_of("{\"trial\":%zu,\"side\":%d}", i, 1 + (i % 3 == 0))};
        events[2 * i + 1] = (event){.onset = onset + 0.01, .label = "shown"};
    }
    write_noise(events, COUNT_OF(events));
}

Test(trials, a_model_takes_the_renamed_markers_and_exports_a_row_for_each) {
    write_cues(0.3);
    write_experiment("e", RENAMED, "{'stage':'window','start':0,'seconds':0.8},'hjorth','lda'");
    cr_assert(settings_size(run_experiment("e", ""), "trials") == CUES);
    shell_ok("cp e/models/p/S01.bci m.bci; bci predict m.bci data/S01/run1.xdf > file");
    cr_assert(strtol(shell_ok("wc -l < file"), NULL, 10) == CUES);
    shell_ok("bci-runtime m.bci --source replay:data/S01/run1.xdf --speed max --sink jsonl | cmp - file");
    shell_result made = shell("bci export data/S01/run1.xdf --model m.bci --stage hjorth -o h.csv");
    cr_assert(made.status == 0 && !strstr(made.err, "hidden"), "%s", made.err);
    char *row = strchr(content_of(scratch_path("h.csv"), NULL), '\n');
    for (size_t i = 0; i < CUES; i++) {
        char *end = strchr(++row, '\n');
        *end = '\0';
        cr_assert(fabs(strtod(row, NULL) - (2 + 0.3 * (double)i)) < 1e-9, "%s", row);
        assert_contains(row, text_of("trial\"\":%zu,", i));
        row = end;
    }
    cr_assert(row[1] == '\0');
}

Test(trials, rejected_windows_are_counted) {
    write_cues(2);
    write_experiment("e", RENAMED,
                     "{'stage':'window','start':0,'seconds':1},{'stage':'drop_artefacts','peak_to_peak':100},"
                     "{'stage':'reject_channels','amplitude':100},'statistics','lda'");
    const cJSON *subject = first_of(run_experiment("e", ""), "subjects");
    static const char *const stages[] = {"drop_artefacts", "reject_channels"};
    for (size_t i = 0; i < COUNT_OF(stages); i++) {
        const cJSON *counts = settings_get(subject, stages[i]);
        cr_assert(settings_size(counts, "rejected") == 2 && settings_size(counts, "windows") == CUES, "%s", stages[i]);
    }
    assert_contains(content_of(scratch_path("e/report.html"), NULL), "zeroed a channel in 2 of 40 windows");
}

Test(trials, a_long_trial_loses_only_its_bad_windows) {
    const event events[] = {{0, 20, "a"}, {20, 20, "b"}, {25, 3, "BAD_motion"}, {40, 20, "a"}, {60, 20, "b"}};
    write_noise(events, COUNT_OF(events));
    write_experiment("e", "'split':{'by':'trial','folds':2},", "{'stage':'window','seconds':1},'hjorth','lda'");
    cr_assert(settings_size(run_experiment("e", ""), "decisions") == 80 - 3);
    assert_contains(content_of(scratch_path("e/report.html"), NULL), "the parts of 1 long trial");
}
