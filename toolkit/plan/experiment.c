#include "toolkit/plan/experiment.h"

#include "core/base/ascii.h"
#include "core/base/json_parse.h"
#include "core/signal/text/json.h"
#include "toolkit/data/dataset/dataset.h"
#include "toolkit/data/files/resource.h"
#include "toolkit/data/formats/reader.h"
#include "toolkit/plan/task_kinds.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

const setting experiment_settings[] = {
    {"version", SETTING_INTEGER, "1", "the version of this format", 1, 1e6},
    {"name", SETTING_TEXT, NULL, "the title of the report; by default the file's name"},
    {"about", SETTING_TEXT, NULL, "a few sentences for the report"},
    {"dataset", SETTING_TEXT | SETTING_REQUIRED, NULL,
     "a recipe's name or file, a data set file, a folder or a recording"},
    {"read", SETTING_OBJECT, NULL, "read options for the files, as in a recipe: {\"rate\": 250}"},
    {"labels", SETTING_TEXT, NULL, "a pool file or an array of labels, if \"dataset\" is a single recording"},
    {"select", SETTING_OBJECT, NULL, "the recordings to use, by their tags: {\"run\": [4, 8]}"},
    {"subject", SETTING_TEXT | SETTING_TEXTS, "\"subject\"", "the tags that together name a subject"},
    {"rename", SETTING_OBJECT, NULL, "new names for labels, where * stands for any text: {\"cue 1*\": \"left\"}"},
    {"classes", SETTING_TEXTS, NULL,
     "the labels to tell apart, after renaming and with * for any text; by default all that a subject has"},
    {"idle", SETTING_TEXT | SETTING_TEXTS | SETTING_EMPTY,
     "[\"rest\",\"neutral\",\"idle\",\"relax\",\"hover\",\"unknown\"]",
     "the classes that command nothing; to_hover and to_relax carry the last command on"},
    {"keys", SETTING_TEXT, NULL,
     "a key table with each class's flicker, beside this file, the data or its first recording"},
    {"trial", SETTING_OBJECT, "{}", "which part of a trial counts"},
    {"split", SETTING_OBJECT, "{}", "how trials are divided between training and test"},
    {"score", SETTING_TEXT, "\"window\"", "count each decision, or one per trial from its mean probabilities",
     .choices = "window|trial"},
    {"task", SETTING_OBJECT, NULL, "what a simulated user does with each pipeline, for closed-loop scores"},
    {"audit", SETTING_BOOL, "true", "also try a shuffled split, and look for shortcuts to the labels"},
    {"guard", SETTING_BOOL | SETTING_TEXT, NULL,
     "false leaves the guard out of the models, and fixed gives it only the limits that need no training; by default "
     "true",
     .choices = "fixed"},
    {"seed", SETTING_INTEGER, "1", "the seed of everything random", 0, 1e15},
    {"pipelines", SETTING_LIST | SETTING_REQUIRED, NULL, "the pipelines to compare"},
    {0},
};

const setting split_settings[] = {
    {"by", SETTING_TEXT, "\"auto\"",
     "what is held out; auto is by run if every class is in two runs, else by block, trial or time",
     .choices = "auto|trial|run|session|subject|time|forward|fixed|none"},
    {"folds", SETTING_INTEGER, NULL, "by default one for each run, session or subject, and otherwise 5", 2, 1000},
    {"repeats", SETTING_INTEGER, "1", "by trial: above 1, the trials are shuffled anew for each repeat", 1, 100},
    {"margin", SETTING_NUMBER, NULL,
     "seconds beside test data that are not trained on; by default 1 where a trial is "
     "cut in time, else 0",
     0, 1e5},
    {"train", SETTING_OBJECT, NULL, "fixed: the training trials, by tags, \"label\" and \"part\": [from, to] of 1"},
    {"test", SETTING_OBJECT, NULL, "fixed: the test trials likewise; by default all others"},
    {"inner_folds", SETTING_INTEGER, "4", "folds inside the training data, for choices and calibration", 2, 20},
    {"shuffled_folds", SETTING_INTEGER, "5", "folds of the audit's shuffled split", 2, 20},
    {0},
};

const setting trial_settings[] = {
    {"start", SETTING_NUMBER, "0", "seconds after its onset from which sliding windows count", -1e5, 1e5},
    {"end", SETTING_NUMBER, NULL, "seconds after its onset up to which they do; if negative, before its end", -1e5,
     1e5},
    {"windows", SETTING_TEXT, "\"inside\"",
     "a sliding window has the trial's label if it lies inside it, or ends in it", .choices = "inside|ending"},
    {0},
};

const setting pipeline_settings[] = {
    {"name", SETTING_TEXT | SETTING_REQUIRED, NULL, "its name in the report, and its models' folder"},
    {"about", SETTING_TEXT, NULL, "a sentence for the report"},
    {"stages", SETTING_LIST | SETTING_REQUIRED, NULL, "the stages, in order"},
    {"score", SETTING_TEXT, NULL, "in place of the experiment's", .choices = "window|trial"},
    {"pool", SETTING_BOOL, "false", "train on the other subjects as well"},
    {"false_commands", SETTING_NUMBER, NULL,
     "a budget a minute: a rule is added, and tuned to it inside the training folds", 0, 1e4},
    {"rule", SETTING_TEXT, NULL,
     "that rule: a learned policy, a threshold and a vote, or whichever does better in the inner folds; by default the "
     "last if the task is pointer or flight, else vote",
     .choices = "policy|vote|better"},
    {"audit", SETTING_BOOL, "true", "false spares this pipeline the shuffled split"},
    {0},
};

guard_mode experiment_guard(const experiment *e) {
    if (settings_is(e->json, "guard", "fixed"))
        return GUARD_FIXED;
    return cJSON_IsFalse(settings_get(e->json, "guard")) ? GUARD_OFF : GUARD_FITTED;
}

const cJSON *experiment_course(const experiment *e) {
    const cJSON *task = settings_get(e->json, "task");
    return settings_get(task, "distance") ? task : NULL;
}

/* If even the strictest of these exceeds the budget, the one that exceeds it least is kept. */
static const char vote_rule[] = "[{\"stage\":\"threshold\",\"probability\":{\"grid\":[0,0.5,0.55,0.6,0.65,0.7,0.75,"
                                "0.8,0.85,0.9,0.95,0.99,0.999,1]}},"
                                "{\"stage\":\"vote\",\"of\":{\"grid\":[1,3,5,9,15,31]}}]";

/* The stages that keep a pipeline's budget, as JSON; NULL if memory runs out. */
static const char *rule_for(experiment *e, const pipeline *p) {
    if (settings_get(p->json, "rule") ? settings_is(p->json, "rule", "vote") : !experiment_course(e))
        return vote_rule;
    const char *learned = arena_format(&e->memory, "[{\"stage\":\"policy\",\"false_commands\":%.17g}]", p->budget);
    if (!learned || settings_is(p->json, "rule", "policy"))
        return learned;
    return arena_format(&e->memory, "{\"stage\":\"choose\",\"branches\":[%s,%s]}", vote_rule, learned);
}

static bci_status read_pipeline(experiment *e, cJSON *json, pipeline *p, bci_error *err) {
    TRY(settings_check(pipeline_settings, json, err));
    *p = (pipeline){.name = settings_text(json, "name"),
                    .json = json,
                    .stages = settings_get(json, "stages"),
                    .with_others = settings_bool(json, "pool"),
                    .per_trial = settings_is(settings_get(json, "score") ? json : e->json, "score", "trial"),
                    .audit = settings_bool(json, "audit"),
                    .budget = settings_number(json, "false_commands")};
    if (!*p->name || p->name[0] == '.' || strchr(p->name, '/') || strlen(p->name) > 100)
        return fail(err, "its name will be a folder's, so it needs 1 to 100 characters, no / and no leading dot");
    for (const pipeline *other = e->pipelines; other < p; other++)
        if (same_any_case(other->name, p->name))
            return fail(err, "an earlier pipeline has the same name; rename one");
    if (isnan(p->budget))
        return settings_get(json, "rule") ? fail(err, "\"rule\" needs a budget of \"false_commands\"") : BCI_OK;
    const char *rule = rule_for(e, p);
    cJSON *stages = cJSON_Duplicate(p->stages, true);
    p->stages = stages;
    return json_put(e->owned, NULL, stages) && json_put(stages, NULL, json_from_text(rule)) ? BCI_OK : fail_memory(err);
}

static bci_status check_selector(const cJSON *selector, bci_error *err) {
    for (const cJSON *key = selector ? selector->child : NULL; key; key = key->next) {
        const cJSON *first = cJSON_IsArray(key) ? key->child : key;
        if (strcmp(key->string, "part") == 0 &&
            !(cJSON_IsArray(key) && cJSON_GetArraySize(key) == 2 && cJSON_GetNumberValue(first) >= 0 &&
              first->valuedouble < cJSON_GetNumberValue(first->next) && first->next->valuedouble <= 1))
            return fail(err, "\"part\" must be [from, to] between 0 and 1, such as [0, 0.6]");
        if (!cJSON_IsString(first) && !cJSON_IsNumber(first))
            return fail(err, "\"%s\" must be a text, a number or a list of them", key->string);
    }
    return BCI_OK;
}

static const char *stem_of(arena *a, const char *prefix, const char *path) {
    size_t end = strlen(path);
    while (end > 0 && path[end - 1] == '/')
        end--;
    const char *trimmed = arena_text_n(a, path, end), *file = trimmed ? path_name(trimmed) : NULL;
    return file ? arena_format(a, "%s%.*s", prefix, (int)(strlen(file) - strlen(path_extension(file))), file) : NULL;
}

const char *default_out(arena *a, const char *path) {
    return stem_of(a, "out/", path);
}

static bci_status read_split(cJSON *json, bci_error *err) {
    TRY(settings_check(split_settings, json, err));
    bool fixed = settings_is(json, "by", "fixed");
    if (fixed ? !settings_get(json, "train") : settings_get(json, "train") || settings_get(json, "test"))
        return fail(err, "\"train\" and \"by\": \"fixed\" go together");
    if (settings_size(json, "repeats") > 1 && !settings_is(json, "by", "trial"))
        return fail(err, "\"repeats\" goes with \"by\": \"trial\"");
    TRY(check_selector(settings_get(json, "train"), err));
    return check_selector(settings_get(json, "test"), err);
}

bci_status experiment_read(cJSON *json, const char *path, experiment *e, bci_error *err) {
    *e = (experiment){.json = json, .owned = cJSON_CreateArray()};
    double version = cJSON_GetNumberValue(cJSON_GetObjectItem(json, "version"));
    if (version > EXPERIMENT_VERSION)
        return fail(err, "the experiment has version %g, and this program reads up to %d; install a newer release",
                    version, EXPERIMENT_VERSION);
    TRY(settings_check(experiment_settings, json, err));
    e->path = arena_text(&e->memory, path);
    e->name = settings_get(json, "name") ? settings_text(json, "name") : stem_of(&e->memory, "", path);
    e->seed = settings_size(json, "seed");
    e->split = settings_get(json, "split");
    e->trial = settings_get(json, "trial");
    bci_status status = read_split(cJSON_GetObjectItem(json, "split"), err);
    TRY(fail_at(err, status, "split"));
    status = settings_check(trial_settings, cJSON_GetObjectItem(json, "trial"), err);
    TRY(fail_at(err, status, "trial"));
    const cJSON *renames = settings_get(json, "rename");
    for (const cJSON *rule = renames ? renames->child : NULL; rule; rule = rule->next)
        if (!cJSON_IsString(rule) || !*rule->valuestring)
            return fail(err, "rename: the new name of \"%s\" must be a text, such as \"left\"", rule->string);
    status = check_selector(settings_get(json, "select"), err);
    TRY(fail_at(err, status, "select"));
    status = settings_get(json, "task") ? task_check(cJSON_GetObjectItem(json, "task"), err) : BCI_OK;
    TRY(fail_at(err, status, "task"));
    status =
        settings_get(json, "read") ? settings_check(read_settings, cJSON_GetObjectItem(json, "read"), err) : BCI_OK;
    TRY(fail_at(err, status, "read"));

    const cJSON *list = settings_get(json, "pipelines");
    enum { MAX_PIPELINES = 10000 };
    if (cJSON_GetArraySize(list) > MAX_PIPELINES)
        return fail(err, "it has more than %d pipelines; divide them among several experiments", MAX_PIPELINES);
    e->pipelines = ARENA_NEW(&e->memory, pipeline, (size_t)cJSON_GetArraySize(list));
    if (!e->path || !e->name || !e->pipelines)
        return fail_memory(err);
    for (cJSON *item = list->child; item; item = item->next) {
        status = read_pipeline(e, item, &e->pipelines[e->pipeline_count++], err);
        TRY(fail_at(err, status, "pipeline %zu", e->pipeline_count));
    }
    return e->pipeline_count ? BCI_OK : fail(err, "\"pipelines\" is empty; add one");
}

bci_status experiment_load(const char *path_or_name, experiment *e, bci_error *err) {
    *e = (experiment){0};
    arena memory = {0};
    const char *path = NULL;
    bci_status status = BCI_OK;
    if ((!file_exists(path_or_name) || file_is_folder(path_or_name)) && !strchr(path_or_name, '/'))
        status = resource_find(&memory, "experiments", NULL, path_or_name, &path, NULL, err);
    path = path ? path : path_or_name;
    cJSON *json;
    if (status == BCI_OK && dataset_probe(path))
        status = fail(err, "%s: this is a data set, not an experiment; try bci auto %s", path, path);
    if (status == BCI_OK)
        status = json_load(path, &json, err);
    if (status == BCI_OK) {
        status = experiment_read(json, path, e, err);
        status = fail_at(err, status, "%s", path);
    }
    arena_free(&memory);
    return status;
}

bci_status experiment_keep(experiment *e, const char *const *names, bci_error *err) {
    size_t count = 0, kept = 0;
    for (; names && names[count]; count++) {
        suggestion near = {.wrong = names[count]};
        for (size_t i = 0; i < e->pipeline_count; i++)
            suggestion_offer(&near, e->pipelines[i].name);
        if (!names_match(near.best, near.wrong))
            return fail(err, "%s: there is no pipeline \"%s\"; %s", e->path, near.wrong, suggestion_text(&near));
    }
    for (size_t i = 0; i < e->pipeline_count; i++)
        if (count == 0 || names_find(names, count, e->pipelines[i].name) >= 0)
            e->pipelines[kept++] = e->pipelines[i];
    e->pipeline_count = kept;
    return BCI_OK;
}

void experiment_free(experiment *e) {
    cJSON_Delete(e->json);
    cJSON_Delete(e->owned);
    arena_free(&e->memory);
}

bool selector_has(const cJSON *values, const char *text) {
    if (cJSON_IsString(values))
        return same_any_case(values->valuestring, text);
    if (cJSON_IsNumber(values)) {
        char *end;
        return strtod(text, &end) == values->valuedouble && end != text && !*end;
    }
    for (const cJSON *item = values ? values->child : NULL; item; item = item->next)
        if (selector_has(item, text))
            return true;
    return false;
}

bool selector_takes(const cJSON *selector, const tag *tags, size_t tag_count) {
    for (const cJSON *key = selector ? selector->child : NULL; key; key = key->next) {
        bool found = strcmp(key->string, "label") == 0 || strcmp(key->string, "part") == 0;
        for (size_t i = 0; i < tag_count && !found; i++)
            found = same_any_case(tags[i].key, key->string) && selector_has(key, tags[i].value);
        if (!found)
            return false;
    }
    return true;
}
