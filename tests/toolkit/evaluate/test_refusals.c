/* Bad input to bci run, bci predict and bci-runtime: one clear error, status 1, and nothing written. */
#include "tests/support/study.h"

#include <math.h>

static void assert_refused(shell_result result, const char *part) {
    cr_assert(result.status == 1, "status %d for \"%s\": %s", result.status, part, result.err);
    assert_contains(result.err, part);
    cr_assert(strchr(result.err, '\n')[1] == '\0', "more than one line: %s", result.err);
    cr_assert_str_empty(result.out);
}

#define WINDOW "{'stage':'window','start':0.5,'seconds':3}"

Test(refusal, experiments) {
    static const char *const cases[][3] = {
        {"'clases':['left','right'],", CUED_CSP, "did you mean \"classes\"?"},
        {"'split':{'by':'runs'},", CUED_CSP, "did you mean \"run\"?"},
        {"'split':{'by':'session'},", CUED_CSP, "a split by session needs two"},
        {"'split':{'by':'subject'},", CUED_CSP, "needs two subjects"},
        {"'version':2,", CUED_CSP, "newer release"},
        {"'classes':['left','rihgt'],", CUED_CSP, "did you mean \"right\"?"},
        {"'select':{'run':9},", CUED_CSP, "leaves none"},
        {"'split':{'by':'fixed','train':{'label':'left'}},", CUED_CSP, "has no training window"},
        {"", WINDOW ",'covarience','csp','lda'", "did you mean \"covariance\"?"},
        {"", WINDOW ",'covariance',{'stage':'csp','filtres':4},'lda'", "did you mean \"filters\"?"},
        {"", WINDOW ",'csp','lda'", "it takes covariances but is given windows"},
        {"", WINDOW ",'covariance'", "end it with a decoder"},
        {"", "{'stage':'butterworth','low':8,'high':125}," CUED_CSP, "Nyquist"},
        {"", "{'stage':'butterworth','low':8,'both_ways':true}," CUED_CSP, "would use the future"},
        {"", "{'stage':'channels','names':['C3','C44']}," CUED_CSP, "did you mean \"C4\"?"},
        {"", "{'stage':'window','seconds':30},'covariance','csp','lda'", "nothing to train on"},
        {"", WINDOW ",'covariance','csp',{'stage':'lda','shrinkage':{'grid':[]}}", "a grid is written"},
        {"",
         "{'stage':'window','start':0.5,'seconds':3,'step':1},'covariance','csp','lda',{'stage':'vote','of':{'grid':[1,"
         "3]}}",
         "cannot choose between rules"},
        {"", WINDOW ",,", "line 1, column"},
    };
    simulate_study("imagery --trials 4 --subjects 1 --runs 2");
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        write_experiment("e", cases[i][0], cases[i][1]);
        assert_refused(shell("bci run e.json --data . --out new/e --jobs 1"), cases[i][2]);
        shell_ok("test ! -e new");
    }
    assert_refused(shell("bci run absent.json"), "absent.json: there is no such file");
    write_experiment("e", "", CUED_CSP);
    assert_refused(shell("bci run e.json --data . --pipeline q"), "no pipeline \"q\"");
    assert_refused(shell("bci run e.json --data . --subject S1"), "did you mean \"S01\"?");
    cr_assert(shell("bci run e.json --jobs many").status == 2);
}

Test(refusal, a_class_with_too_few_trials) {
    simulate_study("imagery --trials 2 --subjects 1 --runs 1");
    write_experiment("e", "'classes':['left','right'],", CUED_CSP);
    assert_refused(shell("bci run e.json --data . --out e"), "the class \"left\" has too few trials (2)");
}

Test(refusal, a_failed_run_leaves_the_last_one) {
    simulate_study("imagery --trials 4 --subjects 2 --runs 2");
    write_experiment("e", "", CUED_CSP);
    run_experiment("e", "");
    shell_ok("cp -r e before && echo nonsense > data/S02/run2.xdf");
    cr_assert(shell("bci run e.json --data . --out e --seed 5").status == 1);
    shell_ok("diff -r -x .pieces before e >&2");
}

static void swap_and_recase(recording *r) {
    stream *s = r->streams[0];
    for (float *sample = s->values; sample < s->values + s->samples * s->channel_count; sample += s->channel_count) {
        float kept = sample[2];
        sample[2] = sample[3];
        sample[3] = kept;
    }
    s->channels[2].name = "c4";
    s->channels[3].name = "C3..";
}

static void rename_a_channel(recording *r) {
    r->streams[0]->channels[2].name = "Oz";
}

static void change_a_unit(recording *r) {
    r->streams[0]->channels[2].unit = "counts";
}

static void drop_events(recording *r) {
    r->event_count = 0;
}

static void assert_both_refuse(const char *model, const char *file, const char *part) {
    assert_refused(shell("bci predict %s %s 2>err; s=$?; grep -v ^warning err >&2; exit $s", model, file), part);
    assert_refused(shell("bci-runtime %s --source replay:%s --speed max --sink jsonl", model, file), part);
}

Test(refusal, models_and_recordings_that_do_not_fit) {
    simulate_study("imagery --trials 4 --subjects 1 --runs 2");
    write_experiment("e", "", CUED_CSP);
    run_experiment("e", "");
    shell_ok("cp e/models/p/S01.bci m.bci; for n in a b c d e; do cp data/S01/run1.xdf $n.xdf; done;"
             "bci simulate imagery --trials 1 --rate 200 -o slow.xdf");
    change_recording("b.xdf", swap_and_recase);
    change_recording("c.xdf", rename_a_channel);
    change_recording("d.xdf", change_a_unit);
    change_recording("e.xdf", drop_events);
    cr_assert_str_eq(shell_ok("bci predict m.bci b.xdf"), shell_ok("bci predict m.bci a.xdf"));
    assert_both_refuse("m.bci", "c.xdf", "needs the channel \"C3\"");
    assert_both_refuse("m.bci", "d.xdf", "is in counts, but the model expects uV");
    assert_both_refuse("m.bci", "slow.xdf", "200 samples a second, but the model expects 250");
    assert_both_refuse("m.bci", "e.xdf", "there are no events");
    assert_both_refuse("m.bci", "absent.xdf", "absent.xdf");

    shell_ok("head -c -9 m.bci > cut.bci; sed 's/\"version\":\"2\"/\"version\":\"3\"/' m.bci > new.bci; : > empty.bci");
    assert_both_refuse("cut.bci", "a.xdf", "damaged");
    assert_both_refuse("new.bci", "a.xdf", "newer release");
    assert_both_refuse("empty.bci", "a.xdf", "not a model file");
    assert_both_refuse("a.xdf", "a.xdf", "not a model file");
    assert_both_refuse("data", "a.xdf", "cannot read it");
    assert_both_refuse("absent.bci", "a.xdf", "absent.bci");
}

static void spoil_channels(recording *r) {
    const stream *s = r->streams[0];
    for (size_t i = 0; i < s->samples; i++) {
        float *sample = s->values + i * s->channel_count;
        sample[0] = 187500;
        sample[1] = sample[4];
        sample[5] = i % 4000 == 3999 ? NAN : sample[5];
    }
}

static void lose_a_channel(recording *r) {
    for (size_t i = 0; i < r->streams[0]->samples; i++)
        r->streams[0]->values[i * r->streams[0]->channel_count + 6] = NAN;
}

Test(refusal, flat_duplicate_and_missing_values_are_handled_or_named) {
    simulate_study("imagery --trials 10 --subjects 1 --runs 2 --strength 2");
    change_recording("data/S01/run1.xdf", spoil_channels);
    change_recording("data/S01/run2.xdf", spoil_channels);
    const char *const decoders[] = {"{'stage':'covariance','shrinkage':0},'csp',{'stage':'lda','shrinkage':0}",
                                    "{'stage':'covariance','shrinkage':0},'tangent','logistic'",
                                    "'band_power','zscore','rbf_svm'"};
    for (size_t i = 0; i < COUNT_OF(decoders); i++) {
        write_experiment("e", "'classes':['left','right'],",
                         text_of("{'stage':'butterworth','low':8,'high':30}," WINDOW ",%s", decoders[i]));
        cr_assert(settings_number(run_experiment("e", ""), "auc") > 0.6, "%s", decoders[i]);
    }
    change_recording("data/S01/run2.xdf", lose_a_channel);
    assert_refused(shell("bci run e.json --data . --out f"), "channel \"CP1\" is NaN");
}

Test(refusal, a_recording_that_is_there_twice) {
    simulate_study("imagery --trials 4 --subjects 1 --runs 2");
    write_experiment("e", "", CUED_CSP);
    shell_ok("cp data/S01/run1.xdf data/S01/run3.xdf");
    assert_refused(shell("bci run e.json --data . --out e"),
                   "S01/run1.xdf and S01/run3.xdf hold the very same samples");
}

static void number_from_0(recording *r) {
    for (size_t c = 0; c < r->streams[0]->channel_count; c++)
        r->streams[0]->channels[c].name = text_of("EXG Channel %zu", c);
}

Test(refusal, a_model_of_the_openbci_guis_files_takes_the_boards_own_channels) {
    simulate_study("imagery --trials 4 --subjects 1 --runs 2");
    change_recording("data/S01/run1.xdf", number_from_0);
    change_recording("data/S01/run2.xdf", number_from_0);
    write_experiment("e", "", CUED_CSP);
    run_experiment("e", "");
    cr_assert_str_eq(shell_ok("bci-runtime e/models/p/S01.bci --speed max "
                              "--source replay:data/S01/run1.xdf,channels=ch1+ch2+ch3+ch4+ch5+ch6+ch7+ch8"),
                     shell_ok("bci predict e/models/p/S01.bci data/S01/run1.xdf"));
}
