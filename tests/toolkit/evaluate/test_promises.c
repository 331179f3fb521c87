/* The promises of the design, on pipelines that between them use every way in which frames flow. */
#include "core/base/random.h"
#include "core/engine/decoding/classes.h"
#include "core/signal/player.h"
#include "core/signal/xdf/xdf.h"
#include "tests/support/allocations.h"
#include "tests/support/spoil.h"
#include "tests/support/study.h"
#include "toolkit/evaluate/fold/series.h"

#include <criterion/parameterized.h>
#include <math.h>

static const struct {
    const char *simulation, *keys, *stages;
} studies[] = {
    {"imagery --trials 6", "'classes':['left','right'],", CUED_CSP},
    {"imagery --trials 6", "'classes':['left','right'],",
     "{'stage':'notch','frequency':50},{'stage':'filter_bank','bands':[[8,13],[13,30]],'branch':["
     "{'stage':'window','start':0.5,'seconds':2},{'stage':'augment','copies':2,'noise':0.2,'shift':9},'covariance','"
     "tangent']},"
     "{'stage':'linear_svm','c':{'grid':[0.1,1]}}"},
    {"emg --trials 3 --classes 3", "",
     "{'stage':'window','seconds':0.25,'step':0.2},'hudgins','zscore',{'stage':'one_vs_all','branch':['rbf_svm']},"
     "{'stage':'threshold','probability':0.5},{'stage':'vote','of':3}"},
    {"gesture --trials 1 --classes 3", "'classes':['hover','relax'],",
     "{'stage':'gate','branches':[[{'stage':'merge','branches':[[{'stage':'input','stream':'eeg'}],[{'stage':'input','"
     "stream':'arm'}]]},"
     "{'stage':'window','samples':50,'step_samples':25},'hudgins',{'stage':'window','samples':2,'step_samples':1},'"
     "flatten','zscore',"
     "{'stage':'lda','shrinkage':0.3}],"
     "[{'stage':'input','stream':'eeg'},{'stage':'window','seconds':1,'step':0.5},'band_power','mahalanobis']]}"},
};

#define EACH_STUDY(suite, name)                                      \
    ParameterizedTestParameters(suite, name) {                       \
        static int indices[] = {0, 1, 2, 3};                         \
        return cr_make_param_array(int, indices, COUNT_OF(studies)); \
    }                                                                \
    ParameterizedTest(const int *index, suite, name)

#define MODEL "e/models/p/S01.bci"
#define UNSEEN "data/S01/run3.xdf"

/* Trains on two runs and tests on the third, so the exported model is the one that was scored. */
static const cJSON *train(int index) {
    simulate_study(text_of("%s --subjects 1 --runs 3", studies[index].simulation));
    write_experiment("e", text_of("%s'split':{'by':'fixed','train':{'run':['run1','run2']}},", studies[index].keys),
                     studies[index].stages);
    return run_experiment("e", "");
}

EACH_STUDY(runtime, prints_the_bytes_of_predict_for_any_chunk) {
    train(*index);
    const char *offline = shell_ok("bci predict " MODEL " " UNSEEN);
    cr_assert(strlen(offline) > 500);
    const int chunks[] = {1, 7, 250, 100000};
    for (size_t i = 0; i < COUNT_OF(chunks); i++)
        cr_assert_str_eq(
            shell_ok("bci-runtime " MODEL " --source replay:" UNSEEN " --speed max --chunk %d --sink jsonl", chunks[i]),
            offline);
}

EACH_STUDY(threads, make_the_same_models_and_scores) {
    simulate_study(text_of("%s --subjects 2 --runs 3", studies[*index].simulation));
    write_experiment("e", studies[*index].keys, studies[*index].stages);
    double accuracy = settings_number(run_experiment("e", "--jobs 1"), "accuracy");
    shell_ok("mv e one");
    cr_assert(settings_number(run_experiment("e", "--jobs 3"), "accuracy") == accuracy);
    assert_same_files("one/models/p/S01.bci", MODEL);
    assert_same_files("one/models/p/S02.bci", "e/models/p/S02.bci");
}

static void scramble_from(recording *r, double time) {
    rng random = {7};
    for (size_t i = 0; i < r->stream_count; i++) {
        const stream *s = r->streams[i];
        for (size_t v = stream_index_at(s, time) * s->channel_count; v < s->samples * s->channel_count; v++)
            s->values[v] += (float)(100 * rng_normal(&random));
    }
}

static void scramble_all(recording *r) {
    scramble_from(r, 0);
}

static void scramble_late(recording *r) {
    scramble_from(r, 25);
}

EACH_STUDY(promise, a_later_sample_changes_no_earlier_decision) {
    train(*index);
    const char *before = shell_ok("bci predict " MODEL " " UNSEEN);
    change_recording(UNSEEN, scramble_late);
    const char *after = shell_ok("bci predict " MODEL " " UNSEEN), *line = before;
    while (*line && strtod(line + strlen("{\"time\":"), NULL) < 25)
        line = strchr(line, '\n') + 1;
    cr_assert(line > before && strncmp(before, after, (size_t)(line - before)) == 0);
    cr_assert_str_neq(before, after);
}

EACH_STUDY(promise, a_test_run_changes_nothing_fitted) {
    double accuracy = settings_number(train(*index), "auc");
    shell_ok("mv e first");
    change_recording(UNSEEN, scramble_all);
    cr_assert(settings_number(run_experiment("e", ""), "auc") != accuracy);
    assert_same_training("first/models/p/S01.bci", MODEL);
}

/* The last 30 % of the only recording is the test, so training lies right beside it. */
static void scramble_test_part(recording *r) {
    const event *last = &r->events[r->event_count - 1];
    double from = r->events->onset + 0.7 * (last->onset + last->duration - r->events->onset);
    for (const event *e = r->events; e <= last; e++)
        if (e->onset + e->duration / 2 >= from) {
            scramble_from(r, e->onset);
            return;
        }
}

Test(promise, test_trials_in_the_same_recording_change_nothing_fitted) {
    simulate_study("imagery --trials 12 --subjects 1 --runs 1");
    /* The windows are longer than the trials, so some of the training trials' reach into the test. */
    write_experiment("e", "'split':{'by':'fixed','train':{'part':[0,0.7]}},",
                     "{'stage':'butterworth','low':8,'high':30},'zscore',{'stage':'window','start':0,'seconds':9},"
                     "{'stage':'augment','shift':200},'covariance','tangent','linear_svm'");
    run_experiment("e", "");
    shell_ok("mv e first");
    change_recording("data/S01/run1.xdf", scramble_test_part);
    run_experiment("e", "");
    assert_same_training("first/models/p/S01.bci", MODEL);
}

typedef struct tally {
    const bci_model *model;
    const recording *recording;
    size_t right, all, withheld, allocations_before, allocations;
} tally;

/* Accuracy ignores the guard, so a withheld decision counts as what its probabilities and the gate make of it. */
static int unguarded_label(const bci_model *model, const bci_decision *decision) {
    if (decision->reason < BCI_BAD_SIGNAL)
        return decision->label;
    bool shut = model->has_gate && (decision->gate_score > decision->gate_threshold || decision->gate_threshold == 0);
    return shut ? -1 : (int)largest_of(decision->probabilities, model->class_count);
}

static bool count_decision(void *context, const bci_decision *decision) {
    tally *t = context;
    t->allocations = allocations_so_far() - t->allocations_before;
    int label = unguarded_label(t->model, decision);
    double begins = t->model->needs_markers ? decision->time : decision->since;
    for (const event *e = t->recording->events; e < t->recording->events + t->recording->event_count; e++)
        if (begins >= e->onset - 1e-6 && decision->time < e->onset + e->duration - 1e-6 &&
            model_takes_marker(t->model, e->label, true)) {
            t->all++;
            t->withheld += decision->reason >= BCI_BAD_SIGNAL;
            t->right += label >= 0 && strcmp(bci_model_class(t->model, (size_t)label), e->label) == 0;
        }
    return true;
}

static void note_start(void *context, size_t node, const frame_list *frames) {
    (void)frames;
    tally *t = context;
    if (node == 0 && !t->allocations_before)
        t->allocations_before = allocations_so_far();
}

static tally play_unseen(void) {
    bci_model *model;
    recording *r;
    assert_ok(bci_model_load(scratch_path(MODEL), &model, &test_error));
    assert_ok(xdf_load(scratch_path(UNSEEN), &r, &test_error));
    tally t = {model, r};
    assert_ok(play_recording(model, r, &(playback){13, count_decision, note_start, &t}, &test_error));
    recording_free(r);
    bci_model_free(model);
    return t;
}

EACH_STUDY(promise, the_engine_allocates_nothing_while_it_runs) {
    train(*index);
    tally t = play_unseen();
    cr_assert(t.all > 0 && t.allocations_before > 0, "the counter must have seen the loading");
    cr_assert(t.allocations == 0);
}

static tally assert_same_accuracy(const cJSON *report) {
    double reported = settings_number(report, "accuracy");
    tally t = play_unseen();
    cr_assert(fabs((double)t.right / (double)t.all - reported) < 1e-4, "%zu of %zu against %g", t.right, t.all,
              reported);
    return t;
}

enum { GATED_MERGE = 3 }; /* among the studies */

/* Both streams also lose single samples all along, some at the same moments. */
static void spoil_and_thin(recording *r) {
    spoil_recording(r);
    rng random = {3};
    for (size_t i = 0; i < r->stream_count; i++) {
        stream *s = r->streams[i];
        for (size_t n = 10; n + 10 < s->samples; n++)
            if (rng_normal(&random) > 2.3 || fmod(s->times[n], 3) < 0.03)
                s->values[n * s->channel_count] = NAN;
    }
}

Test(promise, the_reported_accuracy_is_that_of_the_exported_model) {
    for (int index = 0; index <= GATED_MERGE; index++) {
        shell_ok("rm -rf data e");
        assert_same_accuracy(train(index));
    }
    change_recording(UNSEEN, spoil_and_thin);
    cr_assert(assert_same_accuracy(run_experiment("e", "")).withheld > 0);
}

/* What training computes for each node of a model, and how much of that the live scheduler has made so far. */
typedef struct both_ways {
    const bci_model *model;
    series *offline;
    size_t *seen, filled;
} both_ways;

static void compare_frames(void *context, size_t node, const frame_list *frames) {
    both_ways *b = context;
    const series *offline = &b->offline[node];
    for (size_t i = 0; i < frames->count; i++) {
        size_t at = b->seen[node]++;
        const frame_head *live = &frames->heads[i], *head = &offline->heads[at];
        b->filled += live->filled;
        if (at >= offline->count || live->time != head->time || live->since != head->since ||
            live->first != head->first ||
            memcmp((const char *)(frames->values + i * offline->size), (const char *)series_frame(offline, at),
                   offline->size * sizeof(float)) != 0)
            cr_assert_fail("frame %zu of %s differs, at %.4f s", at, b->model->nodes[node].name, live->time);
    }
}

static bool go_on(void *context, const bci_decision *decision) {
    (void)context;
    (void)decision;
    return true;
}

Test(promise, training_and_the_live_scheduler_make_the_same_frames_across_losses) {
    train(GATED_MERGE);
    change_recording(UNSEEN, spoil_and_thin);
    bci_model *model;
    recording *r;
    assert_ok(bci_model_load(scratch_path(MODEL), &model, &test_error));
    assert_ok(xdf_load(scratch_path(UNSEEN), &r, &test_error));
    both_ways b = {.model = model, .offline = ARENA_NEW(&test_memory, series, model->node_count)};
    for (size_t n = 0; n < model->node_count; n++) {
        const stage *s = model->nodes[n].stage;
        const series *in[MAX_PORTS];
        for (size_t port = 0; port < s->in_count; port++)
            in[port] = &b.offline[model->nodes[n].inputs[port]];
        assert_ok(s->in_count ? series_run(&test_memory, s, in, (cues){0}, &b.offline[n], &test_error)
                              : series_input(&test_memory, s, r, &b.offline[n], &test_error));
    }
    const size_t chunks[] = {1, 7, 250, 100000};
    for (size_t i = 0; i < COUNT_OF(chunks); i++) {
        b.seen = ARENA_NEW(&test_memory, size_t, model->node_count);
        assert_ok(play_recording(model, r, &(playback){chunks[i], go_on, compare_frames, &b}, &test_error));
        for (size_t n = 0; n < model->node_count; n++)
            cr_assert(b.seen[n] == b.offline[n].count && b.seen[n] > 0, "%s", model->nodes[n].name);
    }
    cr_assert(b.filled > 100);
    recording_free(r);
    bci_model_free(model);
}

/* Each recording becomes noise with one label, as if it were one condition. */
static void one_label_on_noise(recording *r) {
    rng random = {hash_text(0, r->name)};
    for (size_t v = 0; v < r->streams[0]->samples * r->streams[0]->channel_count; v++)
        r->streams[0]->values[v] = (float)rng_normal(&random);
    r->events[0] = (event){0, recording_duration(r), strstr(r->name, "run1") ? "a" : "b"};
    r->event_count = 1;
}

Test(promise, no_rule_carries_training_labels_into_the_test) {
    simulate_study("imagery --trials 10 --subjects 1 --runs 2");
    change_recording("data/S01/run1.xdf", one_label_on_noise);
    change_recording("data/S01/run2.xdf", one_label_on_noise);
    const char *const rules[] = {"{'stage':'smooth_decisions','seconds':30}", "{'stage':'vote','of':99}"};
    for (size_t i = 0; i < COUNT_OF(rules); i++) {
        write_experiment(
            "e", "'split':{'by':'time','folds':20},",
            text_of("{'stage':'window','seconds':0.5},'hudgins',{'stage':'knn','neighbours':1},%s", rules[i]));
        cr_assert(settings_number(run_experiment("e", ""), "accuracy") < 0.75, "%s", rules[i]);
    }
}

Test(promise, one_pipeline_does_not_change_the_score_of_another) {
    simulate_study("imagery --trials 6 --subjects 1 --runs 2");
#define CUED "{'stage':'butterworth','low':8,'high':30},{'stage':'window','start':0.5,'seconds':2},"
    write_experiment("e", "'classes':['left','right'],",
                     CUED "'covariance',{'stage':'recenter','adapt':4},'csp','lda']},{'name':'q','stages':[" CUED
                          "'band_power',{'stage':'baseline','on':'rest'},'lda'");
    const cJSON *alone = settings_get(run_experiment("e", "--pipeline p"), "calibration");
    cr_assert(alone && cJSON_Compare(alone, settings_get(run_experiment("e", ""), "calibration"), true));
}
