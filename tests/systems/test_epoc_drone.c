/* The EPOC drone as it is shipped, on simulated signals: its model, its experiment, the driver and the sink. */
#include "tests/support/flight.h"
#include "tests/support/study.h"
#include "tests/support/track.h"

Test(systems, epoc_drone_flies_a_course_outlasts_a_lost_headset_and_lands_on_ctrl_c) {
    scratch_text("course.csv", "start,end,label\n0,3,hover\n3,8,forward\n8,60,right\n");
    shell_ok("bci simulate commands --strength 2 --run 4 --course course.csv -o course.xdf");
    const char *model = source_path("models/epoc-drone.bci");
    /* Switched on again, the headset starts the course afresh. */
    flight f = {"fly; drone heard rc 0 30 0 0; wait 1; drone heard rc 30 0 0 0; wait 1; key y; "
                "fault unplug; still 1; fault none; says it is back; moves; "
                "signal 2; drone landing; drone landed; exit 0",
                text_of("%s --record flight.xdf --max-fault 60 --max-distraction 60", model), "epoc-x course.xdf",
                "--set track=track.csv"};
    flights_run(&f, 1);
    track t = track_read("track.csv");
    size_t turned = track_reaches(&t, TRACK_RIGHT, 0.2);
    cr_assert_lt(track_reaches(&t, TRACK_FORWARD, 0.3), turned);
    cr_assert_geq(track_longest_hover(&t, turned, t.count - 1), 1);

    shell_ok("bci feedback %s flight.xdf -o taught.bci && ! cmp -s %s taught.bci", model, model);
    shell_ok("bci export flight.xdf --stream eeg -o raw.csv && "
             "bci export flight.xdf --model %s --stage concat -o features.csv",
             model);
    assert_contains(shell_ok("head -n 1 raw.csv"), "AF3");
    shell_ok("test $(wc -l <raw.csv) -gt 2000 && test $(wc -l <features.csv) -gt 20");
}

Test(systems, epoc_drone_trains_by_one_flag_on_ones_own_commands_and_the_network_steers) {
    /* With so little data the policy would keep its budget only by never moving. */
    const char *smaller = "s/'epochs': 30/'cells': [8, 8], 'rate': 0.01, &/; s/'samples': 10/'samples': 2/; "
                          "s/'folds': 4/'folds': 2/; s/'false_commands': 4/'false_commands': 60/";
    shell_ok("bci simulate commands --strength 3 --classes 2 --trials 4 --rate 128 -o own.xdf && "
             "bci ingest own.xdf -o own.h5 && sed '%s' %s >small.json && "
             "bci run small.json --dataset own.h5 -o out --no-audit -j 1",
             json_text(smaller), source_path("experiments/epoc-drone.json"));
    const cJSON *report = json_of(content_of(scratch_path("out/report.json"), NULL));
    cr_assert_gt(settings_number(cJSON_GetArrayItem(settings_get(report, "pipelines"), 1), "auc"), 0.8);
    assert_contains(shell("bci-runtime out/models/best/S01.bci --source replay:own.xdf --steer").err,
                    "four velocities");

    scratch_text("course.csv", "start,end,label\n0,60,forward\n");
    shell_ok("bci simulate commands --strength 3 --rate 128 --run 2 --course course.csv -o course.xdf");
    /* The class's own action would take it left; the network's velocities take it forward. */
    flight f = {"fly; moves; wait 2; moves; wait 1; key q; drone landed; exit 0",
                "out/models/classic/S01.bci --action forward=left --steer", "epoc-x course.xdf --set rate=128",
                "--set track=track.csv"};
    flights_run(&f, 1);
    track t = track_read("track.csv");
    cr_assert(track_moved(&t, TRACK_FORWARD, 0, t.count - 1) > 0 && track_moved(&t, TRACK_RIGHT, 0, t.count - 1) == 0);
}

Test(systems, clean_eeg_takes_each_of_its_settings) {
    const char *const settings[] = {"", ",'reference':'T7'", ",'seconds':0.5,'step':0.25", ",'start':0.5"};
    simulate_study("imagery --subjects 1 --runs 2 --trials 3 --rate 128 --channels C3,C4,Cz,T7");
    for (size_t i = 0; i < COUNT_OF(settings); i++) {
        write_experiment("e", "", text_of("{'stage':'clean_eeg','mains':50%s},'hudgins','lda'", settings[i]));
        cr_assert(settings_size(run_experiment("e", ""), "decisions") > 0, "%s", settings[i]);
    }
}
