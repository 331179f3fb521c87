/* Networks through bci run, on simulated EMG. */
#include "core/engine/model.h"
#include "core/os/file.h"
#include "tests/support/support.h"

#define WINDOW "\"rectify\",{\"stage\":\"window\",\"samples\":16,\"step_samples\":16}"
#define LONG_WINDOW "{\"stage\":\"window\",\"samples\":64,\"step_samples\":64}"
#define LSTM "\"stage\":\"gesture_lstm\",\"cells\":[8],\"rate\":0.02"

static void simulate(const char *folder, const char *options) {
    shell_ok("bci simulate emg -o %s --runs 2 --trials 2 %s", folder, options);
}

/* Writes NAME.json with one pipeline, "p", and runs it into the folder NAME. */
static shell_result run(const char *name, const char *data, const char *stages, const char *options) {
    const char *path = scratch_text(
        text_of("%s.json", name),
        text_of("{\"dataset\":\"%s\",\"audit\":false,\"split\":{\"by\":\"fixed\",\"train\":{\"run\":\"run1\"}},"
                "\"pipelines\":[{\"name\":\"p\",\"stages\":[%s]}]}",
                scratch_path(data), stages));
    return shell("bci run %s -o %s %s", path, name, options);
}

static double accuracy_of(const char *name, const char *data, const char *stages) {
    shell_result result = run(name, data, stages, "");
    cr_assert(result.status == 0, "%s: %s", stages, result.err);
    const cJSON *report = json_of(content_of(scratch_path(text_of("%s/report.json", name)), NULL));
    return settings_number(settings_get(report, "pipelines")->child, "accuracy");
}

static const char *model_of(const char *name) {
    char *path = text_of("%s", shell_ok("ls %s/models/p/*.bci", name));
    *strchr(path, '\n') = '\0';
    return scratch_path(path);
}

Test(network_experiments, the_ready_made_decoders_learn) {
    const char *const pipelines[] = {
        WINDOW ",{\"stage\":\"mlp\",\"units\":[16,8],\"dropout\":0.1,\"epochs\":10,\"rate\":0.01}",
        WINDOW ",{" LSTM ",\"epochs\":8,\"carry\":true,\"bits\":8}",
        WINDOW ",\"hudgins\",{\"stage\":\"window\",\"samples\":3,\"step_samples\":1},{\"stage\":\"command_lstm\","
               "\"cells\":[8,8],\"epochs\":8,\"rate\":0.02,\"values\":{\"fist\":[1],\"rest\":[0],\"wave_in\":[-1],"
               "\"wave_out\":[0.5]}}",
        "\"rectify\"," LONG_WINDOW
        ",{\"stage\":\"eegnet\",\"length\":8,\"filters\":4,\"epochs\":20,\"batch\":8,\"rate\":0.01}"};
    simulate("people", "--subjects 1 --classes 3");
    for (size_t i = 0; i < COUNT_OF(pipelines); i++) {
        double accuracy = accuracy_of("out", "people", pipelines[i]);
        cr_assert(accuracy > 0.7, "%s: %g", pipelines[i], accuracy);
    }
}

Test(network_experiments, the_ready_made_gate_is_exported_beside_a_decoder) {
    simulate("people", "--subjects 1 --classes 3");
    accuracy_of("out", "people",
                "{\"stage\":\"gate\",\"branches\":[[" WINDOW ",\"hudgins\",\"lda\"],"
                "[{\"stage\":\"gate_autoencoder\",\"groups\":[6,2],\"epochs\":1}]]}");
    bci_model *model;
    size_t node;
    assert_ok(bci_model_load(model_of("out"), &model, &test_error));
    assert_ok(model_find_node(model, "autoencoder", &node, &test_error));
    const size_t widths[] = {8, 32, 16, 8, 16, 32, 8};
    for (size_t i = 0; i + 1 < COUNT_OF(widths); i++)
        cr_assert(stage_tensor(model->nodes[node].stage, text_of("layer%zu.weights", 2 * i + 1), TENSOR_F32, widths[i],
                               widths[i + 1], &test_error),
                  "%s", test_error.message);
    cr_assert(model->has_gate);
    bci_model_free(model);
}

Test(network_experiments, one_and_two_threads_give_the_same_models) {
    const char *stages = WINDOW ",{" LSTM ",\"epochs\":3,\"starts\":2,\"augment\":{\"rotate\":1}}";
    simulate("people", "--subjects 2 --classes 3");
    cr_assert(run("same", "people", stages, "--jobs 1").status == 0);
    shell_ok("mv same first");
    cr_assert(run("same", "people", stages, "--jobs 2").status == 0);
    shell_ok("diff -r first/models same/models");
}

Test(network_experiments, a_diverging_loss_exports_nothing) {
    simulate("people", "--subjects 1 --classes 3");
    shell_result result = run("out", "people", WINDOW ",{\"stage\":\"mlp\",\"rate\":1000}", "");
    cr_assert(result.status == 1 && !file_exists(scratch_path("out")));
    assert_contains(result.err, "diverged in epoch 1; lower \"rate\"");
}

static bool same_tensor(const char *name, const char *first, const char *second) {
    bci_model *models[2];
    const tensor *found[2];
    for (size_t i = 0, node; i < 2; i++) {
        assert_ok(bci_model_load(model_of(i ? second : first), &models[i], &test_error));
        assert_ok(model_find_node(models[i], "network", &node, &test_error));
        found[i] = stage_find_tensor(models[i]->nodes[node].stage, name);
        cr_assert(found[i]->values);
    }
    bool same = found[0]->cols == found[1]->cols && !memcmp(found[0]->values, found[1]->values, tensor_bytes(found[0]));
    bci_model_free(models[0]);
    bci_model_free(models[1]);
    return same;
}

Test(network_experiments, fine_tuning_keeps_the_scaling_and_frozen_layers_but_no_path) {
    simulate("people", "--subjects 1 --classes 3");
    simulate("newcomer", "--subjects 1 --classes 3 --seed 5");
    simulate("fewer", "--subjects 1 --classes 2 --seed 5");
    double first = accuracy_of("old", "people", WINDOW ",{" LSTM ",\"epochs\":5}");
    shell_ok("mkdir kept && cp %s kept/old.bci", model_of("old"));
    const char *untuned = WINDOW ",{" LSTM ",\"epochs\":0,\"from\":\"kept/old.bci\"}";
    cr_assert_eq(accuracy_of("again", "people", untuned), first);
    assert_contains(run("bad", "fewer", untuned, "").err, "has other outputs");
    double before = accuracy_of("again", "newcomer", untuned);

    const char *tuned = WINDOW ",{" LSTM ",\"epochs\":5,\"validation\":0,\"freeze\":1,\"from\":\"kept/old.bci\"}";
    for (int fewer = 0; fewer < 2; fewer++) {
        cr_assert(accuracy_of("new", fewer ? "fewer" : "newcomer", tuned) > before);
        cr_assert(same_tensor("offset", "old", "new") && same_tensor("scale", "old", "new"));
        cr_assert(same_tensor("layer1.recurrent", "old", "new") && !same_tensor("layer3.weights", "old", "new"));
        shell_ok("grep -qa old.bci new/models/p/*.bci && ! grep -qa kept new/models/p/*.bci");
    }

    assert_contains(
        run("bad", "people", WINDOW ",{\"stage\":\"gesture_lstm\",\"cells\":[9],\"from\":\"kept/old.bci\"}", "").err,
        "layer 1 (lstm) must be as in the model");
    assert_contains(run("bad", "people", WINDOW ",\"hudgins\",{\"stage\":\"mlp\",\"from\":\"kept/old.bci\"}", "").err,
                    "takes 8 columns");
    accuracy_of("scaled", "people", "\"zscore\"," WINDOW ",{" LSTM ",\"epochs\":1}");
    assert_contains(run("bad", "people", text_of(WINDOW ",{" LSTM ",\"from\":\"%s\"}", model_of("scaled")), "").err,
                    "follows the stage \"zscore\"");
}
