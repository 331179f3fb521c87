/* No flag is ignored and no subject vanishes without a word, and what there is to say is said once. */
#include "core/base/buffer.h"
#include "tests/support/study.h"

#define SMALL "--trials 1 --channels C3,C4 --rate 100"

static void assert_refused(const char *command, const char *cause) {
    shell_result r = shell("%s", command);
    cr_assert_neq(r.status, 0, "%s", command);
    assert_contains(r.err, cause);
}

static const cJSON *info_list(const char *operand, const char *key) {
    return settings_get(json_of(shell_ok("bci info %s --json", operand)), key);
}

Test(nothing_ignored, a_flag_that_the_reader_cannot_use_is_refused) {
    shell_ok("bci simulate -o s.xdf " SMALL " && bci export s.xdf -o s.edf && bci ingest s.xdf -o s.h5");
    static const char *const files[] = {"s.xdf", "s.edf", "s.h5"};
    static const char *const flags[][2] = {{"--axes", "cs"},      {"--variable", "x"}, {"--time-column", "1"},
                                           {"--time-unit", "ms"}, {"--gain", "12"},    {"--label-column", "2"}};
    for (size_t f = 0; f < COUNT_OF(files); f++)
        for (size_t i = 0; i < COUNT_OF(flags); i++)
            assert_refused(text_of("bci info %s %s %s", files[f], flags[i][0], flags[i][1]),
                           text_of("%s has no use", flags[i][0]));
    const char *model = source_path("tests/samples/model-1.bci");
    const char *commands[] = {"ingest s.xdf -o o.h5",
                              "export s.xdf -o o.csv",
                              "export s.h5 -o o.csv",
                              "plot s.xdf -o o.html",
                              "info . --recording s.edf",
                              "info .",
                              "emulate cyton s.xdf --seconds 0.1",
                              text_of("predict %s s.xdf", model)};
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        assert_refused(text_of("bci %s --gain 12", commands[i]), "--gain has no use");
    cr_assert_str_empty(shell_ok("ls | grep '^o'; true"));
    assert_refused(text_of("bci info %s --unit uV", model), "this is a model");
    assert_refused("bci emulate cyton --seconds 0.1 --unit uV", "no FILE");
    scratch_text("bare.csv", "C3,C4\n1.5,2\n-3,7.5\n4,1\n");
    assert_refused("bci info bare.csv --rate 100 --time-unit ms", "--time-unit has no use");
    assert_refused("bci info s.h5 --rate 99", "--rate has no use for a data set");
    assert_refused("bci info s.edf --format edf --type int16", "--type is for raw");
    assert_refused("bci info s.h5 --unit mV", "--unit has no use for a data set");
    assert_refused("bci info s.h5 --kind emg", "--kind has no use for a data set");
    shell_ok(
        "bci info s.h5 --rate 100 --unit uV --kind eeg && bci info s.edf --format edf --unit uV --label-column none");
}

Test(nothing_ignored, a_flag_needs_only_one_file_that_uses_it) {
    shell_ok("mkdir d && bci simulate -o d/a.xdf " SMALL " && bci ingest d -o data.h5");
    scratch_text("d/b.csv", "t,C3,cue\n0,1.5,go\n10,3,go\n20,-2,stop\n");
    static const char flags[] = "--label-column cue --time-column t --time-unit ms";
    shell_ok("bci info d %s && bci ingest d -o new.h5 %s && bci ingest data.h5 d/b.csv -o data.h5 %s", flags, flags,
             flags);
    scratch_text("d.json", "{\"version\": 1, \"files\": \"{run}.xdf\", \"read\": {\"gain\": 12}}");
    shell_ok("bci info d.json --unit uV");
    assert_refused("bci info d.json --variable x", "--variable has no use");
}

Test(nothing_ignored, other_flags_without_a_use_are_refused_or_named) {
    shell_ok("bci simulate -o s.xdf " SMALL " && bci ingest s.xdf -o s.h5");
    assert_refused("bci ingest s.xdf -o o.h5 --replace", "--replace needs a pool");
    assert_refused("bci ingest s.xdf -o o.h5 --offset 1", "--offset needs a pool");
    assert_refused("bci ingest s.h5 -o o.h5 --pattern '{subject}.h5'", "--pattern is for files");
    assert_contains(shell("bci-runtime --source replay:s.xdf --speed max --any-marker").err, "no use without a model");
    assert_refused("bci-runtime --source cyton:./absent --chunk 4", "--chunk is for a replay");
    assert_contains(shell("bci info s.xdf --data d").err, "--data has no use here");
    assert_refused("bci-runtime --source replay:s.xdf --sink truth:out.csv", "takes no address");
    assert_contains(shell("bci emulate cyton --seconds 0.1 --link port --port 9").err, "--port: it has no use");
    assert_contains(shell("bci emulate --seed 1").err, "--seed has no use here");
    cr_assert_str_empty(shell("bci info s.xdf --json --rate 100").err);
}

Test(nothing_ignored, replace_and_offset_apply_to_the_pool_beside_a_recording) {
    shell_ok("mkdir d && bci simulate -o d/a.xdf " SMALL);
    scratch_text("d/a.labels.csv", "start,end,label\n1,2,new\n");
    shell_ok("bci ingest d -o added.h5 && bci ingest d -o replaced.h5 --replace --offset 0.5");
    cr_assert_gt(cJSON_GetArraySize(info_list("added.h5", "events")), 1);
    const cJSON *events = info_list("replaced.h5", "events");
    cr_assert_eq(cJSON_GetArraySize(events), 1);
    cr_assert_float_eq(settings_number(events->child, "onset"), 1.5, 1e-9);
}

Test(nothing_ignored, a_subject_without_a_readable_file_stops_the_run) {
    simulate_study("--subjects 3 --runs 2 --trials 4");
    write_experiment("e", "", CUED_CSP);
    shell_ok("cp data/S03/run1.xdf whole");
    static const char *const damages[] = {"true", "head -c 3000 /dev/zero", "echo sorry", "head -c 3 whole",
                                          "head -c 30 whole"};
    for (size_t i = 0; i < COUNT_OF(damages); i++) {
        shell_ok("%s | tee data/S03/run1.xdf > data/S03/run2.xdf", damages[i]);
        assert_refused("bci run e.json --no-audit", "S03/run1.xdf");
        assert_refused("bci ingest data -o data.h5", "S03/run1.xdf");
    }
    shell_ok("true | tee data/S03/run1.xdf > data/S03/run2.xdf");
    assert_refused("bci auto data --no-audit --subject S03", "S03/run1.xdf");
    cr_assert_eq(cJSON_GetArraySize(settings_get(run_experiment("e", "--subject S01 --subject S02"), "subjects")), 2);
}

Test(nothing_ignored, an_unreadable_file_is_left_out_only_if_its_subject_has_another) {
    shell_ok("bci simulate -o s.xdf " SMALL " && bci export s.xdf -o s.csv");
    static const struct {
        const char *good, *empty;
        bool stops;
    } layouts[] = {
        {"S01.xdf", "S02.xdf", true},
        {"anna/run1.csv", "ben/run1.csv", true},
        {"sub-01_x.csv", "sub-02_x.csv", true},
        {"anna/run1.csv", "ben/run1.edf", true},
        {"S01_1.xdf", "S01_2.xdf", false},
        {"run1.xdf", "run2.xdf", false},
        {"anna/run1.csv", "anna/run2.csv", false},
        {"a/sub-01_x.csv", "b/sub-01_y.csv", false},
    };
    for (size_t i = 0; i < COUNT_OF(layouts); i++) {
        const char *good = text_of("%zu/%s", i, layouts[i].good);
        scratch_text(good, "");
        scratch_text(text_of("%zu/%s", i, layouts[i].empty), "");
        scratch_text(text_of("%zu/about/notes.csv", i), "The cap slipped\n");
        shell_ok("cp s%s %s", strrchr(good, '.'), good);
        shell_result r = shell("bci ingest %zu -o data.h5", i);
        cr_assert_eq(r.status, layouts[i].stops, "%s: %s", good, r.err);
        assert_contains(r.err,
                        text_of(layouts[i].stops ? "%s: the file is empty" : "%s cannot be read", layouts[i].empty));
    }
}

Test(nothing_ignored, a_recording_in_a_foreign_format_is_treated_as_unreadable) {
    shell_ok("bci simulate -o s.xdf " SMALL
             " && printf 'Version 3.0' > cnt && head -c 900 /dev/zero >> cnt && echo 1 | gzip > gz");
    static const struct {
        const char *good, *foreign, *content, *said;
        bool stops;
    } layouts[] = {
        {"anna/run1.xdf", "ben/a.cnt", "cnt", "Neuroscan", true},
        {"anna/run1.xdf", "ben/a.bin", "cnt", "Neuroscan", true},
        {"anna/run1.xdf", "ben/run1.xdf.gz", "gz", "unpack", true},
        {"sub-1/eeg/sub-1_eeg.xdf", "sub-2/eeg/sub-2_eeg.cnt", "cnt", "Neuroscan", true},
        {"sub-1/eeg/sub-1_eeg.xdf", "sub-1/eeg/sub-1_run-2_eeg.cnt", "cnt", "cannot be read", false},
        {"anna/run1.xdf", "anna/run2.cnt", "cnt", "cannot be read", false},
        {"anna/run1.xdf", "raw/anna.cnt", "cnt", "cannot be read", false},
        {"anna/run1.xdf", "code/scripts.gz", "gz", "", false},
    };
    for (size_t i = 0; i < COUNT_OF(layouts); i++) {
        const char *good = text_of("%zu/%s", i, layouts[i].good), *foreign = text_of("%zu/%s", i, layouts[i].foreign);
        scratch_text(good, "");
        scratch_text(foreign, "");
        shell_result r =
            shell("cp s.xdf %s && cp %s %s && bci ingest %zu -o data.h5", good, layouts[i].content, foreign, i);
        cr_assert_eq(r.status, layouts[i].stops, "%s: %s", foreign, r.err);
        if (*layouts[i].said)
            assert_contains(r.err, layouts[i].said);
    }
}

Test(nothing_ignored, labels_and_read_options_reach_info_and_auto) {
    shell_ok("bci simulate imagery -o s.xdf --trials 6 --channels C3,C4 --rate 100 && bci export s.xdf -o s.npy");
    buffer pool = {0};
    for (int i = 0; i < 8; i++)
        buffer_format(&pool, "%d,%d,%s\n", 4 * i, 4 * i + 3, i % 2 ? "up" : "down");
    scratch_text("pool.csv", pool.data);
    buffer_free(&pool);
    static const char given[] = "s.npy --rate 100 --labels pool.csv";
    cr_assert_eq(cJSON_GetArraySize(info_list(given, "events")), 8);
    shell_ok("bci ingest s.npy --rate 100 -o s.h5");
    cr_assert_eq(cJSON_GetArraySize(info_list("s.h5 --labels pool.csv", "events")), 8);
    assert_contains(shell_ok("bci auto %s --no-audit -o out", given), "2 classes");
    assert_contains(shell_ok("cd out && bci run experiment.json --no-audit -o again"), "2 classes");
    assert_refused(text_of("bci auto %s --gain 12", given), "--gain has no use");
    assert_refused(text_of("bci export %s -o pool.csv", given), "pool.csv");
    assert_refused("mkdir d && cp s.xdf s.npy d && bci info d --labels pool.csv", "can label only one");
}

Test(nothing_ignored, pulses_beside_a_column_of_classes_are_named_but_not_added) {
    buffer table = {0};
    buffer_text(&table, "C3,TRG,label\n");
    for (int i = 0; i < 400; i++)
        buffer_format(&table, "%d.5,%d,%s\n", i * 7 % 11, i % 100 == 50 ? 5 : 0, i < 200 ? "a" : "b");
    scratch_text("a.csv", table.data);
    buffer_free(&table);
    cr_assert_eq(cJSON_GetArraySize(info_list("a.csv --rate 100", "events")), 2);
    assert_contains(shell_ok("bci info a.csv --rate 100"), "--triggers");
    cr_assert_eq(cJSON_GetArraySize(info_list("a.csv --rate 100 --triggers TRG", "events")), 6);
}

Test(nothing_ignored, a_warning_of_many_files_comes_once_with_a_count) {
    for (int i = 1; i <= 160; i++)
        scratch_text(text_of("d/%d.csv", i), "time,a\n0,1.5\n0.01,3\n0.02,-2\n");
    const char *said[] = {shell("bci ingest d -o data.h5").err, shell_ok("bci info d"), shell_ok("bci info data.h5")};
    for (size_t i = 0; i < COUNT_OF(said); i++) {
        assert_contains(said[i], "1.csv and 159 more: channel \"a\" has no unit");
        cr_assert_null(strstr(strstr(said[i], "has no unit") + 1, "has no unit"));
    }
}

/* Comparing each label with every other would take minutes. */
Test(nothing_ignored, a_hundred_thousand_labels_are_counted) {
    buffer pool = {0};
    buffer_text(&pool, "start,end,label\n");
    for (int i = 0; i < 100000; i++)
        buffer_format(&pool, "1,1,w%d\n", i);
    scratch_text("d/b.labels.csv", "start,end,label\n1,1,w1\n2,2,w0\n3,3,w0\n");
    scratch_text("words.csv", pool.data);
    buffer_free(&pool);
    shell_ok("bci simulate --pool -o a.xdf " SMALL
             " && cp a.xdf d/b.xdf && bci ingest a.xdf --labels words.csv -o a.h5");
    const char *text = shell_ok("bci ingest a.h5 d -o all.h5 > /dev/null && bci info all.h5 | tr -s ' '");
    assert_contains(text, "100003 events in 100000 classes");
    assert_contains(text, "\n w0 3 -\n w1 2 -\n w2 1 -\n");
}
