/* What the report says of recordings that are not whole, and of a verdict that rests on too little. */
#include "tests/support/study.h"

static void unplug_first_channel(recording *r) {
    for (size_t i = 0; i < r->streams[0]->samples; i++)
        r->streams[0]->values[i * r->streams[0]->channel_count] = 7;
}

Test(report, tells_of_damaged_recordings_and_of_a_missing_audit) {
    simulate_study("imagery --trials 8 --strength 4 --subjects 1 --runs 3");
    change_recording("data/S01/run2.xdf", unplug_first_channel);
    shell_ok("truncate -s -50000 data/S01/run3.xdf");
    write_experiment("e", "'classes':['left','right'],", CUED_CSP);
    const char *said = shell_ok("bci run e.json --out e --no-audit"),
               *page = content_of(scratch_path("e/report.html"), NULL);
    assert_contains(said, "warnings of 2 recordings");
    assert_contains(said, "The audit was left out");
    assert_contains(page, "is flat");
    assert_contains(page, "cut off");
}

static void rename_one_rest(recording *r) {
    size_t rests = 0;
    for (size_t i = 0; i < r->event_count; i++)
        if (strcmp(r->events[i].label, "rest") == 0 && ++rests == 3)
            r->events[i].label = "click";
}

Test(report, a_class_that_is_never_recognised_is_not_fit_for_live_use) {
    simulate_study("emg --classes 2 --trials 6 --subjects 1 --runs 3");
    write_experiment("e", "", "{'stage':'window','seconds':1,'step':0.1},'hudgins','lda'");
    assert_contains(shell_ok("bci run e.json --out e --no-audit"), "Fit for live use");
    for (int run = 1; run <= 3; run++)
        change_recording(text_of("data/S01/run%d.xdf", run), rename_one_rest);
    const char *said = shell_ok("bci run e.json --out e --no-audit");
    assert_contains(said, "Not fit for live use");
    assert_contains(said, "never recognises");
}
