/* What a model carries of its report and of its data, and who shows and uses it. */
#include "core/signal/model_card.h"
#include "tests/support/study.h"
#include "toolkit/sim/electrode_fault.h"

#include <math.h>

#define MODEL "e/models/p/S01.bci"
#define GESTURES "{'stage':'window','seconds':1,'step':0.1},'hudgins','lda'"
#define BY_RUN "'split':{'by':'fixed','train':{'run':'run1'}},"

static const cJSON *train(const char *keys, const char *stages) {
    write_experiment("e", keys, stages);
    return settings_get(run_experiment("e", ""), "subjects")->child;
}

static const cJSON *info(const char *key) {
    return settings_get(json_of(shell_ok("bci info " MODEL " --json")), key);
}

static const char *doubt_of(const char *path) {
    bci_model *model;
    assert_ok(bci_model_load(path, &model, &test_error));
    const char *doubt = model_doubt(model) ? text_of("%s", model_doubt(model)) : NULL;
    bci_model_free(model);
    return doubt;
}

static void spoil(recording *r, electrode_fault fault, double from) {
    electrode_fault_spoil(&fault, from, INFINITY, &(rng){1}, r->streams[0]);
}

static void kill_a_channel(recording *r) {
    spoil(r, (electrode_fault){ELECTRODE_HELD, 2, 0}, 0);
}

static void kill_a_channel_halfway(recording *r) {
    spoil(r, (electrode_fault){ELECTRODE_HELD, 2, 0}, recording_duration(r) / 2);
}

static void make_noise(recording *r) {
    rng random = {r->event_count + (uint64_t)fabsf(1000 * r->streams[0]->values[0])};
    electrode_fault_spoil(&(electrode_fault){ELECTRODE_DEAD, EVERY_CHANNEL, 20}, 0, INFINITY, &random, r->streams[0]);
}

Test(model_card, holds_the_scores_of_its_subject_and_is_as_large_as_reported) {
    simulate_study("emg --classes 2 --trials 8 --subjects 1 --runs 2");
    change_recording("data/S01/run1.xdf", kill_a_channel);
    change_recording("data/S01/run2.xdf", kill_a_channel);
    const cJSON *reported = train("", GESTURES), *carried = info("scores");
    const char *const keys[] = {"accuracy", "balanced_accuracy", "auc", "withheld", "p", "trials", "live"};
    for (size_t i = 0; i < COUNT_OF(keys); i++)
        cr_assert(cJSON_Compare(settings_get(reported, keys[i]), settings_get(carried, keys[i]), true), "%s", keys[i]);
    cr_assert(settings_number(reported, "model_bytes") == strtod(shell_ok("wc -c < " MODEL), NULL));
    cr_assert(cJSON_GetArraySize(info("left_out")) == 1 && cJSON_GetArraySize(info("roles")) == 3);
    const char *shown[] = {shell_ok("bci info " MODEL),
                           shell_ok("bci-runtime " MODEL " --source replay:data/S01/run2.xdf --speed max 2>&1 >out")};
    for (size_t i = 0; i < COUNT_OF(shown); i++) {
        assert_contains(shown[i], "Fit for live use.");
        assert_contains(shown[i], text_of("accuracy %.3f", settings_number(reported, "accuracy")));
        assert_contains(shown[i], "fitted to the training signal");
        assert_contains(shown[i], "emg3 (taken as 0)");
        assert_contains(shown[i], "version 2");
    }
    cr_assert_null(doubt_of(scratch_path(MODEL)));
    cr_assert_null(doubt_of(source_path("tests/samples/model-1.bci")));
    shell_ok("cp " MODEL " first.bci");
    run_experiment("e", "--jobs 2");
    assert_same_files("first.bci", MODEL);
    train("'guard':false,", GESTURES);
    assert_contains(doubt_of(scratch_path(MODEL)), "no guard");
}

Test(model_card, a_model_of_noise_is_doubted_when_a_drone_is_armed) {
    simulate_study("emg --classes 3 --trials 8 --subjects 1 --runs 2");
    change_recording("data/S01/run1.xdf", make_noise);
    change_recording("data/S01/run2.xdf", make_noise);
    train("", GESTURES);
    cr_assert_not(settings_bool(info("verdict"), "fit"));
    const char *told = shell_ok("(sleep 1; printf a; sleep 0.3; printf q) | bci-runtime " MODEL
                                " --source replay:data/S01/run2.xdf --sink tello --keys --quiet 2>&1");
    assert_contains(told, "Not fit for live use: guessing could have done as well");
}

Test(model_card, much_withheld_is_reported_and_objected_to) {
    simulate_study("emg --classes 3 --trials 8 --subjects 1 --runs 2");
    change_recording("data/S01/run2.xdf", kill_a_channel_halfway);
    const cJSON *reported = train(BY_RUN, GESTURES);
    double withheld = strtod(shell_ok("bci predict " MODEL " data/S01/run2.xdf | "
                                      "awk '/bad_signal|unfamiliar/ {n++} END {print n / NR}'"),
                             NULL);
    cr_assert(withheld > 0.4);
    cr_assert(fabs(settings_number(settings_get(reported, "live"), "withheld") - withheld) < 0.01);
    cr_assert(fabs(settings_number(reported, "withheld") - withheld) < 0.05);
    assert_contains(shell_ok("bci report e/report.json -o page.html"), "The guard withholds too many");
    assert_contains(doubt_of(scratch_path(MODEL)), "its guard withheld");
}

Test(model_card, scores_by_trial_come_with_those_that_the_model_delivers) {
    simulate_study("imagery --trials 12 --subjects 1 --runs 2");
    const char *stages = "{'stage':'butterworth','low':8,'high':30},{'stage':'window','seconds':0.5,'step':0.5},"
                         "'covariance','csp','lda'";
    const cJSON *by_decision = train("", stages);
    cr_assert_null(settings_get(by_decision, "single"));
    for (int cached = 0; cached < 2; cached++) {
        const cJSON *by_trial = train("'score':'trial',", stages);
        cr_assert(settings_number(by_trial, "auc") > settings_number(by_decision, "auc"));
        const char *const keys[] = {"accuracy", "balanced_accuracy", "auc"};
        for (size_t i = 0; i < COUNT_OF(keys); i++) {
            double delivered = settings_number(by_decision, keys[i]);
            cr_assert(settings_number(settings_get(by_trial, "single"), keys[i]) == delivered);
            cr_assert(settings_number(info("scores"), keys[i]) == delivered);
        }
        cr_assert(settings_number(info("scores"), "p") == settings_number(by_decision, "p"));
    }
    assert_contains(content_of(scratch_path("e/report.html"), NULL), "the exported model does not average");
}

Test(model_card, predict_reads_what_a_file_does_not_state_as_in_training) {
    shell_ok("bci simulate emg --classes 2 --trials 4 -o a.xdf && bci export a.xdf -o a.npy");
    const cJSON *signal = settings_get(json_of(shell_ok("bci info a.xdf --json")), "streams")->child;
    double rate = settings_number(signal, "rate");
    shell_ok("mkdir recipe && cp a.npy recipe/up.npy && "
             "bci simulate emg --classes 2 --trials 4 --seed 2 -o b.xdf && bci export b.xdf -o recipe/down.npy");
    scratch_text("recipe.json",
                 json_text(text_of("{'version':1,'files':'{class}.npy','labels':{'name':'{class}'},'read':"
                                   "{'rate':%g,'unit':'mV','axes':'sc','channels':['A','B','C','D','E','F','G','H']}}",
                                   rate)));
    scratch_text("e.json", json_text("{'dataset':'recipe.json','pipelines':[{'name':'p','stages':[" GESTURES "]}]}"));
    run_experiment("e", "");
    const char *predict = "bci predict e/models/p/*.bci";
    const char *flags = text_of("--rate %g --unit mV --axes sc --channels A,B,C,D,E,F,G,H", rate);
    shell_result told = shell("%s a.npy %s", predict, flags), untold = shell("%s a.npy", predict);
    cr_assert(told.status == 0 && strlen(told.out) > 1000 && !strstr(told.err, "model's data"), "%s", told.err);
    cr_assert_str_eq(untold.out, told.out);
    assert_contains(
        untold.err,
        text_of("read as the model's data was: --axes sc --rate %g --channels A,B,C,D,E,F,G,H --unit mV", rate));
    cr_assert_str_neq(shell_ok("%s a.npy --unit uV", predict), told.out);
    assert_contains(shell("%s a.npy --rate 77", predict).err, "has 77 samples a second");
    assert_contains(shell("%s a.xdf", predict).err, "the model needs the channel \"A\"");
    shell_ok("bci export a.npy --rate 77 --unit uV --channels A,B,C,D,E,F,G,H -o other.xdf");
    shell_result stated = shell("%s other.xdf", predict);
    assert_contains(stated.err, "has 77 samples a second");
    cr_assert_null(strstr(stated.err, "model's data"));
}
