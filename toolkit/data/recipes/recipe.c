#include "toolkit/data/recipes/recipe.h"

#include "core/signal/text/json.h"
#include "toolkit/data/files/resource.h"
#include "toolkit/data/formats/reader.h"

#include <stdlib.h>
#include <string.h>

enum { RECIPE_VERSION = 1, FIRST_RULE_KEY = 11 };

/* The keys from "files" on make a rule, and a variant may give them anew. */
static const setting recipe_settings[] = {
    {"version", SETTING_INTEGER | SETTING_REQUIRED, NULL, "the version of the recipe format, 1", 1, RECIPE_VERSION},
    {"part_of", SETTING_TEXT, NULL, "another recipe, which gives the folder and every key but its variants"},
    {"title", SETTING_TEXT, "\"\"", "what was recorded, in a line"},
    {"credit", SETTING_TEXT, "\"\"", "who recorded and labelled it"},
    {"licence", SETTING_TEXT, "\"\"", "the terms of use"},
    {"origin", SETTING_TEXT, "\"\"", "where it is published"},
    {"citation", SETTING_TEXT, "\"\"", "what to cite"},
    {"simulated", SETTING_BOOL, "false", "true if no one was recorded"},
    {"fetch", SETTING_OBJECT, "{}", "how to get the files"},
    {"ignore", SETTING_TEXTS, NULL, "patterns of files that are no recordings"},
    {"variants", SETTING_LIST, "[]", "rules for some of the files, each with its own \"files\""},
    [FIRST_RULE_KEY] = {"files", SETTING_TEXT | SETTING_REQUIRED, NULL, "the pattern of the recordings' paths"},
    {"tags", SETTING_OBJECT, "{}", "more tags, as templates of the pattern's parts"},
    {"read", SETTING_OBJECT, "{}", "read options"},
    {"drop", SETTING_TEXTS, NULL, "channels to leave out"},
    {"keep", SETTING_TEXTS, NULL, "the only channels to take"},
    {"rename", SETTING_OBJECT, "{}", "new names of channels"},
    {"trim_zeros", SETTING_BOOL, "false", "leave out the all-zero samples that pad the end"},
    {"segments", SETTING_OBJECT, NULL, "for files that are separate stretches laid end to end"},
    {"labels", SETTING_OBJECT, "{}", "where the classes come from"},
    {0},
};

static const setting label_settings[] = {
    {"name", SETTING_TEXT, NULL, "a template that gives the class of the whole file"},
    {"pool", SETTING_TEXT, NULL, "a template that gives the name of a pool file beside the recording"},
    {"classes", SETTING_OBJECT, NULL, "the class of each code, or null to leave it out"},
    {"start", SETTING_TEXT, NULL, "the code of the event after a class event at which its trial starts"},
    {"end", SETTING_TEXT, NULL, "the code of the event at which a trial ends"},
    {"delay", SETTING_NUMBER, "0", "seconds by which each trial starts later; its end stays", 0, 1e5},
    {0},
};

static const setting segment_settings[] = {
    {"seconds", SETTING_NUMBER | SETTING_REQUIRED, NULL, "the length of each stretch", 1e-3, 1e9},
    {"gap", SETTING_NUMBER, "1", "the seconds to put between them; less than 0.3 counts as 0.3", 1e-3, 1e9},
    {0},
};

static const setting fetch_settings[] = {
    {"address", SETTING_TEXT, NULL, "a template of each file's address, from {path} and the pattern's parts"},
    {"sha256", SETTING_OBJECT, "{}", "the files, each with its checksum"},
    {"instructions", SETTING_TEXT, NULL, "what to do where there is no address"},
    {0},
};

static bci_status check_section(const setting *table, const cJSON *parent, const char *key, bci_error *err) {
    cJSON *section = cJSON_GetObjectItemCaseSensitive(parent, key);
    bci_status status = section ? settings_check(table, section, err) : BCI_OK;
    return fail_at(err, status, "\"%s\"", key);
}

static bci_status check_texts(const cJSON *parent, const char *key, bool null_allowed, bci_error *err) {
    const cJSON *item;
    cJSON_ArrayForEach(item, settings_get(parent, key)) {
        if (!cJSON_IsString(item) && !(null_allowed && cJSON_IsNull(item)))
            return fail(err, "\"%s\": the value of \"%s\" must be text in quotes", key, item->string);
    }
    return BCI_OK;
}

static bool copy_keys(cJSON *to, const cJSON *from) {
    bool ok = true;
    for (const cJSON *item = from ? from->child : NULL; item; item = item->next)
        ok &= json_set(to, item->string, cJSON_Duplicate(item, true));
    return ok;
}

static bci_status add_rule(recipe *r, const cJSON *variant, const cJSON *read, bci_error *err) {
    const setting *table = recipe_settings + FIRST_RULE_KEY;
    cJSON *rule = cJSON_CreateObject();
    bool ok = json_put(r->rules, NULL, rule);
    for (const setting *s = table; ok && s->name; s++)
        if (settings_get(r->root, s->name))
            ok = json_put(rule, s->name, cJSON_Duplicate(settings_get(r->root, s->name), true));
    if (!ok || !copy_keys(rule, variant))
        return fail_memory(err);
    TRY(settings_check(table, rule, err));
    if (!copy_keys(cJSON_GetObjectItem(rule, "read"), read))
        return fail_memory(err);
    TRY(pattern_check(settings_text(rule, "files"), err));
    TRY(check_section(read_settings, rule, "read", err));
    TRY(check_section(label_settings, rule, "labels", err));
    TRY(check_section(segment_settings, rule, "segments", err));
    TRY(check_texts(rule, "tags", false, err));
    TRY(check_texts(rule, "rename", false, err));
    return check_texts(settings_get(rule, "labels"), "classes", true, err);
}

bci_status recipe_check(recipe *r, const cJSON *read, bci_error *err) {
    if (settings_number(r->root, "version") > RECIPE_VERSION)
        return fail(err, "the recipe has version %g, and this program reads up to %d; install a newer bci",
                    settings_number(r->root, "version"), RECIPE_VERSION);
    TRY(settings_check(recipe_settings, r->root, err));
    TRY(check_section(fetch_settings, r->root, "fetch", err));
    TRY(check_texts(settings_get(r->root, "fetch"), "sha256", false, err));
    const cJSON *item;
    cJSON_ArrayForEach(item, settings_get(r->root, "ignore")) {
        TRY(pattern_check(item->valuestring, err));
    }
    r->rules = cJSON_CreateArray();
    cJSON_ArrayForEach(item, settings_get(r->root, "variants")) {
        bci_status status = cJSON_IsObject(item) && cJSON_GetObjectItem(item, "files")
                                ? add_rule(r, item, read, err)
                                : fail(err, "expected an object with the key \"files\"");
        TRY(fail_at(err, status, "\"variants\""));
    }
    return add_rule(r, NULL, read, err);
}

/* Completes a recipe that is "part_of" another. It goes by the other's name, which is that of the folder. */
static bci_status add_whole(arena *a, recipe *r, const char *name, bci_error *err) {
    const char *path;
    suggestion near = {.wrong = name};
    TRY(recipe_find(a, name, r->path, &path, &near, err));
    if (!path)
        return fail(err, "there is no recipe \"%s\"; %s", name, suggestion_text(&near));
    cJSON *whole;
    TRY(json_load(path, &whole, err));
    bool usable = cJSON_IsObject(whole) && !cJSON_GetObjectItem(whole, "part_of"), ok = true;
    for (const cJSON *item = usable ? whole->child : NULL; item; item = item->next)
        if (strcmp(item->string, "variants") != 0 && !cJSON_GetObjectItem(r->root, item->string))
            ok &= json_put(r->root, item->string, cJSON_Duplicate(item, true));
    cJSON_Delete(whole);
    if (!usable)
        return fail(err, "\"%s\" is not a whole recipe; name the one that describes the folder", name);
    r->name = arena_text(a, name);
    return ok && r->name ? BCI_OK : fail_memory(err);
}

bci_status recipe_load(arena *a, const char *path, const cJSON *read, recipe *out, bci_error *err) {
    const char *file = path_name(path);
    *out = (recipe){arena_text_n(a, file, strlen(file) - strlen(path_extension(file))), arena_text(a, path)};
    if (!out->name || !out->path)
        return fail_memory(err);
    TRY(json_load(path, &out->root, err));
    const char *whole = cJSON_GetStringValue(cJSON_GetObjectItem(out->root, "part_of"));
    bci_status status = whole ? add_whole(a, out, whole, err) : BCI_OK;
    TRY(fail_at(err, status, "%s: \"part_of\"", path));
    status = recipe_check(out, read, err);
    return fail_at(err, status, "%s", path);
}

void recipe_free(recipe *r) {
    cJSON_Delete(r->root);
    cJSON_Delete(r->rules);
    *r = (recipe){0};
}

/* An experiment often has the name of its data set. */
static bool is_experiment(const char *path) {
    cJSON *root = NULL;
    bool found = json_load(path, &root, NULL) == BCI_OK && cJSON_GetObjectItem(root, "pipelines");
    cJSON_Delete(root);
    return found;
}

bci_status recipe_find(arena *a, const char *name, const char *beside, const char **path, suggestion *near,
                       bci_error *err) {
    if (beside) {
        const char *file = arena_format(a, "%s.json", name);
        *path = file ? path_beside(a, beside, file) : NULL;
        if (!*path)
            return fail_memory(err);
        if (file_exists(*path) && strcmp(*path, beside) != 0 && !is_experiment(*path))
            return BCI_OK;
    }
    return resource_find(a, "datasets", "BCI_RECIPES", name, path, near, err);
}

static bci_status add_tags(arena *a, const cJSON *rule, tag_list *tags, bci_error *err) {
    const char *value;
    const cJSON *item, *labels = settings_get(rule, "labels");
    cJSON_ArrayForEach(item, settings_get(rule, "tags")) {
        TRY(template_fill(a, item->valuestring, tags, &value, err));
        TRY(tags_set(a, tags, item->string, value, err));
    }
    value = tags_get(tags, "label");
    if (settings_get(labels, "name"))
        TRY(template_fill(a, settings_text(labels, "name"), tags, &value, err));
    if (!value)
        return BCI_OK;
    const char *renamed = settings_text(settings_get(labels, "classes"), value);
    return tags_set(a, tags, "label", renamed ? renamed : value, err);
}

bci_status recipe_match(arena *a, const recipe *r, const char *name, const cJSON **rule, tag_list *tags,
                        bci_error *err) {
    *rule = NULL;
    *tags = (tag_list){0};
    bool matched;
    const cJSON *item;
    cJSON_ArrayForEach(item, settings_get(r->root, "ignore")) {
        TRY(pattern_match(a, item->valuestring, name, tags, &matched, err));
        if (matched)
            return BCI_OK;
    }
    cJSON_ArrayForEach(item, r->rules) {
        TRY(pattern_match(a, settings_text(item, "files"), name, tags, &matched, err));
        if (matched) {
            *rule = item;
            bci_status status = add_tags(a, item, tags, err);
            return fail_at(err, status, "%s", r->path);
        }
    }
    return BCI_OK;
}

static const char *variable(const char *name) {
    const char *value = getenv(name);
    return value && *value ? value : NULL;
}

bci_status recipe_folder(arena *a, const recipe *r, const char *data_folder, const char **out, bci_error *err) {
    const char *data = data_folder ? data_folder : variable("BCI_DATA");
    const char *cache = variable("XDG_CACHE_HOME"), *home = variable("HOME");
    if (!data && !cache && !home)
        return fail(err, "there is no home folder to keep data in; give --data or set BCI_DATA");
    *out = data ? arena_format(a, "%s/%s", data, r->name)
                : arena_format(a, "%s%s/bci/%s", cache ? cache : home, cache ? "" : "/.cache", r->name);
    return *out ? BCI_OK : fail_memory(err);
}
