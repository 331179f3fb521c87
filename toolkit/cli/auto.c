#include "toolkit/plan/auto.h"
#include "core/os/path.h"
#include "core/signal/text/json.h"
#include "toolkit/cli/command.h"
#include "toolkit/cli/input.h"
#include "toolkit/cli/study_options.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

static const option options[] = {
    {"classes", OPTION_TEXT, "A,B,...",
     "the labels to tell apart, with * for any text and \"A,1\" for a comma (default: all that have three trials)"},
    {"rename", OPTION_LIST, "OLD=NEW", "give labels a new name first; * in OLD stands for any text"},
    {"trial-seconds", OPTION_NUMBER, "SECONDS",
     "how long a trial lasts after its marker (default: the event's duration, else up to 2 s)"},
    {"keys", OPTION_TEXT, "FILE", "a key table, if the classes are flickering keys"},
    {0},
};

/* The experiment files are read from the output folder, so they name files from there. */
static const char *path_from(arena *memory, const char *folder, const char *path) {
    char from[PATH_MAX], to[PATH_MAX];
    if (!path_resolve(folder, from) || !path_resolve(path, to) || strlen(from) + 2 > sizeof from)
        return path;
    size_t length = strlen(from), shared = 0;
    if (length > 1)
        memcpy(from + length, "/", 2);
    for (size_t i = 0; from[i] && from[i] == to[i]; i++)
        shared = from[i] == '/' ? i + 1 : shared;
    const char *result = arena_text(memory, to + shared);
    for (const char *c = from + shared; *c && result; c++)
        result = *c == '/' ? arena_format(memory, "../%s", result) : result;
    return result;
}

static bool describe_data(arena *memory, const args *a, const char *folder, cJSON *json) {
    const char *const files[][2] = {
        {"dataset", a->operands[0]}, {"keys", args_text(a, "keys", NULL)}, {"labels", args_text(a, "labels", NULL)}};
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        const char *path = files[i][1];
        if (path && !json_set(json, files[i][0], cJSON_CreateString(folder ? path_from(memory, folder, path) : path)))
            return false;
    }
    return true;
}

/* As in a row of CSV, a name may stand in double quotes, inside which "" is one quote. */
static bci_status add_classes(arena *memory, const char *text, cJSON *json, bci_error *err) {
    char *name = arena_text(memory, text);
    cJSON *list = cJSON_AddArrayToObject(json, "classes");
    while (name && list && *text) {
        size_t length = 0;
        bool quoted = *text == '"';
        for (text += quoted; *text && (quoted || *text != ','); text++) {
            if (quoted && *text == '"' && text[1] != '"') {
                quoted = false;
                continue;
            }
            text += quoted && *text == '"';
            name[length++] = *text;
        }
        if (quoted)
            return fail_usage(err, "--classes has a quote that is not closed; write it as '\"a,1\",\"a,2\"'");
        name[length] = '\0';
        text += *text == ',';
        if (length > 0 && !json_put(list, NULL, cJSON_CreateString(name)))
            return fail_memory(err);
    }
    return name && list ? BCI_OK : fail_memory(err);
}

static bci_status add_renames(arena *memory, const args *a, cJSON *json, bci_error *err) {
    cJSON *renames = cJSON_AddObjectToObject(json, "rename");
    const char *rule;
    for (size_t i = 0; (rule = args_item(a, "rename", i)); i++) {
        const char *mark = strrchr(rule, '=');
        if (!mark || !mark[1])
            return fail_usage(err, "--rename takes OLD=NEW, such as --rename 769=left, not \"%s\"", rule);
        const char *old = arena_text_n(memory, rule, (size_t)(mark - rule));
        if (old && cJSON_GetObjectItem(renames, old))
            return fail_usage(err, "--rename gives \"%s\" two names; keep one", old);
        if (!old || !json_put(renames, old, cJSON_CreateString(mark + 1)))
            return fail_memory(err);
    }
    return BCI_OK;
}

static bci_status describe_trials(arena *memory, const args *a, cJSON *json, bci_error *err) {
    if (args_has(a, "rename"))
        TRY(add_renames(memory, a, json, err));
    if (*args_text(a, "classes", ""))
        TRY(add_classes(memory, args_text(a, "classes", ""), json, err));
    if (!args_has(a, "trial-seconds"))
        return BCI_OK;
    double seconds = args_number(a, "trial-seconds", 0);
    if (!(seconds > 0))
        return fail_usage(err, "--trial-seconds must be above 0");
    return cJSON_AddNumberToObject(cJSON_AddObjectToObject(json, "trial"), "end", seconds) ? BCI_OK : fail_memory(err);
}

/* Planning has loaded one subject only, and a read option may be meant for the files of another. */
static bci_status check_options_used(const corpus *c, bci_error *err) {
    for (size_t i = 0; i < c->count && corpus_check_options(c, NULL) != BCI_OK; i++) {
        recording *r;
        TRY(corpus_load(c, i, &r, err));
        recording_free(r);
    }
    return corpus_check_options(c, err);
}

static bci_status plan_search(arena *memory, const args *a, cJSON *read, cJSON *json, bci_error *err) {
    const char **subjects = args_list(memory, a, "subject");
    bool ok = subjects && cJSON_AddNumberToObject(json, "version", EXPERIMENT_VERSION) &&
              cJSON_AddStringToObject(json, "name", path_name(a->operands[0])) && describe_data(memory, a, NULL, json);
    TRY(ok ? describe_trials(memory, a, json, err) : fail_memory(err));
    if (read->child && !json_put(json, "read", cJSON_Duplicate(read, true)))
        return fail_memory(err);
    settings_watch(read);
    const corpus_options how = {
        .data_folder = args_text(a, "data", NULL), .read = read, .labels = args_text(a, "labels", NULL)};
    corpus *c;
    TRY(corpus_open(a->operands[0], &how, &c, err));
    buffer said = {0};
    bci_status status = auto_plan(json, c, subjects, &said, err);
    if (status == BCI_OK)
        status = check_options_used(c, err);
    if (status == BCI_OK)
        fputs(said.data, stderr);
    buffer_free(&said);
    corpus_close(c);
    return status;
}

static bci_status save(arena *memory, const args *a, const char *out, cJSON *json, const cJSON *report,
                       bci_error *err) {
    const char *search = arena_format(memory, "%s/search.json", out),
               *chosen = arena_format(memory, "%s/experiment.json", out);
    if (!search || !chosen || !describe_data(memory, a, out, json))
        return fail_memory(err);
    TRY(json_save(search, json, err));
    TRY(auto_settle(json, report, err));
    TRY(json_save(chosen, json, err));
    printf("Chosen: %s\n", chosen);
    return BCI_OK;
}

extern const command command_auto;

static bci_status run(const args *a, bci_error *err) {
    cJSON *read;
    TRY(input_read_options(a, &read, err));
    arena memory = {0};
    experiment e = {0};
    cJSON *json = cJSON_CreateObject(), *report = NULL;
    const char *out = args_text(a, "out", default_out(&memory, a->operands[0]));
    bci_status status = out ? plan_search(&memory, a, read, json, err) : fail_memory(err);
    if (status == BCI_OK)
        status = experiment_read(cJSON_Duplicate(json, true), "auto", &e, err);
    if (status == BCI_OK)
        status = study_from_args(&command_auto, a, &e, out, &report, err);
    if (status == BCI_OK && report)
        status = save(&memory, a, out, json, report, err);
    cJSON_Delete(read);
    cJSON_Delete(report);
    cJSON_Delete(json);
    experiment_free(&e);
    arena_free(&memory);
    return status;
}

const command command_auto = {
    "auto",
    {"bci auto DATA.h5 [--out DIR]",
     "Find a pipeline for labelled recordings, with no experiment file",
     "DATA may also be a folder, a recording or a recipe. Each fold chooses its pipeline from its own training "
     "trials,\n"
     "so the score is that of the whole search. Beside the report and the models it writes search.json, which repeats\n"
     "the search, and experiment.json, with the pipeline that it chose.",
     {options, study_options, INPUT_OPTIONS_FOR_ALL},
     1,
     1},
    run,
};
