#include "core/os/file.h"
#include "tests/toolkit/data/made_up.h"

#include <math.h>

static recording *only_recording(const char *name) {
    corpus *c = corpus_at(scratch_path(name), NULL);
    recording *r;
    cr_assert_eq(c->count, 1);
    assert_ok(corpus_load(c, 0, &r, &test_error));
    corpus_close(c);
    return r;
}

/* Ten seconds of a table with Unix times. */
static void stamped_file(const char *name, const char *channel_name, int start) {
    const char *text = text_of("timestamp,%s\n", channel_name);
    for (int i = 0; i < 100; i++)
        text = text_of("%s%.1f,%d\n", text, 1700000000 + start + i / 10.0, i * i % 17);
    scratch_text(name, text);
}

Test(ingest, a_pattern_gives_tags_and_the_report_counts) {
    raw_file("study/ann/day1/left_10.dat", 10, 0);
    raw_file("study/ann/day1/left_2.dat", 20, 0);
    scratch_text("study/notes.txt", "hello");
    const char *flags = "--pattern '{subject}/{session}/{label}_{run}.dat' " RAW_FLAGS;
    const char *report = shell_ok("bci ingest study -o a.h5 %s", flags);
    assert_contains(report, "ann      day1              2       3.0  left: 2\n");
    assert_contains(report, "Not taken as recordings: notes.txt");
    assert_outline("a.h5", "ann/day1/2: left@0+2;ann/day1/10: left@0+1;");
    shell_ok("cd study/ann/day1 && bci ingest left_2.dat -o ../../../b.h5 --session night %s", flags);
    assert_outline("b.h5", "ann/night/2: left@0+2;");
    assert_refused(text_of("bci ingest study/notes.txt -o c.h5 %s", flags), "does not end as the pattern");
    assert_refused("bci ingest study -o c.h5 --pattern '*.edf'", "none of its 3 files fits");
}

Test(ingest, origin_has_a_checksum_and_no_folder_of_this_machine) {
    const char *path = raw_file("a/x.dat", 10, 0);
    shell_ok("bci ingest '%s' '%s' -o a.h5 --subject ann --label rest " RAW_FLAGS, path, raw_file("b/x.dat", 20, 0));
    assert_outline("a.h5", "ann/1/x.dat: rest@0+1;ann/1/x.dat #2: rest@0+2;");
    shell_ok("! grep -qF '%s' a.h5 && bci ingest a.h5 -o b.h5", scratch_path(""));
    corpus *c = corpus_at(scratch_path("b.h5"), NULL);
    char hex[65];
    assert_ok(corpus_checksum(c, 0, hex, &test_error));
    cr_assert_str_eq(text_of("%s  -\n", hex), shell_ok("sha256sum <a/x.dat"));
    corpus_close(c);
    shell_ok("cat a/x.dat | bci ingest /dev/stdin -o piped.h5 --run 1 --label all " RAW_FLAGS);
    assert_outline("piped.h5", "1/1/1: all@0+1;");
}

Test(ingest, a_recording_is_never_overwritten) {
    raw_file("x.dat", 10, 0);
    assert_refused("bci ingest x.dat -o x.dat " RAW_FLAGS, "is not overwritten");
    cr_assert_eq(shell("bci ingest x.dat " RAW_FLAGS).status, 2);
    assert_refused("bci label x.dat pool.csv", "this is no data set");
}

Test(ingest, bids_gives_tags_events_kinds_and_credit) {
    const char *edf = shared_path("formats/edf/physionet_eegmmi_S003R01.edf");
    scratch_text("bids/dataset_description.json", "{\"Authors\": [\"Ann\", \"Bob\"], \"License\": \"CC0\"}");
    scratch_text("bids/task-x_channels.tsv", "name\ttype\tunits\tstatus\nFC5\tVEOG\tuV\tbad\n");
    scratch_text("bids/task-y_events.tsv", "onset\tduration\ttrial_type\n1\t1\tother\n");
    scratch_text("bids/sub-01/ses-a/eeg/sub-01_ses-a_task-x_run-2_events.tsv",
                 "onset\tduration\ttrial_type\n1\t4\tleft\n2\t1\tpress\n");
    shell_ok("mkdir bids/derivatives && ln -s '%s' bids/sub-01/ses-a/eeg/sub-01_ses-a_task-x_run-2_eeg.edf && "
             "ln -s '%s' bids/derivatives/sub-01_eeg.edf && bci ingest bids -o a.h5",
             edf, edf);
    assert_outline("a.h5", "01/a/2: left@1+4 press@2+1;");
    recording *r = only_recording("a.h5");
    cr_assert_eq(r->streams[0]->channels[0].kind, CHANNEL_EOG);
    assert_contains(r->warnings[r->warning_count - 1], "\"Fc5.\" as bad");
    recording_free(r);
    corpus *c = corpus_at(scratch_path("a.h5"), NULL);
    cr_assert_str_eq(text_of("%s; %s", c->credit, c->licence), "Ann, Bob; CC0");
    corpus_close(c);
}

Test(ingest, a_plain_folder_takes_class_files_and_pools_beside) {
    stamped_file("top/ann/ann_red_apple_3.txt", "Cz", 0);
    stamped_file("top/take.csv", "Cz", 0);
    scratch_text("top/take.labels.csv", "start,end,label\n1,2,left\n");
    scratch_text("top/README.md", "# Notes\n");
    assert_outline("top", "ann/1/3: red_apple@0+10;1/1/take.csv: left@1+1;");
}

Test(ingest, companion_files_are_no_recordings) {
    shell_ok("mkdir top && cp '%s'/bv_segexport_ascii.* top", shared_path("formats/brainvision"));
    assert_contains(shell_ok("bci ingest top -o a.h5"), "1 recording from 1 file");
}

Test(ingest, key_tables_are_no_recordings) {
    shell_ok("mkdir top && bci simulate ssvep --classes 3 --trials 1 -o top/a.xdf && cp top/a.keys.csv top/keys.csv");
    assert_contains(shell_ok("bci ingest top -o a.h5"), "1 recording from 1 file");
}

Test(ingest, subtrials_are_not_labelled_twice) {
    const char *rows = "";
    for (int i = 0; i < 100; i++)
        rows = text_of("%s%d,1.5,2,3,4,5,6,7,8,9,10,11,12,13,14,15,%d.5\n", rows, i % 50, i % 7);
    scratch_text("top/ann/ann_cup_1.txt", rows);
    assert_contains(shell_ok("bci ingest top -o a.h5"), "cup: 2\n");
}

Test(ingest, a_simulated_folder_has_the_tags_of_its_headers) {
    shell_ok("bci simulate emg -o people --subjects 2 --runs 1 --trials 1 && bci ingest people -o a.h5");
    const char *const names[] = {"people", "a.h5"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        corpus *c = corpus_at(scratch_path(names[i]), NULL);
        cr_assert(c->simulated && c->count == 2);
        cr_assert_str_eq(corpus_tag(&c->entries[1], "subject"), "S02");
        corpus_close(c);
    }
}

Test(ingest, the_files_of_a_myo_session_form_one_recording) {
    assert_contains(shell_ok("bci ingest '%s'/*-1493500380.csv -o a.h5", shared_path("formats/myo")),
                    "1 recording from 5 files");
    recording *r = only_recording("a.h5");
    cr_assert_eq(r->stream_count, 5);
    /* The first stamps of the motion files and of the EMG file are 215 ms apart. */
    cr_assert_str_eq(r->streams[4]->name, "emg");
    for (size_t i = 0; i < 4; i++)
        cr_assert_float_eq(r->streams[4]->arrivals[0] - r->streams[i]->arrivals[0], 0.214935, 1e-6);
    recording_free(r);
}

Test(ingest, join_keeps_the_labels_that_each_device_carries_once) {
    shell_ok("bci simulate gesture --classes 3 --trials 2 -o both.xdf && bci ingest both.xdf -o whole.h5 && "
             "bci export both.xdf -o eeg.csv --stream eeg && bci export both.xdf -o arm.csv --stream arm && "
             "bci ingest eeg.csv arm.csv --join -o joined.h5");
    recording *whole = only_recording("whole.h5"), *joined = only_recording("joined.h5");
    cr_assert(joined->stream_count == 2 && joined->event_count == whole->event_count, "%zu", joined->event_count);
    recording_free(whole);
    recording_free(joined);
}

Test(ingest, join_places_files_on_their_common_clock) {
    stamped_file("eeg1.csv", "Cz", 0);
    stamped_file("eeg2.csv", "Cz", 15);
    stamped_file("arm.csv", "EMG", 4);
    stamped_file("late.csv", "EMG", 1000);
    shell_ok("bci ingest eeg2.csv arm.csv eeg1.csv --join -o a.h5");
    recording *r = only_recording("a.h5");
    cr_assert(r->stream_count == 2 && r->streams[0]->samples == 200 && stream_segment_end(r->streams[0], 0) == 100);
    cr_assert(fabs(r->streams[0]->times[100] - 15) < 1e-3 && fabs(r->streams[1]->times[0] - 4) < 1e-3);
    cr_assert_str_neq(r->streams[0]->name, r->streams[1]->name);
    recording_free(r);
    assert_refused("bci ingest eeg1.csv late.csv --join -o a.h5", "no common clock");
}

Test(ingest, label_finds_recordings_by_clock_or_by_name) {
    stamped_file("a.csv", "Cz", 0);
    stamped_file("b.csv", "Cz", 100);
    scratch_text("unix.txt", "start,end,label\n1700000001,1700000003,left\n1700000102,1700000103,right\n");
    scratch_text("seconds.txt", "start,end,label\n5,6,up\n");
    scratch_text("later.txt", "start,end,label\n1800000001,1800000003,left\n");
    shell_ok("bci ingest a.csv b.csv -o d.h5 && bci label d.h5 unix.txt && bci label d.h5 unix.txt");
    assert_refused("bci label d.h5 seconds.txt", "--recording");
    assert_refused("bci label d.h5 later.txt", "fits none of the 2 recordings");
    assert_refused("bci label d.h5 seconds.txt --recording csv", "\n  2  b.csv");
    assert_refused("bci export d.h5 -o x.xdf", "choose one by name or number");
    shell_ok("bci label d.h5 seconds.txt --recording b.c");
    assert_outline("d.h5", "1/1/a.csv: left@1+2;1/1/b.csv: right@2+1 up@5+1;");
    shell_ok(
        "bci label d.h5 seconds.txt --recording 1 --replace --offset 1 && bci ingest d.h5 --recording a.csv -o e.h5");
    assert_outline("e.h5", "1/1/a.csv: up@6+1;");
}

Test(ingest, a_full_disk_leaves_the_data_set_as_it_was) {
    raw_file("x.dat", 30000, 0);
    scratch_text("pool.csv", "start,end,label\n1,2,left\n");
    shell_ok("bci ingest x.dat -o d.h5 " RAW_FLAGS " && cp d.h5 before");
    size_t size;
    content_of(scratch_path("d.h5"), &size);
    const size_t blocks[] = {1, 5, size / 1024, (size - 1) / 512};
    for (size_t i = 0; i < COUNT_OF(blocks); i++) {
        assert_refused(text_of("ulimit -f %zu && bci label d.h5 pool.csv", blocks[i]),
                       "cannot write it: File too large");
        assert_refused(text_of("ulimit -f %zu && bci ingest x.dat -o d.h5 --run 22222222 " RAW_FLAGS, blocks[i]),
                       "cannot write it");
        shell_ok("cmp d.h5 before && ! ls -A | grep part");
    }
}

/* Opening a named pipe waits for the other side, so the kill comes after the first recording was written. */
Test(ingest, a_kill_leaves_the_data_set_as_it_was) {
    raw_file("x.dat", 30000, 0);
    shell_ok("bci ingest x.dat -o d.h5 " RAW_FLAGS " && cp d.h5 before && mkfifo pipe");
    shell_ok("bci ingest x.dat pipe -o d.h5 " RAW_FLAGS " & exec 3>pipe; kill -KILL $!; wait $!; "
             "[ $? = 137 ] && [ -s .d.h5.*.part ] && cmp d.h5 before");
}

/* Here the pool's warning goes to a full pipe, which holds the command in the middle of its writing. */
Test(ingest, a_kill_during_label_leaves_it_too) {
    raw_file("x.dat", 30000, 0);
    scratch_text("pool.csv", "start,end,label\n1,2,left\n9000,9001,outside\n");
    shell_ok("bci ingest x.dat x.dat -o d.h5 " RAW_FLAGS " && cp d.h5 before && mkfifo pipe");
    shell_ok("exec 3<>pipe; dd if=/dev/zero of=pipe oflag=nonblock bs=1k; "
             "bci label d.h5 pool.csv --recording 2 2>pipe & "
             "while kill -0 $! && ! find . -name '.d.h5.*.part' -size +100k | grep -q .; do sleep 0.01; done; "
             "kill -KILL $!; wait $!; [ $? = 137 ] && cmp d.h5 before");
}

Test(ingest, the_next_writer_removes_only_what_a_dead_one_left) {
    raw_file("x.dat", 100, 0);
    shell_ok("true & wait; touch .d.h5.$!-0.part .d.h5.$!-0.part.kept .d.h5.$$-0.part .e.h5.$!-0.part && "
             "bci ingest x.dat -o d.h5 " RAW_FLAGS " && [ ! -e .d.h5.$!-0.part ] && "
             "ls .d.h5.$!-0.part.kept .d.h5.$$-0.part .e.h5.$!-0.part");
    /* A writer on another machine has a process number that means nothing here, but it holds the lock. */
    output out;
    assert_ok(output_open(scratch_path("d.h5"), &out, &test_error));
    shell_ok("true & wait; ln '%s' .d.h5.$!-0.part && bci ingest x.dat -o d.h5 " RAW_FLAGS " && ls .d.h5.$!-0.part",
             out.temporary);
    fputs("\x89HDF", out.stream); /* only its own kind may replace a data set */
    assert_ok(output_close(&out, BCI_OK, &test_error));
}
