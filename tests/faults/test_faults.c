/* Allocations and writes fail one by one, on simulated data. sweep.c says what each run must do. */
#include "tests/support/study.h"

#include <stdio.h>
#include <stdlib.h>

#define FEATURES "{'stage':'window','seconds':0.3,'step':0.5},'hudgins',"
#define FIXED "'split':{'by':'fixed','train':{'run':['run1','run2']}},"
#define OPTIONS " --data . --jobs 1 --out "
#define MODEL "m/models/p/S01.bci"

/* `sample` is how many runs of each kind to draw, unless $BCI_FAULTS says otherwise. */
static void sweep(int sample, const char *program, const char *arguments) {
    shell_result r = shell("BCI_FAULTS=${BCI_FAULTS:-%d} %s-faults %s", sample, program, arguments);
    cr_expect(r.status == 0, "%s %s\n%.3000s%.1000s", program, arguments, r.out, r.err);
    if (getenv("BCI_FAULTS"))
        fprintf(stderr, "%s %s\n%s", program, arguments, r.out);
}

static void simulate_file(const char *name, const char *options) {
    shell_ok("mkdir -p out && bci simulate emg --classes 2 --trials 1 %s -o %s", options, name);
}

static void train_policy(void) {
    simulate_study("emg --classes 2 --trials 2 --subjects 1 --runs 3");
    write_experiment("e", "'task':{'name':'flight'}," FIXED, FEATURES "'lda',{'stage':'policy','steps':1000}");
    shell_ok("bci run e.json" OPTIONS "m --no-audit && mkdir out");
}

Test(faults, ingest) {
    simulate_file("a.csv", "--pool");
    simulate_file("b.edf", "--run 2");
    simulate_file("c.xdf", "--run 3");
    sweep(10, "bci", "ingest a.csv --labels a.labels.csv -o out/data.h5");
    scratch_text("out/data.h5", "earlier");
    sweep(10, "bci", "ingest b.edf c.xdf -o out/data.h5");
}

Test(faults, label) {
    simulate_file("a.xdf", "--pool");
    shell_ok("bci ingest a.xdf -o out/data.h5");
    sweep(10, "bci", "label out/data.h5 a.labels.csv");
}

Test(faults, export) {
    simulate_file("a.xdf", "");
    const char *const formats[] = {"xdf", "edf", "csv", "npy"};
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        scratch_text(text_of("out/a.%s", formats[i]), strcmp(formats[i], "csv") == 0 ? "time,earlier" : "earlier");
        sweep(10, "bci", text_of("export a.xdf -o out/a.%s", formats[i]));
    }
}

Test(faults, train) {
    train_policy();
    write_experiment("linear", FIXED,
                     "{'stage':'butterworth','low':20,'high':90},{'stage':'window','seconds':0.3,'step':0.5},"
                     "'covariance','csp','lda'");
    write_experiment("forest", FIXED, FEATURES "{'stage':'forest','trees':3,'depth':3}");
    write_experiment("network", FIXED, FEATURES "{'stage':'mlp','units':[4],'epochs':2}");
    sweep(10, "bci", "run forest.json" OPTIONS "out/new --no-audit");
    sweep(10, "bci", "run network.json" OPTIONS "out/new --no-audit");
    shell_ok("BCI_FAULTS=0 bci-faults run e.json" OPTIONS "out --no-audit && rm -r out/models out/report.*");
    sweep(10, "bci", "run e.json" OPTIONS "out --no-audit");
    sweep(5, "bci", "run e.json" OPTIONS "out --no-audit --fresh");
    shell_ok("bci run forest.json" OPTIONS "out");
    sweep(40, "bci", "run linear.json" OPTIONS "out");
}

Test(faults, load_a_model) {
    const char *const models[] = {"cursor", "epoc-drone", "gesture-drone", "image-classifier", "speller"};
    for (size_t i = 0; i < COUNT_OF(models); i++)
        sweep(10, "bci", text_of("info '%s/%s.bci'", source_path("models"), models[i]));
}

Test(faults, record_and_learn_from_it) {
    train_policy();
    sweep(40, "bci-runtime", MODEL " --source replay:data/S01/run3.xdf --speed max --quiet --record out/recording.xdf");
    shell_ok("(while printf y; do sleep 0.05; done) | bci-runtime " MODEL
             " --source replay:data/S01/run3.xdf --speed 20 --keys --record flight.xdf && cp " MODEL " out/new.bci");
    sweep(10, "bci", "feedback out/new.bci flight.xdf -o out/new.bci --rounds 1");
}
