/* The stages "network" and "autoencoder" with their fitters, on simulated frames. */
#include "core/engine/decoding/classes.h"
#include "core/engine/network/classifier.h"
#include "core/os/file.h"
#include "tests/support/chain.h"

#include <math.h>
#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

#define LSTM "\"layers\":[{\"layer\":\"lstm\",\"cells\":8},\"dropout\"],\"rate\":0.02,\"batch\":16"
#define MLP "\"layers\":[\"flatten\",{\"layer\":\"dense\",\"units\":16},\"relu\"],\"rate\":0.02"

enum { CLASSES = 3, STEPS = 12, WIDTH = 4, HOP = 4, PER_TRIAL = 8, TRIALS = 30, COUNT = TRIALS * PER_TRIAL };

/* Overlapping windows of a signal with a large offset, in which a trial's class raises one channel. */
static batch windows(uint64_t seed) {
    batch signal = batch_new(KIND_SIGNAL, COUNT * HOP + STEPS, 1, WIDTH, 100);
    batch b = batch_new(KIND_WINDOW, COUNT, STEPS, WIDTH, 100);
    batch_fill_noise(&signal, seed);
    for (size_t i = 0; i < signal.count * WIDTH; i++)
        signal.values[i] +=
            i % WIDTH == (i / WIDTH + HOP * PER_TRIAL * CLASSES - 6) / HOP / PER_TRIAL % CLASSES ? 502 : 500;
    for (size_t i = 0; i < COUNT; i++) {
        memcpy(b.values + i * STEPS * WIDTH, signal.values + i * HOP * WIDTH, sizeof(float[STEPS][WIDTH]));
        b.labels[i] = (int)(i / PER_TRIAL % CLASSES);
    }
    b.shape.frame_rate = 100.0 / HOP;
    return b;
}

typedef struct witness {
    cJSON *facts;
    size_t calls, stop_at, warnings;
    bool slow; /* after the first epoch it dawdles, so that the next call comes in the middle of the second */
} witness;

static void warn(void *context, const char *text) {
    ((witness *)context)->warnings += strstr(text, "too few trials") != NULL;
}

static void record(void *context, cJSON *facts) {
    char *text = cJSON_PrintUnformatted(facts);
    ((witness *)context)->facts = json_of(text);
    cJSON_free(text);
    cJSON_Delete(facts);
}

static bool progress(void *context, const char *text, double done) {
    witness *w = context;
    cr_assert(strstr(text, "loss") && strstr(text, "left") && done > 0 && done <= 1, "%s, %g", text, done);
    if (w->slow && w->calls == 0)
        usleep(210000);
    return ++w->calls != w->stop_at;
}

static fit_job job_for(const batch *b, witness *w) {
    const float **x = ARENA_NEW(&test_memory, const float *, b->count);
    int *trial = ARENA_NEW(&test_memory, int, b->count);
    for (size_t i = 0; i < b->count; i++) {
        x[i] = b->values + i * shape_size(&b->shape);
        trial[i] = (int)(i / PER_TRIAL);
    }
    return (fit_job){NULL,
                     &test_memory,
                     b->count,
                     shape_size(&b->shape),
                     x,
                     b->labels,
                     trial,
                     ARENA_NEW(&test_memory, bool, b->count),
                     (b->count + PER_TRIAL - 1) / PER_TRIAL,
                     1,
                     .watcher = {warn, record, progress, w}};
}

/* Fits a network and gives its outputs on `b`. */
static bci_status fit_and_run(fit_job job, const char *settings, const batch *b, batch *out) {
    static const char *const classes[] = {"class1", "class2", "class3"};
    const stage_type *type = stage_type_named("network");
    TRY(stage_new(type, json_of(text_of("{%s}", settings)), &b->shape, 1, classes, CLASSES, &job.stage, &test_error));
    bci_status status = fit_stage(fitter_of(type), &job, &test_error);
    if (status == BCI_OK)
        *out = chain_run(job.stage, b, b->count);
    stage_free(job.stage);
    return status;
}

static stage *trained(const char *settings, const batch *b) {
    stage *s;
    assert_ok(chain_try(text_of("{\"stage\":\"network\",%s}", settings), b, CLASSES, &s));
    return s;
}

static double accuracy_of(const batch *out) {
    double right = 0;
    for (size_t i = 0; i < out->count; i++)
        right += (int)largest_of(out->values + i * out->shape.cols, CLASSES) == out->labels[i];
    return right / (double)out->count;
}

static double largest_difference(const batch *a, const batch *b) {
    double largest = 0;
    for (size_t i = 0; i < a->count * a->shape.cols; i++)
        largest = isnan(a->values[i] - b->values[i]) ? INFINITY : fmax(largest, fabsf(a->values[i] - b->values[i]));
    return largest;
}

static double epoch_fact(const witness *w, int epoch, const char *name) {
    return settings_number(cJSON_GetArrayItem(settings_get(w->facts, "epochs"), epoch), name);
}

Test(network, every_kind_learns_and_runs_alike_in_any_blocks) {
    const char *const kinds[] = {
        MLP,
        MLP ",\"schedule\":\"cosine\",\"class_weights\":\"balanced\",\"max_norm\":0.5",
        MLP ",\"schedule\":\"exponential\",\"augment\":{\"noise\":0.3,\"shift\":1}",
        LSTM,
        LSTM ",\"steps\":\"mean\"",
        LSTM ",\"steps\":\"vote\"",
        LSTM ",\"carry\":true",
        "\"layers\":[{\"layer\":\"convolution\",\"length\":3},\"batch_norm\",\"elu\",\"pool\"],\"rate\":0.05"};
    batch train = windows(1), test = windows(2);
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        const stage *s = trained(text_of("%s,\"epochs\":10", kinds[i]), &train);
        batch whole = chain_run(s, &test, COUNT), pieces = chain_run(s, &test, 7);
        cr_assert(accuracy_of(&whole) > 0.85, "%s: %g", kinds[i], accuracy_of(&whole));
        cr_assert(largest_difference(&whole, &pieces) == 0);
    }
}

Test(network, a_carried_state_is_one_long_window_and_a_gap_or_a_nan_ends_it) {
    batch b = windows(1), all = batch_new(KIND_WINDOW, 1, STEPS + 9 * HOP, WIDTH, 100);
    const stage *carrying = trained(LSTM ",\"carry\":true,\"epochs\":2", &b);
    for (size_t i = 0; i < 10; i++)
        memcpy(all.values + i * HOP * WIDTH, b.values + i * STEPS * WIDTH, sizeof(float[STEPS][WIDTH]));
    stage *whole;
    assert_ok(stage_new(carrying->type, json_of("{" LSTM "}"), &all.shape, 1, carrying->classes, CLASSES, &whole,
                        &test_error));
    whole->tensors = carrying->tensors;
    whole->tensor_count = carrying->tensor_count;
    assert_ok(stage_setup(whole, &test_error));
    batch out = chain_run(carrying, &b, COUNT);
    batch at_once = chain_run(whole, &all, 1);
    cr_assert(largest_difference(&at_once, &(batch){.values = out.values + 9 * CLASSES}) < 1e-6);
    stage_free(whole);

    b.heads[20].first = true;
    batch after_gap = chain_run(carrying, &b, COUNT);
    b.heads[20].first = false;
    b.values[20 * STEPS * WIDTH - 1] = NAN;
    batch after_nan = chain_run(carrying, &b, COUNT);
    cr_assert(isnan(after_nan.values[19 * CLASSES]));
    cr_assert_arr_eq(after_nan.values + 20 * CLASSES, after_gap.values + 20 * CLASSES, sizeof(float[9][CLASSES]));
    cr_assert_arr_neq(out.values + 20 * CLASSES, after_gap.values + 20 * CLASSES, sizeof(float[CLASSES]));
}

Test(network, the_vote_needs_the_first_middle_or_last_step) {
    const char *const cases[] = {"1112220:1", "0011112:1", "0112110:0", "2110112:2", "0121111:1"};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        float outputs[7][CLASSES] = {{0}}, frame[CLASSES];
        for (size_t t = 0; t < 7; t++)
            outputs[t][cases[i][t] - '0'] = 1 + (float)t;
        classifier_read(&(classifier){.class_count = CLASSES, .readout = READOUT_VOTE}, *outputs, 7, CLASSES, frame);
        cr_assert_eq(largest_of(frame, CLASSES), (size_t)(cases[i][8] - '0'), "%s", cases[i]);
        cr_assert_float_eq(frame[0] + frame[1] + frame[2], 1, 1e-6);
    }
}

Test(network, values_follow_the_class_and_stay_in_their_range) {
    const float targets[CLASSES][2] = {{-1, 0}, {1, 0}, {0, 0.5F}};
    batch train = windows(1), test = windows(2);
    for (int absolute = 0; absolute < 2; absolute++) {
        const char *values = "\"values\":{\"class3\":[0,0.5],\"class1\":[-1,0],\"class2\":[1,0],\"unused\":[9,9]}";
        batch out = chain_run(
            trained(text_of(LSTM ",\"epochs\":15,%s,\"value_loss\":\"%s\"", values, absolute ? "absolute" : "squared"),
                    &train),
            &test, COUNT);
        cr_assert_eq(out.shape.cols, CLASSES + 2);
        double error = 0;
        for (size_t i = 0; i < COUNT; i++) {
            const float *got = out.values + i * out.shape.cols + CLASSES, *wanted = targets[out.labels[i]];
            cr_assert(fabsf(got[0]) <= 1 && got[1] >= 0 && got[1] <= 0.5);
            error += fabsf(got[0] - wanted[0]) + fabsf(got[1] - wanted[1]);
        }
        cr_assert(error / COUNT < 0.3, "%g", error / COUNT);
    }
}

Test(network, fewer_bits_are_stored_and_change_little) {
    batch b = windows(1), full = chain_run(trained(LSTM ",\"epochs\":3", &b), &b, COUNT);
    for (int bits = 8; bits <= 16; bits += 8) {
        const stage *s = trained(text_of(LSTM ",\"epochs\":3,\"bits\":%d", bits), &b);
        cr_assert_eq(stage_find_tensor(s, "layer1.recurrent")->type, bits == 8 ? TENSOR_I8 : TENSOR_F16);
        batch out = chain_run(s, &b, COUNT);
        double difference = largest_difference(&full, &out);
        cr_assert(difference > 0 && difference < (bits == 8 ? 0.02 : 0.001), "%d bits: %g", bits, difference);
    }
}

/* Each trial has a mark of its own and a class that nothing predicts, so only a leak can score well in validation. */
Test(network, validation_keeps_trials_and_their_copies_together_and_stops_early) {
    batch b = batch_new(KIND_FEATURES, COUNT, 1, TRIALS, 1), out;
    witness w = {0};
    fit_job job = job_for(&b, &w);
    for (size_t i = 0; i < COUNT; i++) {
        b.values[i * TRIALS + i / PER_TRIAL] = 1;
        b.labels[i] = (int)(i / PER_TRIAL % CLASSES);
        ((bool *)job.copy)[i] = i % 2;
    }
    assert_ok(fit_and_run(job, MLP ",\"zscore\":false,\"validation\":0.5,\"patience\":8,\"starts\":3", &b, &out));
    int epochs = cJSON_GetArraySize(settings_get(w.facts, "epochs"));
    cr_assert(epochs > 8 && epochs < 50, "%d epochs", epochs);
    cr_assert(epoch_fact(&w, epochs - 1, "accuracy") == 1 && epoch_fact(&w, epochs - 1, "validation_accuracy") < 0.7);
    cr_assert_eq(cJSON_GetArraySize(settings_get(w.facts, "starts")), 3);

    b.count = job.count = CLASSES * PER_TRIAL;
    assert_ok(fit_and_run(job, MLP ",\"epochs\":20", &b, &out));
    cr_assert(w.warnings == 1 && isnan(epoch_fact(&w, 19, "validation_loss")) && epoch_fact(&w, 19, "loss") < 0.5);
}

Test(network, pooled_frames_pre_train_and_the_persons_own_fine_tune) {
    batch b = windows(1), out;
    witness w = {0};
    fit_job job = job_for(&b, &w);
    bool *pooled = ARENA_NEW(&test_memory, bool, COUNT);
    b.count = COUNT / 5;
    for (size_t i = b.count; i < COUNT; i++) { /* the others' classes are turned, so the two phases disagree */
        pooled[i] = true;
        b.labels[i] = (b.labels[i] + 1) % CLASSES;
    }
    job.pooled = pooled;
    assert_ok(fit_and_run(job, MLP ",\"epochs\":5,\"tune_rate\":1e-6", &b, &out));
    cr_assert(accuracy_of(&out) < 0.2);
    assert_ok(fit_and_run(job, MLP ",\"epochs\":5,\"tune_epochs\":40,\"validation\":0,\"freeze\":3", &b, &out));
    cr_assert(accuracy_of(&out) > 0.85, "%g", accuracy_of(&out));
}

#define LONG_FIT                                                                                                       \
    LSTM ",\"carry\":true,\"epochs\":3,\"tune_epochs\":2,\"starts\":2,\"schedule\":\"cosine\",\"augment\":{\"noise\":" \
         "0.1}"

static fit_job long_job(const batch *b, witness *w) {
    fit_job job = job_for(b, w);
    bool *pooled = ARENA_NEW(&test_memory, bool, COUNT);
    memset(pooled, true, COUNT / 2);
    job.pooled = pooled;
    job.checkpoint = scratch_path("checkpoint");
    return job;
}

Test(network, a_stopped_fit_resumes_to_the_same_bits) {
    batch b = windows(1), whole, resumed;
    witness plain = {0};
    assert_ok(fit_and_run(long_job(&b, &plain), LONG_FIT, &b, &whole));
    for (size_t stop = 1; stop <= 10; stop++) {
        witness first = {.stop_at = stop, .slow = stop == 2}, second = {0};
        assert_fails(fit_and_run(long_job(&b, &first), LONG_FIT, &b, &resumed), "was stopped");
        cr_assert(file_exists(scratch_path("checkpoint")));
        assert_ok(fit_and_run(long_job(&b, &second), LONG_FIT, &b, &resumed));
        cr_assert(largest_difference(&whole, &resumed) == 0 && cJSON_Compare(plain.facts, second.facts, true));
        cr_assert(!file_exists(scratch_path("checkpoint")));
    }
}

static bool die_once_saved(void *path, const char *text, double done) {
    (void)text;
    if (file_exists(path))
        raise(SIGKILL);
    if (done > 0.2)
        usleep(300000);
    return true;
}

static bool note_first_share(void *share, const char *text, double done) {
    (void)text;
    *(double *)share = fmin(*(double *)share, done);
    return true;
}

Test(network, a_killed_fit_resumes_to_the_same_bits) {
    batch b = windows(1), whole, resumed;
    fit_job job = long_job(&b, &(witness){0});
    assert_ok(fit_and_run(job, LONG_FIT, &b, &whole));
    job.watcher = (fit_watcher){.progress = die_once_saved, .context = (void *)job.checkpoint};
    pid_t child = fork();
    if (child == 0)
        _exit(fit_and_run(job, LONG_FIT, &b, &resumed));
    int status;
    cr_assert(waitpid(child, &status, 0) == child && WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL);
    double first_share = 1;
    job.watcher = (fit_watcher){.progress = note_first_share, .context = &first_share};
    assert_ok(fit_and_run(job, LONG_FIT, &b, &resumed));
    cr_assert(first_share > 0.15 && largest_difference(&whole, &resumed) == 0);
}

Test(network, another_build_or_a_fresh_run_starts_over) {
    double shares[3];
    for (int change = 0; change < 3; change++) {
        batch b = windows(1), out;
        fit_job job = long_job(&b, &(witness){.stop_at = 8});
        assert_fails(fit_and_run(job, LONG_FIT, &b, &out), "was stopped");
        job.build += change == 1;
        job.fresh = change == 2;
        shares[change] = 1;
        job.watcher = (fit_watcher){.progress = note_first_share, .context = &shares[change]};
        assert_ok(fit_and_run(job, LONG_FIT, &b, &out));
    }
    cr_assert(shares[1] < shares[0] && shares[2] < shares[0], "%g %g %g", shares[0], shares[1], shares[2]);
}

Test(network, other_data_settings_or_seeds_and_damage_never_resume) {
    for (int change = 0; change < 5; change++) {
        batch b = windows(1), fresh, again;
        fit_job job = long_job(&b, &(witness){.stop_at = 4});
        assert_fails(fit_and_run(job, LONG_FIT, &b, &again), "was stopped");
        size_t size;
        char *saved = content_of(job.checkpoint, &size);
        saved[size / 2] ^= (char)(change == 0);
        scratch_bytes("checkpoint", saved, size - (change == 1));
        b.values[5] += (float)(change == 2);
        job.seed += change == 3;
        const char *settings = change == 4 ? LONG_FIT ",\"clip\":0.1" : LONG_FIT;
        double first_share = 1;
        job.watcher = (fit_watcher){.progress = note_first_share, .context = &first_share};
        assert_ok(fit_and_run(job, settings, &b, &again));
        assert_ok(fit_and_run(job, settings, &b, &fresh));
        cr_assert(largest_difference(&fresh, &again) == 0, "change %d", change);
    }
}

Test(network, what_cannot_work_is_refused_by_name) {
    const char *const cases[][2] = {
        {"\"layers\":[\"relu\",\"dence\"]", "layer 2: there is no layer \"dence\"; did you mean \"dense\""},
        {"\"layers\":[\"dense\"]", "layer 1 (dense): the key \"units\" is missing"},
        {"\"layers\":[7]", "layer 1: write a layer as"},
        {"\"layers\":[\"flatten\",{\"layer\":\"lstm\",\"cells\":4}]", "layer 2 (lstm): it needs a sequence"},
        {"\"layers\":[{\"layer\":\"lstm\",\"cells\":16000}]", "layer 1 (lstm): it is too large"},
        {"\"layers\":[{\"layer\":\"pool\",\"length\":13}]", "layer 1 (pool): it averages 13 steps but is given 12"},
        {"\"layers\":[{\"layer\":\"convolution\",\"length\":13}]", "layer 1 (convolution): its filters span 13"},
        {"\"layers\":[{\"layer\":\"convolution\",\"length\":3,\"share\":3}]", "do not divide into groups of 3"},
        {"\"layers\":[{\"layer\":\"lstm\",\"cells\":4},\"last\"],\"carry\":true", "layer 2 (last): it needs a whole"},
        {MLP ",\"carry\":true", "no state to carry"},
        {MLP ",\"values\":{\"class1\":[1],\"class2\":[1]}", "0 numbers for the class \"class3\""},
        {"\"layers\":[{\"layer\":\"dense\",\"units\":16000}],\"batch\":4096", "lower \"batch\""},
        {MLP ",\"bits\":12", "must be 32, 16 or 8"},
        {MLP ",\"freeze\":4", "at most 3"},
        {MLP ",\"freeze\":1", "covers no weights"},
        {MLP ",\"epochs\":0", "leave its weights random"},
        {MLP ",\"augment\":{\"nois\":1}", "did you mean \"noise\""},
        {MLP ",\"from\":\"missing.bci\"", "missing.bci: cannot open"},
        {"\"layers\":[{\"layer\":\"dense\",\"units\":9},\"relu\"],\"rate\":1000",
         "diverged in epoch 1; lower \"rate\""},
    };
    batch b = windows(1), out;
    fit_job job = job_for(&b, &(witness){0});
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_fails(fit_and_run(job, cases[i][0], &b, &out), cases[i][1]);
    b.shape.frame_rate = 0;
    assert_fails(fit_and_run(job, LSTM ",\"carry\":true", &b, &out), "windows that slide");
    b.values[STEPS * WIDTH + 2] = INFINITY;
    assert_fails(fit_and_run(job, MLP, &b, &out), "column 3 of training frame 2");
}

Test(network, a_tensor_of_another_shape_or_type_is_refused) {
    batch b = windows(1);
    stage *s = trained(LSTM ",\"epochs\":1,\"bits\":8", &b);
    for (tensor *t = s->tensors; t < s->tensors + s->tensor_count; t++) {
        tensor kept = *t;
        t->cols--;
        assert_fails(stage_setup(s, &test_error), t->name);
        *t = kept;
        t->type = TENSOR_I32;
        assert_fails(stage_setup(s, &test_error), t->name);
        *t = kept;
    }
}

/* Normal samples lie near a plane; strange ones have the same means and deviations, but leave it. */
static batch near_plane(frame_kind kind, size_t rows, bool normal, uint64_t seed) {
    batch b = batch_new(kind, 600 / rows, rows, 4, 100);
    batch_fill_noise(&b, seed);
    for (float *x = b.values; x < b.values + 600 * 4 && normal; x += 4) {
        x[2] = 0.7F * (x[0] + x[1]) + 0.1F * x[2];
        x[3] = 0.7F * (x[0] - x[1]) + 0.1F * x[3];
    }
    return b;
}

Test(autoencoder, samples_and_windows_off_the_normal_plane_score_higher) {
    for (size_t rows = 1; rows <= 10; rows += 9) {
        frame_kind kind = rows == 1 ? KIND_FEATURES : KIND_WINDOW;
        batch train = near_plane(kind, rows, true, 1), normal = near_plane(kind, rows, true, 2);
        batch strange = near_plane(kind, rows, false, 3);
        stage *s;
        assert_ok(chain_try(
            text_of("{\"stage\":\"autoencoder\",\"epochs\":20,\"loss\":\"%s\"}", rows == 1 ? "absolute" : "squared"),
            &train, 2, &s));
        batch low = chain_run(s, &normal, 7), high = chain_run(s, &strange, 7);
        double ordered = 0;
        for (size_t i = 0; i < low.count; i++)
            ordered += high.values[i] > low.values[i];
        cr_assert(s->out.kind == KIND_ANOMALY && ordered / (double)low.count > 0.85, "%g", ordered / (double)low.count);
    }
}
