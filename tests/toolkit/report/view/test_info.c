#include "tests/toolkit/data/formats/expected.h"

#include <math.h>

static const cJSON *info(const char *words) {
    return json_of(shell_ok("bci info %s --json", words));
}

static const cJSON *first(const cJSON *object, const char *list) {
    return settings_get(object, list)->child;
}

Test(info, event_lists_give_their_answers) {
    expected_check_folder("bids_events");
    expected_check_folder("audacity");
}

Test(info, json_keeps_the_contract) {
    scratch_bytes("a.dat", (float[]){1, NAN, 2, NAN, 6, NAN}, 6 * sizeof(float));
    const cJSON *d = info("a.dat --type float32 --channels C3,C4 --unit mV --rate 100"), *s = first(d, "streams");
    const cJSON *c = first(s, "channels");
    cr_assert(settings_text(s, "name") && settings_number(s, "rate") == 100 && settings_number(s, "samples") == 3);
    cr_assert(settings_is(c, "name", "C3") && settings_is(c, "unit", "uV") && settings_is(c, "kind", "eeg"));
    cr_assert(settings_number(c, "mean") == 3000 && cJSON_IsNull(settings_get(c->next, "mean")));
    cr_assert(cJSON_IsArray(settings_get(d, "events")) && cJSON_IsArray(settings_get(d, "warnings")));

    scratch_text("e.tsv", "onset\tduration\ttrial_type\n1.5\tn/a\tgo\n");
    d = info("e.tsv");
    const cJSON *e = first(d, "events");
    cr_assert(!first(d, "streams") && settings_number(e, "onset") == 1.5 && settings_is(e, "label", "go"));
    cr_assert(cJSON_IsNull(settings_get(e, "duration")));
}

Test(info, a_data_set_pools_its_recordings) {
    shell_ok("bci simulate emg -o runs --runs 2 --trials 1 --classes 2 && bci ingest runs -o set.h5");
    const cJSON *whole = info("set.h5"), *s = first(whole, "streams");
    double samples = 0, sum = 0;
    for (int run = 1; run <= 2; run++) {
        const cJSON *part = first(info(text_of("runs/S01/run%d.xdf", run)), "streams");
        samples += settings_number(part, "samples");
        sum += settings_number(part, "samples") * settings_number(first(part, "channels"), "mean");
    }
    cr_assert(!s->next && settings_number(s, "samples") == samples);
    cr_assert_float_eq(settings_number(first(s, "channels"), "mean"), sum / samples, 1e-9);
    cr_assert(cJSON_GetArraySize(settings_get(whole, "recordings")) == 2);
    cr_assert(cJSON_GetArraySize(settings_get(whole, "events")) == 10);
    assert_contains(settings_text(first(whole, "events")->prev, "recording"), "run2");
    assert_contains(shell_ok("bci info set.h5"), "data set of 2 recordings");
}

Test(info, text_names_gaps_and_faults) {
    assert_contains(shell_ok("bci info %s", shared_path("formats/edf/edfPlusD.edf")), "1800 samples are lost");
    assert_contains(shell_ok("bci info %s", shared_path("formats/openbci_gui/cyton_v5.txt")), "are railed");
}

Test(info, a_label_cannot_drive_the_terminal) {
    scratch_text("e.csv", "start,end,label\n1,2,a\x1b[2J\xc2\x9bz\n");
    assert_contains(shell_ok("bci info e.csv"), "a [2J z");
}
