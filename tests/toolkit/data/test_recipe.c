#include "tests/toolkit/data/formats/made_recording.h"
#include "tests/toolkit/data/made_up.h"
#include "toolkit/data/recipes/fetch.h"

#include <math.h>
#include <stdlib.h>

static const char *recipe_with(const char *keys) {
    return scratch_text("set.json", text_of("{\"version\": 1, " RAW_READ ", %s}", keys));
}

Test(recipe, labels_and_runs_from_the_name) {
    raw_file("data/set/ann/take_10.dat", 20, 0);
    raw_file("data/set/ann/take_3.dat", 30, 5);
    raw_file("data/set/ann/take_4.dat", 10, 0);
    raw_file("data/set/bob/old_1.dat", 10, 0);
    recipe_with(
        "\"files\": \"{subject}/take_{n:#}.dat\", \"ignore\": [\"*/*_4.dat\"], \"tags\": {\"run\": \"{n/2}\"},"
        "\"trim_zeros\": true, \"labels\": {\"name\": \"{n%2}\", \"classes\": {\"0\": \"even\", \"1\": \"odd\"}},"
        "\"variants\": [{\"files\": \"{subject}/old_{n}.dat\", \"labels\": {\"name\": \"old\"}}]");
    assert_outline("set.json", "ann/1/1: odd@0+3;ann/1/5: even@0+2;bob/1/0: old@0+1;");
}

Test(recipe, a_class_event_moves_to_its_trial) {
    raw_file("data/set/a.dat", 200, 0);
    scratch_text("data/set/a.csv", "onset,label\n1,7\n1.5,go\n4,stop\n5,8\n6,7\n6.5,go\n7,beep\n8,odd\n9,stop\n");
    recipe_with("\"files\": \"{run}.dat\", \"labels\": {\"pool\": \"{run}.csv\", \"start\": \"go\", \"end\": \"stop\","
                "\"classes\": {\"7\": \"left\", \"8\": \"right\", \"beep\": null}}");
    assert_outline("set.json", "1/1/a: left@1.5+2.5 left@6.5+2.5;");
    const char *warnings = shell("bci ingest set.json --data data -o out.h5").err;
    assert_contains(warnings, "1 events were left out, as the recipe has no class for codes such as \"odd\"");
    assert_contains(warnings, "1 class events were left out");
}

Test(recipe, segments_get_gaps_and_channels_are_dropped) {
    raw_file("data/set/a.dat", 9, 0);
    scratch_text("data/set/a.csv", "start,end,label\n0,0.3,x\n0.3,0.5,y\n0.5,0.9,z\n");
    corpus *c =
        corpus_at(recipe_with("\"files\": \"{run}.dat\", \"labels\": {\"pool\": \"{run}.csv\"}, \"drop\": [\"CH1\"],"
                              "\"rename\": {\"ch2\": \"Cz\"}, \"segments\": {\"seconds\": 0.3, \"gap\": 2}"),
                  scratch_path("data"));
    recording *r;
    assert_ok(corpus_load(c, 0, &r, &test_error));
    const stream *s = r->streams[0];
    cr_assert_str_eq(events_text(r), "x@0+0.3 y@2.3+0.2 z@2.5+0.1 z@4.6+0.3");
    cr_assert(s->channel_count == 1 && strcmp(s->channels[0].name, "Cz") == 0);
    for (size_t i = 0; i < 9; i++)
        cr_assert(s->values[i] == 2.0F * (float)(i + 1) && stream_segment_end(s, i) == i / 3 * 3 + 3);
    recording_free(r);
    corpus_close(c);
}

Test(recipe, joins_between_segments_lose_nothing_and_are_too_long_to_bridge) {
    raw_file("data/set/a.dat", 90, 0);
    recipe_with("\"files\": \"{run}.dat\", \"segments\": {\"seconds\": 3, \"gap\": 0.1}");
    assert_contains(
        shell_ok("bci ingest set.json --data data -o out.h5 && bci export out.h5 -o out.xdf && bci info out.xdf"),
        "at 10 Hz, 90 samples, 2 gaps between pieces, none lost");
    const recording *r = read_ok(scratch_path("out.xdf"), NULL);
    cr_assert(fabs(r->streams[0]->times[30] - 3.3) < 1e-9);
}

Test(recipe, a_part_of_another_has_its_folder_and_keys) {
    raw_file("data/set/a.dat", 100, 0);
    raw_file("data/set/b.dat", 100, 0);
    scratch_text("data/set/a.csv", "start,end,label\n1,3,x\n5,6,y\n");
    recipe_with("\"credit\": \"Ann\", \"files\": \"{run}.dat\", \"variants\": [{\"files\": \"b.dat\"}]");
    const char *part = "{\"part_of\": \"%s\", \"files\": \"{run:a}.dat\", \"keep\": [\"CH2\"],"
                       "\"labels\": {\"pool\": \"{run}.csv\", \"delay\": %g}}";
    corpus *c = corpus_at(scratch_text("part.json", text_of(part, "set", 0.5)), scratch_path("data"));
    recording *r;
    assert_ok(corpus_load(c, 0, &r, &test_error));
    cr_assert(c->count == 1 && strcmp(c->credit, "Ann") == 0);
    cr_assert_str_eq(events_text(r), "x@1.5+1.5 y@5.5+0.5");
    cr_assert(r->streams[0]->channel_count == 1 && r->streams[0]->values[1] == 4);
    recording_free(r);
    corpus_close(c);
    const char *const cases[][2] = {
        {"set", "lasts only 1 s"}, {"part", "no recipe \"part\""}, {"mi-physionet-cursor", "not a whole recipe"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        scratch_text("part.json", text_of(part, cases[i][0], 1.0));
        assert_contains(shell("bci ingest part.json --data data -o out.h5").err, cases[i][1]);
    }
}

Test(recipe, mistakes_name_the_key) {
    const char *const cases[][2] = {
        {"\"fles\": \"a\"", "did you mean \"files\""},
        {"\"files\": \"a\", \"labels\": {\"clases\": {}}", "\"labels\": unknown key \"clases\""},
        {"\"files\": \"a\", \"labels\": {\"classes\": {\"1\": 2}}", "must be text"},
        {"\"files\": \"{a\"", "write a part as"},
        {"\"files\": \"a\", \"variants\": [3]", "\"variants\": expected an object"},
        {"\"files\": \"a\", \"fetch\": {\"instructions\": \"Ask Ann\"}", "To get the data: Ask Ann"},
    };
    corpus *c;
    corpus_options options = {scratch_path("data")};
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_fails(corpus_open(recipe_with(cases[i][0]), &options, &c, &test_error), cases[i][1]);
    assert_fails(corpus_open(scratch_text("new.json", "{\"version\": 2, \"more\": 1}"), &options, &c, &test_error),
                 "install a newer bci");
    assert_refused("bci ingest emg-myo --data data -o out.h5", "`bci fetch emg-myo`");
    assert_refused("bci ingest emg-mio -o out.h5", "did you mean \"emg-myo\"");
}

Test(recipe, is_found_beside_the_experiment_then_by_the_variable_then_in_the_prefix) {
    raw_file("data/set/a.dat", 10, 0);
    const char *format = "{\"version\": 1, \"files\": \"*.dat\", \"credit\": \"%s\", " RAW_READ "}";
    scratch_text("mine/set.json", text_of(format, "variable"));
    setenv("BCI_RECIPES", text_of("/absent::%s", scratch_path("mine")), 1);
    const char *const beside[][2] = {{"{\"pipelines\": []}", "variable"}, {text_of(format, "beside"), "beside"}};
    for (size_t i = 0; i < COUNT_OF(beside); i++) {
        scratch_text("study/set.json", beside[i][0]);
        corpus *c;
        assert_ok(
            corpus_open("set", &(corpus_options){scratch_path("data"), scratch_path("study/x.json")}, &c, &test_error));
        cr_assert_str_eq(c->credit, beside[i][1]);
        corpus_close(c);
    }
    scratch_text("prefix/share/bci/datasets/set.json", text_of(format, "installed"));
    shell_ok("mkdir prefix/bin prefix/share/bci/experiments && cp $(which bci) prefix/bin && BCI_RECIPES= "
             "BCI_DATA=data prefix/bin/bci ingest set -o x.h5"
             " && grep -q installed x.h5");
}

/* The counts are those that each set's publishers give, or were counted in the files with awk. */
typedef struct published {
    const char *name, *sample_class;
    size_t recordings, classes, events, events_of_class;
    size_t channels, segments; /* of the first recording's first stream */
    const char *first_tags;
} published;

static void check_set(published p) {
    corpus *c = corpus_at(p.name, real_data(p.name));
    cr_assert_eq(c->count, p.recordings);
    cr_assert(*c->credit && *c->licence && !c->simulated);
    const corpus_entry *first = c->entries;
    cr_assert_str_eq(
        text_of("%s %s %s", corpus_tag(first, "subject"), corpus_tag(first, "session"), corpus_tag(first, "run")),
        p.first_tags);
    listing classes = {0};
    published found = {0};
    for (size_t i = 0; i < c->count; i++) {
        recording *r;
        assert_ok(corpus_load(c, i, &r, &test_error));
        for (size_t at = 0; i == 0 && at < r->streams[0]->samples; at = stream_segment_end(r->streams[0], at))
            found.segments++;
        found.channels = i == 0 ? r->streams[0]->channel_count : found.channels;
        found.events += r->event_count;
        for (size_t k = 0; k < r->event_count; k++) {
            found.events_of_class += strcmp(r->events[k].label, p.sample_class) == 0;
            if (names_find(classes.names, classes.count, r->events[k].label) < 0)
                assert_ok(listing_add(&test_memory, &classes, text_of("%s", r->events[k].label), &test_error));
        }
        recording_free(r);
    }
    corpus_close(c);
    const char *format = "%zu classes, %zu events, %zu of one class, %zu channels, %zu segments";
    const char *ours =
        text_of(format, classes.count, found.events, found.events_of_class, found.channels, found.segments);
    cr_assert(strcmp(ours, text_of(format, p.classes, p.events, p.events_of_class, p.channels, p.segments)) == 0, "%s",
              ours);
}

#define REAL_SET(test, ...)                  \
    Test(recipe, test) {                     \
        check_set((published){__VA_ARGS__}); \
    }

REAL_SET(physionet, "mi-physionet", "rest", 27, 3, 723, 363, 64, 1, "S001 1 01")
REAL_SET(myo, "emg-myo", "hand_open", 1008, 7, 1008, 144, 8, 1, "Female0 Test0 0")
REAL_SET(signs, "emg-imu-myo-signs", "word12", 1014, 18, 1014, 47, 8, 1, "person01 1 01")
REAL_SET(eye_state, "eeg-epoc-eye-state", "closed", 1, 2, 24, 12, 14, 1, "1 1 eeg-eye-state")
REAL_SET(imagery, "eeg-epoc-imagery", "left", 2, 2, 90, 45, 16, 1, "1 3 3")
REAL_SET(workload, "eeg-epoc-workload", "Dual-2-Back", 15, 5, 15, 3, 37, 1, "S01 1 1-Back")
REAL_SET(ling, "mi-cyton-ling", "left", 1, 3, 16, 4, 8, 8, "1 1 record")
REAL_SET(exoskeleton, "ssvep-exoskeleton", "17", 6, 4, 192, 48, 8, 1, "subject01 1 2012.07.06-19.02.16")
REAL_SET(mcgill, "ssvep-mcgill-averages", "30", 2, 31, 62, 2, 8, 31, "S02 1 S02.csv")
REAL_SET(speller, "ssvep-speller", "31", 10, 32, 640, 20, 8, 1, "black-white 1 1")
REAL_SET(n170, "visual-n170", "face", 8, 2, 1569, 778, 4, 1, "subject1 session1 2017-09-13-15.30.01")
REAL_SET(p300, "visual-p300", "target", 15, 2, 2912, 450, 4, 1, "subject1 session1 2017-02-04-15_45_13")
