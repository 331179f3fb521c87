/* Labels from arrays, lists and events in samples. Files from NumPy, SciPy and spreadsheets are in tests/peers. */
#include "core/base/random.h"
#include "tests/toolkit/data/formats/expected.h"
#include "toolkit/data/formats/arrays.h"
#include "toolkit/data/formats/label_file.h"

static const char *case_path(const char *name) {
    return shared_path(text_of("cases/%s", name));
}

static bci_status label(recording *r, const char *path) {
    pool_file p = {0};
    bci_status status = label_file_read(path, &p, &test_error);
    if (status == BCI_OK)
        status = pool_apply(&p, 0, r, NULL, &test_error);
    pool_free(&p);
    return status;
}

/* What a text makes of `trials` trials of `length` samples at 10 Hz: the events, or the error. */
static const char *outcome(const char *text, size_t trials, size_t length) {
    recording *r;
    stream *s;
    assert_ok(recording_new("blank", &r, &test_error));
    assert_ok(recording_add_stream(r, "s", 10, 1, &s, &test_error));
    sample_array zeros = {.data = (uint8_t[1]){0}, .trials = {trials, 0}, .channels = {1, 0}, .samples = {length, 0}};
    assert_ok(array_append(&zeros, NULL, s, &test_error));
    assert_ok(recording_finish(r, &test_error));
    const char *result = label(r, scratch_text("labels.txt", text)) == BCI_OK ? events_of(r) : test_error.message;
    recording_free(r);
    return result;
}

Test(label_sources, a_named_signal_wins_and_its_stimulus_gives_events) {
    const recording *r = read_ok(case_path("ninapro_like.mat"), NULL);
    cr_assert(!strcmp(r->streams[0]->name, "emg") && r->streams[0]->channel_count == 10);
    cr_assert(r->streams[0]->channels[0].kind == CHANNEL_EMG);
    cr_assert_str_eq(events_of(r), "1@0.5+0.5 2@1.5+0.5 1@2.5+0.5 2@3.5+0.5 ");
    assert_contains(warnings_of(r), "glove");
    cr_assert(read_ok(case_path("ninapro_like.mat"), "{\"label_column\":\"stimulus\"}")->event_count == 8);
    cr_assert(read_ok(case_path("ninapro_like.mat"), "{\"label_column\":\"none\"}")->event_count == 0);
    assert_contains(read_error(case_path("ninapro_like.mat"), "{\"label_column\":\"stimulis\"}"), "\"stimulus\"");
}

Test(label_sources, each_trial_of_an_array_gets_its_label) {
    const char *expected = "";
    for (int i = 0; i < 20; i++)
        expected = text_of("%s%d@%d+2 ", expected, 1 + i % 2, 2 * i);
    cr_assert_str_eq(events_of(read_ok(case_path("epochs_with_labels.mat"), "{\"label_column\":\"y\"}")), expected);
    cr_assert_str_eq(events_of(read_ok(case_path("epochs_with_labels.mat"), NULL)), expected);
    shell_ok("bci ingest %s --rate 100 --labels %s -o a.h5 && bci export a.h5 -o a.xdf", case_path("X.npy"),
             case_path("y.npy"));
    cr_assert_str_eq(events_of(read_ok(scratch_path("a.xdf"), NULL)), expected);
}

Test(label_sources, openvibe_keeps_its_events) {
    const recording *r = read_ok(case_path("ov2mat_like.mat"), NULL);
    cr_assert(r->streams[0]->rate == 125);
    cr_assert_str_eq(events_of(r), "769@1+0 770@5+0 ");
    r = read_ok(case_path("openvibe2_events.csv"), NULL);
    cr_assert(r->streams[0]->rate == 128);
    cr_assert_str_eq(channels_of(r), "C3:eeg Cz:eeg C4:eeg ");
    cr_assert_str_eq(events_of(r), "768@1+0 786@1+0 769@2.2+0 33282@4.1+0 770@4.2+0 800@6+0 ");
}

Test(label_sources, openvibe_events_keep_the_file_s_clock_and_faults_their_place) {
    const char *head =
        "Time:10Hz,Epoch,C3,Event Id,Event Date,Event Duration\n5.0,0,1.5,,,\n5.1,0,2.5,1:2,5.1:5.15,0:1\n";
    cr_assert_str_eq(events_of(read_ok(scratch_text("a.csv", head), NULL)), "1@0.1+0 2@0.15+1 ");
    assert_contains(read_error(scratch_text("a.csv", "Time:10Hz,Epoch,C3\n,0,1.5\n5.1,0,2.5\n"), NULL),
                    "line 2: the first time");
    const recording *cut = read_ok(scratch_text("a.csv", text_of("%s5.2,1,3.5,3:4,5.2:5.", head)), NULL);
    cr_assert(cut->event_count == 2 && cut->streams[0]->samples == 3);
    assert_contains(warnings_of(cut), "line 4 is cut off");
    assert_contains(read_error(scratch_text("a.csv", text_of("%s5.2,1,3.5,3:4,5.2,0\n", head)), NULL),
                    "line 4, column 4");
    assert_contains(read_error(scratch_text("a.csv", text_of("%s5.0,1,3.5,,,\n", head)), NULL),
                    "line 4: the time goes back");
}

Test(label_sources, event_lists_of_other_programs) {
    const char *const cases[][2] = {{"events_mne.txt", "1@1+0 2@5+0 1@9+0 2@200+0 "},
                                    {"events_in_samples.csv", "left@1+2 right@5+2 left@200+2 "},
                                    {"events_latency.txt", "left@1+0 right@5+0 left@200+0 "},
                                    {"events_two_columns.csv", "left@1+0 right@5+0 left@9+0 "}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        recording *r = read_ok(case_path("long.edf"), NULL);
        assert_ok(label(r, case_path(cases[i][0])));
        cr_expect_str_eq(events_of(r), cases[i][1]);
        cr_expect_str_eq(events_of(read_ok(case_path(cases[i][0]), "{\"rate\":100}")), cases[i][1]);
    }
    assert_contains(read_error(case_path("events_mne.txt"), NULL), "give --rate");
}

Test(label_sources, every_spelling_of_samples_gives_the_same_events) {
    const char *instants[] = {"20 0 1\n900 0 2\n",
                              "20\t0\t1\n900\t1\t2\n",
                              "20,0,1\n900,0,2\n",
                              "2.0e+01 0.0e+00 1.0e+00\n9.0e+02 0.0e+00 2.0e+00\n",
                              "20,1\n900,2\n",
                              "2,1\n90,2\n",
                              "2,0,1\n90,0,2\n",
                              "sample,label\n20,1\n900,2\n",
                              "number\tlatency\ttype\n1\t20\t1\n2\t900\t2\n",
                              "latency_ms,type\n2000,1\n90000,2\n",
                              "onset,sample,value\n2,7,1\n90,8,2\n"};
    for (size_t i = 0; i < COUNT_OF(instants); i++)
        cr_expect_str_eq(outcome(instants[i], 1, 1000), "1@2+0 2@90+0 ", "%s", instants[i]);
    const char *stretches[] = {"start_sample,end_sample,label\n20,45,a\n", "Onset (samples);Duration;Class\n20;25;a\n",
                               "sample,duration_ms,label\n20,2500,a\n", "label,end,start_index\na,45,20\n"};
    for (size_t i = 0; i < COUNT_OF(stretches); i++)
        cr_expect_str_eq(outcome(stretches[i], 1, 1000), "a@2+2.5 ", "%s", stretches[i]);
    cr_expect_str_eq(outcome("2,1\n90,2\n120,1\n", 1, 1000), "1@2+0 2@90+0 ");
}

Test(label_sources, every_spelling_of_a_list_labels_the_trials) {
    const char *numbers[] = {"1\n1\n2\n1\n2\n",
                             "y\r\n1\r\n1\r\n2\r\n1\r\n2",
                             "1.0e+00\n1.0\n2\n1\n2\n",
                             "1,1,2,1,2\n",
                             ",0\n0,1\n1,1\n2,2\n3,1\n4,2\n",
                             "trial;class\n1;1\n2;1\n3;2\n4;1\n5;2\n",
                             "500 0 1\n600 0 1\n700 0 2\n800 0 1\n900 0 2\n"};
    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        cr_expect_str_eq(outcome(numbers[i], 5, 20), "1@0+2 1@2+2 2@4+2 1@6+2 2@8+2 ", "%s", numbers[i]);
    cr_expect_str_eq(outcome("left\nright\nleft\n", 3, 20), "left@0+2 right@2+2 left@4+2 ");
    cr_expect_str_eq(outcome("label\nleft hand\nNaN\nfeet\n", 3, 20), "left hand@0+2 feet@4+2 ");
    cr_expect_str_eq(outcome("note,label\ngood,left\nlate,right\n", 2, 20), "left@0+2 right@2+2 ");
    cr_expect_str_eq(outcome("0\n0\n7\n0\n0\n0\n", 1, 6), "7@0.2+0 ");
}

Test(label_sources, a_label_for_each_sample_comes_back_from_the_events) {
    rng random = {1};
    for (int round = 0; round < 40; round++) {
        size_t trials = 1 + rng_below(&random, 4), length = 3 + rng_below(&random, 9), first = 0;
        const char *text = "", *expected = "";
        for (size_t i = 0, class = 1; i < trials * length; i++) {
            size_t next = rng_below(&random, 3) ? class : 1 + rng_below(&random, 3);
            text = text_of("%s%zu\n", text, class);
            if (next != class || (i + 1) % length == 0) {
                expected = text_of("%s%zu@%g+%g ", expected, class, (double)first / 10, (double)(i + 1 - first) / 10);
                first = i + 1;
            }
            class = next;
        }
        cr_assert_str_eq(outcome(text, trials, length), expected);
    }
}

Test(label_sources, refuses_what_it_would_have_to_guess) {
    const char *cases[][2] = {{"1\n2\n1\n", "3 labels, but the signal has 4 trials and 80 samples"},
                              {"latency,type\n1.25,a\n2.75,b\n", "seconds or samples"},
                              {"start,end_sample,label\n1,20,a\n", "the same unit"},
                              {"sample,label\n1,a\n0:05,b\n", "line 3, column 1"},
                              {"sample;label\n100;a\n20.000;b\n", "line 3: \"20.000\" may have decimals"},
                              {"1,2\n3,4\n", "looks like labels"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_contains(outcome(cases[i][0], 4, 20), cases[i][1]);
}

Test(label_sources, signals_with_such_headings_stay_signals) {
    const char *signals[] = {"sample,label\n0,a\n1,a\n2,b\n3,b\n", "position,class\n0.3,1\n0.7,1\n0.2,2\n",
                             "sample,C3,label\n0,5,a\n1,-6,a\n", "1 0 1\n2 0 1\n3 0 1\n4 0 2\n", "3,a\n1,a\n2,b\n"};
    for (size_t i = 0; i < COUNT_OF(signals); i++)
        cr_expect(pool_probe(&(file_view){"", (const uint8_t *)signals[i], strlen(signals[i])}) == 0, "%s", signals[i]);
}
