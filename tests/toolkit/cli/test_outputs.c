/* No output takes the place of an input, or of a file of another kind. */
#include "tests/support/study.h"
#include "toolkit/evaluate/study/model_names.h"

#define SMALL "--trials 1 --channels C3,C4 --rate 100"
#define REPLAY "bci-runtime m.bci --source replay:r.xdf --speed max"

static void copy_model(void) {
    shell_ok("cp %s m.bci && cp %s r.xdf", source_path("tests/samples/model-1.bci"),
             source_path("tests/samples/recording-1.xdf"));
}

/* The command must fail with `cause`, and leave `name` as it was. */
static void assert_spared(const char *command, const char *name, const char *cause) {
    shell_ok("cp %s before", name);
    shell_result r = shell("%s", command);
    cr_assert_neq(r.status, 0, "%s", command);
    assert_contains(r.err, cause);
    assert_same_files(name, "before");
}

Test(outputs, each_writer_replaces_its_own_kind_and_no_other) {
    static const struct {
        const char *command, *name;
    } writers[] = {
        {"bci export s.xdf -o ", "o.xdf"},    {"bci export s.xdf -o ", "o.edf"}, {"bci export s.xdf -o ", "o.csv"},
        {"bci export s.xdf -o ", "o.npy"},    {"bci plot s.xdf -o ", "o.html"},  {"bci ingest s.xdf -o ", "o.h5"},
        {REPLAY " --sink jsonl:", "o.jsonl"},
    };
    copy_model();
    shell_ok("bci simulate --pool -o s.xdf " SMALL " && mkdir kinds && cp m.bci s.labels.csv kinds");
    scratch_text("kinds/study.json", "{\"dataset\": \"s.xdf\"}\n");
    for (size_t i = 0; i < COUNT_OF(writers); i++)
        shell_ok("%s%s && %s%s && mv %s kinds", writers[i].command, writers[i].name, writers[i].command,
                 writers[i].name, writers[i].name);
    const char *others[COUNT_OF(writers) + 3] = {"m.bci", "s.labels.csv", "study.json"};
    for (size_t i = 0; i < COUNT_OF(writers); i++)
        others[i + 3] = writers[i].name;
    for (size_t i = 0; i < COUNT_OF(writers); i++)
        for (size_t k = 0; k < COUNT_OF(others); k++)
            if (k != i + 3) {
                shell_ok("cp kinds/%s %s", others[k], writers[i].name);
                assert_spared(text_of("%s%s", writers[i].command, writers[i].name), writers[i].name,
                              "is not overwritten");
            }
    cr_assert_str_empty(shell_ok("ls -A | grep part; true"));
}

Test(outputs, a_log_is_added_only_to_a_log_a_pipe_or_our_own_output) {
    copy_model();
    const char *once = shell_ok(REPLAY);
    cr_assert_str_not_empty(once);
    cr_assert_str_eq(shell_ok(REPLAY " --sink jsonl:log && " REPLAY " --sink jsonl:log && cat log"),
                     text_of("%s%s", once, once));
    cr_assert_str_eq(shell_ok(REPLAY " --sink jsonl:/dev/stdout | cat"), once);
    cr_assert_str_eq(shell_ok("(echo start; " REPLAY " --sink jsonl:/dev/stdout) >> all && cat all"),
                     text_of("start\n%s", once));
    shell_ok(REPLAY " --sink jsonl:/dev/null && ln -s m.bci link.jsonl && echo notes > notes.txt");
    assert_spared(REPLAY " --sink jsonl:link.jsonl", "m.bci", "this is a model");
    assert_spared(REPLAY " --sink jsonl:r.xdf", "r.xdf", "this is an XDF recording");
    assert_spared(REPLAY " --sink jsonl:notes.txt", "notes.txt", "another kind");
    assert_spared(REPLAY " --record m.bci", "m.bci", "never overwritten");
    assert_spared("bci emulate tello --seconds 0.1 --set track=m.bci", "m.bci", "this is a model");
    assert_contains(shell(REPLAY " --sink record:both --sink jsonl:both").err, "writes this file");
}

Test(outputs, simulate_replaces_only_simulated_recordings) {
    scratch_text("real.csv", "time,C3,C4\n0,1.5,2\n0.01,3,4.5\n0.02,-2,7\n");
    static const char *const formats[] = {"xdf", "edf", "npy", "csv"};
    for (const char *const *f = formats; f < formats + COUNT_OF(formats); f++) {
        shell_ok("bci simulate -o s.%s " SMALL " && bci simulate --seed 1 -o s.%s " SMALL, *f, *f);
        shell_ok("bci export real.csv -o r.%s", *f);
        assert_spared(text_of("bci simulate -o r.%s " SMALL, *f), text_of("r.%s", *f), "no simulated recording");
    }
    shell_ok("mkdir -p d/S01 && cp r.xdf d/S01/run1.xdf");
    assert_spared("bci simulate -o d --subjects 1 " SMALL, "d/S01/run1.xdf", "no simulated recording");
}

Test(outputs, no_input_is_overwritten) {
    shell_ok("mkdir d && bci simulate --pool -o d/a.xdf " SMALL " && bci simulate --run 2 -o b.xdf " SMALL
             " && ln -s b.xdf link.xdf && bci ingest d -o data.h5");
    assert_contains(shell_ok("bci ingest data.h5 b.xdf -o data.h5"), "Wrote 2 recordings");
    static const char *const cases[][2] = {
        {"bci export b.xdf -o link.xdf", "b.xdf"},
        {"bci export d --recording a -o d/a.xdf", "d/a.xdf"},
        {"bci ingest data.h5 --recording 1 -o data.h5", "data.h5"},
        {"bci simulate --course d/a.labels.csv --pool -o d/a.xdf", "d/a.labels.csv"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_spared(cases[i][0], cases[i][1], "the file being read");
}

Test(outputs, a_run_spares_its_experiment_and_other_kinds) {
    simulate_study("--subjects 1 --runs 2 --trials 4");
    write_experiment("report", "", CUED_CSP);
    assert_spared("bci run report.json --out .", "report.json", "would overwrite this experiment");
    shell_ok("mkdir -p o/models/p && cp data/S01/run1.xdf o/models/p/S01.bci");
    assert_spared("bci run report.json --no-audit --out o", "o/models/p/S01.bci", "this is an XDF recording");
}

Test(outputs, changes_to_one_data_set_at_once_are_all_kept) {
    shell_ok("bci simulate --pool -o s.xdf " SMALL " && bci ingest s.xdf -o data.h5");
    shell_ok("for i in 1 2 3 4 5 6; do printf 'start,end,label\\n%%s,%%s.5,c%%s\\n' $i $i $i > $i.csv; done; "
             "for i in 1 2 3; do bci label data.h5 $i.csv & done; "
             "for i in 4 5 6; do bci ingest data.h5 --labels $i.csv -o data.h5 & done; wait");
    cr_assert_eq(cJSON_GetArraySize(settings_get(json_of(shell_ok("bci info data.h5 --json")), "classes")), 6);
}

Test(outputs, every_subject_gets_a_model_file_of_its_own) {
    simulate_study("--subjects 4 --runs 1 --trials 6");
    shell_ok("i=0; for name in a/b a_b Anna anna; do i=$((i+1)); bci ingest data/S0$i --subject $name -o $i.h5; done; "
             "bci ingest 1.h5 2.h5 3.h5 4.h5 -o all.h5");
    write_experiment("e", "", CUED_CSP);
    run_experiment("e", "--dataset all.h5");
    cr_assert_str_eq(shell_ok("cksum e/models/p/* | cut -d' ' -f1 | sort -u | wc -l"), "4\n");
    shell_ok("test -f e/models/p/a_b.bci -a -f 'e/models/p/a_b~2.bci'");
    const cJSON *scored = settings_get(run_experiment("e", "--dataset all.h5 --subject anna"), "subjects");
    cr_assert_str_eq(settings_text(scored->child, "name"), "anna");
}

Test(outputs, model_names_differ_where_letter_case_does_not_count) {
    const char *longest = text_of("%0300d", 1);
    const subject subjects[] = {{.name = "a/b"},
                                {.name = "A_B"},
                                {.name = "a_b~2"},
                                {.name = "Anna"},
                                {.name = "anna"},
                                {.name = longest},
                                {.name = text_of("%0300d", 2)}};
    const char *expected[] = {"a_b~3", "A_B", "a_b~2", "Anna", "anna~2", text_of("%0240d", 0), text_of("%0240d~2", 0)};
    const char **names = model_names(&test_memory, subjects, COUNT_OF(subjects), true);
    for (size_t i = 0; i < COUNT_OF(subjects); i++)
        cr_assert_str_eq(names[i], expected[i]);
}
