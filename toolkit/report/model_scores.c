#include "toolkit/report/model_scores.h"

#include "core/engine/model.h"
#include "core/os/file.h"
#include "toolkit/learn/model_pack.h"
#include "toolkit/report/json_entries.h"
#include "toolkit/report/verdict.h"

static void put_read(writer *w, bci_model *model, const subject_result *person) {
    cJSON *read =
        put_item(w, model->pipeline, "read", person->read ? cJSON_Duplicate(person->read, true) : cJSON_CreateObject());
    if (!settings_get(read, "rate") && model->input_count == 1)
        put_item(w, read, "rate", cJSON_CreateNumber(model->inputs->rate));
    put_text(w, read, "reader", person->reader);
}

static void put_own_scores(writer *w, cJSON *to, const subject_result *person, const performance *figures) {
    put_scores(w, to, delivered_scores(figures));
    put_number(w, to, "withheld", figures->withheld);
    put_number(w, to, "chance", figures->chance);
    put_number(w, to, "p", delivered_p(figures));
    put_count(w, to, "trials", figures->trials);
    put_text(w, to, "split", person->split_by);
    put_live(w, to, &figures->live);
}

static bci_status pack_with_scores(bci_model *model, const study_result *result, const pipeline_result *pooled,
                                   const subject_result *person, buffer *file, bci_error *err) {
    writer w = {0};
    const model_result *own = &person->models[pooled->index];
    const model_verdict judged = model_verdict_of(&w, result, pooled, own);
    put_read(&w, model, person);
    put_own_scores(&w, put_object(&w, model->pipeline, "scores"), person, &own->figures);
    cJSON *entry = put_object(&w, model->pipeline, "verdict");
    put_bool(&w, entry, "fit", judged.fit);
    put_text(&w, entry, "text", judged.text);
    TRY(writer_close(&w, BCI_OK, err));
    return model_pack(model->pipeline, model->tensors, model->tensor_count, file, err);
}

static bci_status rewrite(study_result *result, const pipeline_result *pooled, subject_result *person,
                          const char *folder, bci_error *err) {
    model_result *own = &person->models[pooled->index];
    const char *path = arena_format(&result->memory, "%s/%s", folder, own->path);
    bci_model *model = NULL;
    buffer file = {0};
    bci_status status = path ? bci_model_load(path, &model, err) : fail_memory(err);
    if (status == BCI_OK)
        status = pack_with_scores(model, result, pooled, person, &file, err);
    if (status == BCI_OK)
        status = file_write(path, file.data, file.size, err);
    own->figures.model_bytes = (double)file.size;
    buffer_free(&file);
    bci_model_free(model);
    return status;
}

bci_status models_add_scores(study_result *result, const char *folder, bci_error *err) {
    for (pipeline_result *pooled = result->pipelines; pooled < result->pipelines + result->pipeline_count; pooled++) {
        running_mean bytes = {0};
        for (subject_result *person = result->subjects; person < result->subjects + result->subject_count; person++) {
            TRY(rewrite(result, pooled, person, folder, err));
            mean_add(&bytes, person->models[pooled->index].figures.model_bytes);
        }
        pooled->figures.model_bytes = six_digits(mean_value(bytes));
    }
    return BCI_OK;
}
