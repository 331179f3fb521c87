#include "core/base/settings.h"
#include "toolkit/cli/command.h"
#include "toolkit/cli/input.h"
#include "toolkit/data/corpus/corpus.h"
#include "toolkit/data/dataset/dataset.h"
#include "toolkit/report/view/describe.h"
#include "toolkit/report/view/describe_model.h"

#include <stdio.h>
#include <string.h>

static bci_status describe_file(const args *a, cJSON *description, bci_error *err) {
    recording *r;
    TRY(input_read(a, a->operands[0], &r, err));
    bci_status status = describe_recording(r, description, err);
    recording_free(r);
    return status;
}

static bci_status describe_entry(const corpus *c, size_t index, cJSON *whole, bci_error *err) {
    recording *r;
    TRY(corpus_load(c, index, &r, err));
    r->name = c->entries[index].name;
    cJSON *part = cJSON_CreateObject();
    bci_status status = part ? describe_recording(r, part, err) : fail_memory(err);
    if (status == BCI_OK)
        status = describe_merge(whole, part, err);
    cJSON_Delete(part);
    recording_free(r);
    return status;
}

static bci_status describe_entries(const corpus *c, const char *name, cJSON *whole, bci_error *err) {
    if (!cJSON_AddStringToObject(whole, "name", name) || !cJSON_AddStringToObject(whole, "format", "data set") ||
        (*c->credit && !cJSON_AddStringToObject(whole, "credit", c->credit)) ||
        (*c->licence && !cJSON_AddStringToObject(whole, "licence", c->licence)))
        return fail_memory(err);
    for (size_t i = 0; i < c->count; i++)
        TRY(describe_entry(c, i, whole, err));
    bci_status status = corpus_check_options(c, err);
    return status == BCI_OK ? describe_merge_end(whole, err) : fail_at(err, status, "%s", name);
}

static bci_status describe_corpus(const args *a, cJSON *description, bci_error *err) {
    cJSON *read;
    TRY(input_read_options(a, &read, err));
    settings_watch(read);
    corpus *c = NULL;
    const corpus_options how = {
        .data_folder = args_text(a, "data", NULL), .read = read, .labels = args_text(a, "labels", NULL)};
    bci_status status = corpus_open(a->operands[0], &how, &c, err);
    if (status == BCI_OK)
        status = describe_entries(c, a->operands[0], description, err);
    corpus_close(c);
    cJSON_Delete(read);
    return status;
}

static bci_status describe(const args *a, cJSON *description, bci_error *err) {
    const char *what = a->operands[0], *extension = path_extension(what);
    bool is_recipe = file_exists(what) ? strcmp(extension, ".json") == 0 : !*extension;
    bool several = is_recipe || file_is_folder(what) || dataset_probe(what);
    return several && !args_has(a, "recording") ? describe_corpus(a, description, err)
                                                : describe_file(a, description, err);
}

static bci_status print_json(const cJSON *description, bci_error *err) {
    char *text = cJSON_Print(description);
    if (!text)
        return fail_memory(err);
    puts(text);
    cJSON_free(text);
    return BCI_OK;
}

static bci_status print_text(const cJSON *description, bool is_model, bci_error *err) {
    buffer text = {0};
    (is_model ? describe_model_text : describe_text)(description, &text);
    bci_status status = buffer_check(&text, err);
    if (status == BCI_OK)
        fputs(text.data, stdout);
    buffer_free(&text);
    return status;
}

static bci_status run(const args *a, bci_error *err) {
    bool is_model = model_probe(a->operands[0]);
    if (is_model)
        TRY(input_refuse_options(a, "this is a model", err));
    cJSON *description = cJSON_CreateObject();
    if (!description)
        return fail_memory(err);
    bci_status status = is_model ? describe_model(a->operands[0], description, err) : describe(a, description, err);
    if (status == BCI_OK)
        status = args_has(a, "json") ? print_json(description, err) : print_text(description, is_model, err);
    cJSON_Delete(description);
    return status;
}

static const option options[] = {
    {"json", OPTION_FLAG, NULL, "print JSON, with every event"},
    {"data", OPTION_TEXT, "DIR", "where the data of a recipe lies (default $BCI_DATA, else the cache)"},
    {0},
};

const command command_info = {"info",
                              {"bci info FILE [--json] [--rate HZ]",
                               "Say what a recording, an event list, a data set or a model holds",
                               "Lists streams, channels, gaps and classes, and points out flat, railed and noisy\n"
                               "channels, large offsets and mains hum.",
                               {options, input_options},
                               1,
                               1},
                              run};
