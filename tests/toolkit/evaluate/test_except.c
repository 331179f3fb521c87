#include "tests/support/study.h"

enum { DISTRACTED_FROM = 20, DISTRACTED_TO = 30 };

static void change_the_distraction(recording *r) {
    stream *eeg = r->streams[0];
    for (size_t i = 0; i < eeg->samples; i++)
        if (eeg->times[i] >= DISTRACTED_FROM && eeg->times[i] < DISTRACTED_TO)
            eeg->values[i * eeg->channel_count] += (float)(i % 7) * 100;
}

/* A gesture is held into the distraction, and the windows of the next one reach back into it. */
Test(except, nothing_is_learned_from_a_sample_of_an_excepted_trial) {
    scratch_text("course.csv", text_of("start,end,label\n0,10,up\n10,25,down\n%d,%d,distracted\n30,40,up\n40,50,down\n",
                                       DISTRACTED_FROM, DISTRACTED_TO));
    simulate_study("gesture --course course.csv --runs 1");
    write_experiment(
        "e",
        "'classes':['up','down'],'trial':{'windows':'ending'},"
        "'guard':'fixed'," /* a fitted one learns from all labels, so as not to take distraction for a fault */
        "'split':{'by':'fixed','train':{'part':[0,0.8]}},",
        "{'stage':'gate','branches':["
        "[{'stage':'input','stream':'arm'},{'stage':'window','seconds':0.5},'statistics','lda'],"
        "[{'stage':'input','stream':'eeg'},{'stage':'window','seconds':2,'step':0.5},'hjorth',"
        "{'stage':'gate_autoencoder','epochs':1,'except':'distracted'}]]}");
    run_experiment("e", "");
    shell_ok("mv e first");
    change_recording("data/S01/run1.xdf", change_the_distraction);
    run_experiment("e", "");
    assert_same_training("first/models/p/S01.bci", "e/models/p/S01.bci");
}
