#include "tests/support/study.h"

#include "core/engine/model.h"
#include "core/signal/xdf/xdf.h"
#include "toolkit/data/formats/writer.h"
#include "toolkit/learn/model_pack.h"

const char *json_text(const char *quoted) {
    char *text = arena_text(&test_memory, quoted);
    for (char *c = text; *c; c++)
        *c = *c == '\'' ? '"' : *c;
    return text;
}

void simulate_study(const char *options) {
    shell_ok("bci simulate %s -o data", options);
}

void write_experiment(const char *name, const char *keys, const char *stages) {
    scratch_text("data.json",
                 json_text("{'version':1,'title':'t','credit':'c','licence':'l','files':'{subject}/{run}.xdf'}"));
    scratch_text(
        text_of("%s.json", name),
        json_text(text_of("{'dataset':'data.json',%s'pipelines':[{'name':'p','stages':[%s]}]}", keys, stages)));
}

const cJSON *run_experiment(const char *name, const char *options) {
    shell_ok("bci run %s.json --data . --out %s --no-audit %s", name, name, options);
    return settings_get(json_of(content_of(scratch_path(text_of("%s/report.json", name)), NULL)), "pipelines")->child;
}

void change_recording(const char *name, void (*change)(recording *r)) {
    recording *r;
    assert_ok(xdf_load(scratch_path(name), &r, &test_error));
    change(r);
    assert_ok(recording_write(r, scratch_path(name), &test_error));
    recording_free(r);
}

static const char *without_scores(const char *name, const char *copy) {
    bci_model *model;
    buffer file = {0};
    assert_ok(bci_model_load(scratch_path(name), &model, &test_error));
    cJSON_DeleteItemFromObject(model->pipeline, "scores");
    cJSON_DeleteItemFromObject(model->pipeline, "verdict");
    assert_ok(model_pack(model->pipeline, model->tensors, model->tensor_count, &file, &test_error));
    scratch_bytes(copy, file.data, file.size);
    buffer_free(&file);
    bci_model_free(model);
    return copy;
}

void assert_same_training(const char *a, const char *b) {
    assert_same_files(without_scores(a, "unscored-a.bci"), without_scores(b, "unscored-b.bci"));
}

void assert_same_files(const char *a, const char *b) {
    shell_ok("cmp '%s' '%s' >&2", a, b);
}
