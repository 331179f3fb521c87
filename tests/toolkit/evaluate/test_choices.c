#include "core/base/random.h"
#include "tests/support/study.h"

#include <math.h>

static void shuffle_labels(recording *r) {
    rng random = {hash_text(0, r->name + strlen(scratch_path("")))};
    for (event *e = r->events; e < r->events + r->event_count; e++)
        if (strcmp(e->label, "rest") != 0)
            e->label = rng_uniform(&random) < 0.5 ? "left" : "right";
}

Test(choice, auto_decodes_true_labels_and_scores_chance_on_random_ones) {
    simulate_study("imagery --trials 10 --subjects 4 --runs 3");
    const char *search =
        "bci ingest data --pattern '{subject}/{run}.xdf' -o d.h5 >&2 && bci auto d.h5 --classes left,right "
        "--no-audit --out a >&2 && cat a/report.json";
    cr_assert(settings_number(settings_get(json_of(shell_ok("%s", search)), "pipelines")->child, "accuracy") > 0.68);
    shell_ok("bci predict a/models/auto/S01.bci data/S01/run1.xdf | grep -q probabilities");
    shell_ok("mkdir elsewhere && cd elsewhere && bci run ../a/experiment.json --subject S01 --no-audit && "
             "bci run ../a/search.json --subject S01 --no-audit && ! grep -q choose ../a/experiment.json");

    for (int i = 0; i < 12; i++)
        change_recording(text_of("data/S0%d/run%d.xdf", i / 3 + 1, i % 3 + 1), shuffle_labels);
    /* 240 trials: chance has a deviation of 0.032. */
    double accuracy =
        settings_number(settings_get(json_of(shell_ok("%s", search)), "pipelines")->child, "balanced_accuracy");
    cr_assert(fabs(accuracy - 0.5) < 0.09, "%g", accuracy);
}

Test(choice, auto_suits_its_search_to_the_signal) {
    const char *const kinds[][3] = {{"emg --trials 3 --classes 3", "", "EMG"},
                                    {"ssvep --trials 2 --classes 4", "--keys data/S01/keys.csv", "flicker"}};
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        shell_ok("rm -rf data a");
        simulate_study(text_of("%s --subjects 1 --runs 3", kinds[i][0]));
        shell_ok("bci ingest data --pattern '{subject}/{run}.xdf' -o d.h5");
        shell_result result = shell("bci auto d.h5 --no-audit --out a %s", kinds[i][1]);
        cr_assert(result.status == 0, "%s", result.err);
        assert_contains(result.err, kinds[i][2]);
        const cJSON *report = json_of(content_of(scratch_path("a/report.json"), NULL));
        cr_assert(settings_number(settings_get(report, "pipelines")->child, "accuracy") > 0.7);
    }
}

Test(choice, auto_leaves_out_one_long_baseline_among_cued_trials) {
    const char *course = "start,end,label\n1,31,rest\n";
    for (int i = 0; i < 16; i++)
        course = text_of("%s%d,%d,%s\n", course, 32 + 5 * i, 36 + 5 * i, i % 2 ? "left" : "right");
    scratch_text("course.csv", course);
    shell_ok("bci simulate imagery --course course.csv --channels C3,C4,Cz -o a.xdf");
    shell_result result = shell("bci auto a.xdf --no-audit --out a");
    cr_assert(result.status == 0, "%s", result.err);
    assert_contains(result.err, "\"rest\" has too few trials");
}

Test(choice, lists_that_may_be_empty_are_taken) {
    simulate_study("ssvep --trials 1 --classes 4 --subjects 1 --runs 3");
    write_experiment("e", "'keys':'keys.csv','idle':[],",
                     "{'stage':'growing_window','start':0,'ends':[1,2],'words':[],'probability':0.5,'branch':['cca']}");
    run_experiment("e", "");
    cr_assert_gt(strtol(shell_ok("wc -c < e/models/p/S01.bci"), NULL, 10), 100000, "it lacks the system's words");
}

Test(choice, a_grid_finds_the_band_that_holds_the_signal) {
    simulate_study("imagery --trials 10 --subjects 1 --runs 3 --strength 2");
    write_experiment(
        "e", "'classes':['left','right'],",
        "{'stage':'butterworth','low':{'grid':[60,8]},'high':90},{'stage':'window','start':0.5,'seconds':3},"
        "'covariance','csp','lda'");
    run_experiment("e", "");
    assert_contains(shell_ok("bci info e/models/p/S01.bci"), "low 8");
}

Test(choice, pooling_trains_on_the_others_and_per_fits_apart) {
    simulate_study("imagery --trials 5 --subjects 3 --runs 2");
    write_experiment(
        "e", "'classes':['left','right'],",
        "{'stage':'butterworth','low':8,'high':30},{'stage':'window','start':0.5,'seconds':3},'covariance',"
        "{'stage':'recenter','per':'subject'},'tangent','logistic'");
    shell_ok("sed 's/\"name\":\"p\"/&,\"pool\":true/' e.json > pooled.json");
    run_experiment("e", "");
    run_experiment("pooled", "--subject S02");
    const char *describe = "bci info --json %s/models/p/S02.bci";
    cr_assert(settings_size(settings_get(json_of(shell_ok(describe, "e")), "origin"), "trials") == 20);
    cr_assert(settings_size(settings_get(json_of(shell_ok(describe, "pooled")), "origin"), "trials") == 60);
    /* The subject's own centre is the same either way. */
    const char *centred = "bci export data/S02/run1.xdf --model %s/models/p/S02.bci --stage recenter -o %s.csv";
    shell_ok(centred, "e", "own");
    shell_ok(centred, "pooled", "pooled");
    assert_same_files("own.csv", "pooled.csv");
}

Test(choice, the_best_imagery_pipeline_scores_chance_on_random_labels) {
    simulate_study("imagery --trials 10 --subjects 4 --runs 3 --rate 128 --channels "
                   "FC5,FC3,FC1,FCz,FC2,FC4,FC6,C5,C3,C1,Cz,C2,C4,C6,CP5,CP3,CP1,CPz,CP2,CP4,CP6");
    for (int i = 0; i < 12; i++)
        change_recording(text_of("data/S0%d/run%d.xdf", i / 3 + 1, i % 3 + 1), shuffle_labels);
    shell_ok("grep -v '\"select\"' '%s' > e.json && bci ingest data --pattern '{subject}/{run}.xdf' -o d.h5",
             source_path("experiments/mi-physionet.json"));
    double accuracy = settings_number(run_experiment("e", "--pipeline best --dataset d.h5"), "balanced_accuracy");
    cr_assert(fabs(accuracy - 0.5) < 0.09, "%g", accuracy);
}

Test(choice, a_network_shorthand_hands_on_the_choice_of_frames) {
    simulate_study("emg --classes 2 --trials 3 --subjects 1 --runs 2");
    const char *const keys[] = {"", ",'every':3", ",'oversample':2"};
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        write_experiment("e", "",
                         text_of("{'stage':'window','seconds':0.3},'hudgins',{'stage':'mlp','epochs':1%s}", keys[i]));
        run_experiment("e", "");
        shell_ok(i ? "! cmp -s first.bci e/models/p/S01.bci" : "cp e/models/p/S01.bci first.bci");
    }
}
