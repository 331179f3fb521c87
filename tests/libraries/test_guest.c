/* The libraries inside a program that has settings of its own: they neither follow them nor change them. */
#include "core/base/json_parse.h"
#include "core/os/guest.h"
#include "core/os/threads.h"
#include "tests/support/study.h"

#include <bci/dataset.h>
#include <bci/engine.h>
#include <bci/experiment.h>
#include <cblas.h>
#include <fenv.h>
#include <hdf5.h>
#include <locale.h>
#include <math.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/stat.h>

/* Builds the language's locale from the system's sources. Its sorting rules, which take seconds, are left out. */
static void speak(const char *language) {
    shell_ok("mkdir -p locales && (sed '/^LC_COLLATE/,/^END LC_COLLATE/d' /usr/share/i18n/locales/%s && "
             "printf 'LC_COLLATE\\ncopy \"POSIX\"\\nEND LC_COLLATE\\n') >source && "
             "{ localedef -c -f UTF-8 -i ./source locales/%s.UTF-8; [ $? -le 1 ]; }",
             language, language);
    setenv("LOCPATH", scratch_path("locales"), 1);
    cr_assert(setlocale(LC_ALL, text_of("%s.UTF-8", language)), "%s", language);
    cr_assert_str_neq(text_of("%.1f", 2.5), "2.5");
}

/* A model's probabilities for some noise, and the messages of calls that fail. */
static const char *use_the_engine(void) {
    bci_model *model;
    bci_stream *live;
    assert_fails(bci_model_load("absent 1,5.bci", &model, &test_error), "1,5.bci: cannot open the model: No such file");
    assert_ok(bci_model_load(source_path("tests/samples/model-1-policy.bci"), &model, &test_error));
    assert_ok(bci_stream_open(model, &live, &test_error));
    bci_signal other = *bci_model_input(model, 0);
    other.rate = 12.5;
    assert_fails(bci_stream_connect(live, 0, &other, &test_error), "has 12.5 samples a second, but");
    const char *text = "";
    float sample[256];
    size_t taken;
    for (size_t i = 0; i < 1000; i++) {
        for (size_t c = 0; c < other.channel_count; c++)
            sample[c] = 20 * sinf((float)(i * i * (c + 1)));
        assert_ok(bci_stream_push(live, 0, sample, NULL, 1, &taken, &test_error));
        for (const bci_decision *d; bci_stream_take(live, &d);)
            text = text_of("%s %d %ld", text, d->label, lround(1e15 * d->probabilities[0]));
    }
    assert_ok(bci_stream_mark(live, 7.25, &test_error));
    assert_fails(bci_stream_mark(live, 0.5, &test_error), "time 0.500000 after one at 7.250000; times");
    cJSON *keys = json_of("{\"WIDTH\": 1}");
    assert_ok(settings_check((const setting[]){{.name = "width", .type = SETTING_NUMBER}, {0}}, keys, &test_error));
    bci_stream_close(live);
    bci_model_free(model);
    return text;
}

/* Turkish has another lower case of "I", and Pashto a decimal point of two bytes. */
Test(guest, the_engine_ignores_the_locale) {
    const char *wanted = use_the_engine(), *const languages[] = {"de_DE", "tr_TR", "ps_AF"};
    cr_assert(*wanted);
    for (size_t i = 0; i < COUNT_OF(languages); i++) {
        speak(languages[i]);
        cr_assert_str_eq(use_the_engine(), wanted, "%s", languages[i]);
    }
}

/* Against cJSON itself in the C locale, on every short text of these pieces: the same value, or the same place. */
Test(guest, json_without_decimal_points_means_the_same) {
    const char *const pieces[] = {"1", "025", ".", "-", "e", "E+2", ",", "\"", "\\", "0.30000000000000004", "]"};
    size_t n = COUNT_OF(pieces), valid = 0;
    for (size_t i = 0; i < n * n * n * n; i++) {
        const char *text =
            text_of("[2.5,%s%s%s%s]", pieces[i % n], pieces[i / n % n], pieces[i / n / n % n], pieces[i / n / n / n]);
        const char *end, *wanted_end;
        cJSON *got = json_from_bytes(text, strlen(text), &end);
        cJSON *wanted = cJSON_ParseWithLengthOpts(text, strlen(text), &wanted_end, false);
        cr_assert(!got == !wanted && end == wanted_end, "%s", text);
        for (const cJSON *a = got ? got->child : NULL, *b = got ? wanted->child : NULL; a; a = a->next, b = b->next)
            cr_assert(a->valuedouble == b->valuedouble && (!a->valuestring || !strcmp(a->valuestring, b->valuestring)),
                      "%s", text);
        valid += got != NULL;
        cJSON_Delete(got);
        cJSON_Delete(wanted);
    }
    cr_assert(valid > 100);
}

static void prepare_study(void) {
    simulate_study("emg --classes 2 --trials 4 --runs 2 --subjects 2");
    shell_ok("bci ingest data --pattern '{subject}/{run}.xdf' -o data.h5");
    const char *features = "{'stage':'window','seconds':0.5,'step':0.5},'hudgins','zscore'";
    scratch_text("e.json", json_text(text_of("{'dataset':'data.h5','split':{'by':'trial','folds':2},'pipelines':["
                                             "{'name':'a','false_commands':2.5,'stages':[%s,'logistic']},"
                                             "{'name':'b','stages':[%s,{'stage':'rbf_svm','c':1.5}]}]}",
                                             features, features)));
}

static bool has_host_settings(void) {
    char text[8];
    snprintf(text, sizeof text, "%.1f", 2.5);
    return strcmp(text, "2,5") == 0 && fegetround() == FE_UPWARD;
}

static bool count_calls(void *context, double done, const char *text) {
    (void)done, (void)text;
    ((size_t *)context)[has_host_settings()]++;
    return true;
}

Test(guest, a_run_ignores_the_locale_and_rounding_which_its_callback_keeps) {
    prepare_study();
    shell_ok("bci run e.json --out plain --no-audit");
    speak("de_DE");
    fesetround(FE_UPWARD);
    size_t calls[2] = {0};
    char *report;
    const bci_run_options options = {
        .out = scratch_path("german"), .jobs = 3, .no_audit = true, .progress = count_calls, .context = calls};
    assert_ok(bci_experiment_run(scratch_path("e.json"), &options, &report, &test_error));
    cr_assert(has_host_settings() && calls[true] > 0 && calls[false] == 0);
    assert_contains(report, "2.5");
    bci_free(report);
    shell_ok("diff -r plain/models german/models >&2");
    const char *shapes = "grep -oE ' (d|points|x|y|cx|cy)=\"?[^\">a-z]+'";
    const char *wanted = shell_ok("%s plain/report.html", shapes);
    assert_contains(wanted, ".");
    cr_assert_str_eq(shell_ok("%s german/report.html", shapes), wanted);
}

static void *write_number(void *text) {
    snprintf(text, 8, "%.1f", 2.5);
    return NULL;
}

Test(guest, threads_that_a_call_starts_have_the_c_locale) {
    speak("de_DE");
    thread_settings host;
    thread worker;
    char text[8];
    assert_ok(guest_enter(&host, &test_error));
    assert_ok(thread_start(&worker, SMALL_STACK_BYTES, write_number, text, &test_error));
    thread_join(&worker);
    guest_leave(&host);
    cr_assert_str_eq(text, "2.5");
}

static herr_t count_error(hid_t stack, void *count) {
    (void)stack;
    ++*(int *)count;
    return 0;
}

typedef struct overlapping_run {
    const char *experiment, *out;
    atomic_int *arrived;
    bool waited, had_one_thread;
    bci_status status;
} overlapping_run;

/* The first call waits for the other run to begin, or to end without beginning. */
static bool meet(void *context, double done, const char *text) {
    (void)done, (void)text;
    overlapping_run *run = context;
    *run->arrived += !run->waited;
    run->waited = true;
    while (*run->arrived < 2)
        sched_yield();
    run->had_one_thread &= openblas_get_num_threads() == 1;
    return true;
}

static void *run_overlapping(void *context) {
    overlapping_run *run = context;
    const bci_run_options options = {.out = run->out, .jobs = 1, .no_audit = true, .progress = meet, .context = run};
    run->status = bci_experiment_run(run->experiment, &options, NULL, NULL);
    ++*run->arrived;
    return NULL;
}

Test(guest, overlapping_runs_leave_the_process_as_it_was) {
    prepare_study();
    int errors = 0;
    H5Eset_auto2(H5E_DEFAULT, count_error, &errors);
    openblas_set_num_threads(2);
    int threads = openblas_get_num_threads();
    umask(027);
    struct sigaction before[32] = {0}, after;
    for (int number = 1; number < 32; number++)
        sigaction(number, NULL, &before[number]);
    srandom(5);
    long next_random = random();
    srandom(5);

    atomic_int arrived = 0;
    overlapping_run runs[2];
    for (size_t i = 0; i < 2; i++)
        runs[i] = (overlapping_run){.experiment = scratch_path("e.json"),
                                    .out = scratch_path(i ? "one" : "two"),
                                    .arrived = &arrived,
                                    .had_one_thread = true};
    thread other;
    assert_ok(thread_start(&other, LARGE_STACK_BYTES, run_overlapping, &runs[1], &test_error));
    run_overlapping(&runs[0]);
    thread_join(&other);
    for (size_t i = 0; i < 2; i++)
        cr_assert(runs[i].status == BCI_OK && runs[i].had_one_thread);
    bci_dataset *set;
    shell_ok("head -c 3000 data.h5 >cut.h5");
    assert_fails(bci_dataset_open(scratch_path("cut.h5"), &set, &test_error), "cut.h5");

    cr_assert_eq(openblas_get_num_threads(), threads);
    cr_assert(errors == 0 && H5Fclose(-1) < 0 && errors == 1);
    cr_assert(umask(022) == 027 && random() == next_random);
    for (int number = 1; number < 32; number++)
        cr_assert(sigaction(number, NULL, &after) != 0 || after.sa_handler == before[number].sa_handler);
}

/* The name of the experiment is reached only if the options were accepted. */
Test(guest, options_of_other_releases_are_read_as_far_as_they_go) {
    struct {
        bci_run_options known;
        size_t later;
    } newer = {0};
    assert_fails((bci_experiment_run)("absent.json", &newer.known, NULL, &test_error), "absent.json");
    assert_fails(bci_experiment_run("absent.json", &(bci_run_options){.jobs = 1, .fresh = true}, NULL, &test_error),
                 "absent.json");
    assert_fails(bci_experiment_run_sized(sizeof newer, "absent.json", &newer.known, NULL, &test_error), "absent.json");
    newer.later = 1;
    assert_fails(bci_experiment_run_sized(sizeof newer, "absent.json", &newer.known, NULL, &test_error), "newer");
    assert_fails(bci_experiment_run_sized(8, "absent.json", &newer.known, NULL, &test_error), "sizeof");
}
