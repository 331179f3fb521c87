#include "runtime/console/protocol.h"

#include "core/base/settings.h"

#include <string.h>

enum { MOST_TRIALS = 100000, MOST_ITEMS = 256 };

static const setting protocol_settings[] = {
    {"version", SETTING_INTEGER | SETTING_REQUIRED, NULL, "the version of this format", 1, 1e6},
    {"title", SETTING_TEXT | SETTING_REQUIRED, NULL, "its name in the console"},
    {"instructions", SETTING_TEXTS, "[]", "paragraphs that are shown first"},
    {"seed", SETTING_INTEGER, "1", "the seed of the order and of random lengths", 0, 4294967295.0},
    {"runs", SETTING_INTEGER, "1", "how often the blocks are gone through, with a break between", 1, 1000},
    {"blocks", SETTING_LIST | SETTING_REQUIRED, NULL, "the parts of a run, in order"},
    {0},
};

static const setting block_settings[] = {
    {"for", SETTING_TEXT | SETTING_TEXTS, NULL, "names that take turns as $, or \"pictures\" or \"keys\""},
    {"repeat", SETTING_INTEGER, "1", "turns for each name; all turns are shuffled", 1, 1000},
    {"intro", SETTING_LIST, "[]", "steps at the start of each turn"},
    {"trials", SETTING_INTEGER, "1", "trials in each turn", 1, 1000},
    {"steps", SETTING_LIST | SETTING_REQUIRED, NULL, "the steps of a trial"},
    {0},
};

static const setting step_settings[] = {
    {"seconds", SETTING_NUMBER | SETTING_NUMBERS | SETTING_REQUIRED, NULL, "its length, or [least, most]", 0.05, 3600},
    {"show", SETTING_TEXT, "\"blank\"", "what is on the screen",
     .choices = "blank|cross|arrow|picture|keyboard|flicker|distraction"},
    {"text", SETTING_TEXT, "\"\"", "words on the screen"},
    {"beep", SETTING_BOOL, "false", "a short tone at its start"},
    {"label", SETTING_TEXT, "\"\"", "records it as a trial of this class"},
    {0},
};

static bci_status check_object(const setting *table, cJSON *item, bci_error *err) {
    return cJSON_IsObject(item) ? settings_check(table, item, err) : fail(err, "it must be an object in { }");
}

static bci_status check_step(const cJSON *block, cJSON *step, bci_error *err) {
    TRY(check_object(step_settings, step, err));
    const cJSON *seconds = settings_get(step, "seconds");
    if (cJSON_IsArray(seconds) &&
        (cJSON_GetArraySize(seconds) != 2 || seconds->child->valuedouble > seconds->child->next->valuedouble))
        return fail(err, "\"seconds\" is a number, or [least, most]");
    bool named = strchr(settings_text(step, "label"), '$') || strchr(settings_text(step, "text"), '$') ||
                 settings_is(step, "show", "arrow") || settings_is(step, "show", "picture");
    return named && !settings_get(block, "for")
               ? fail(err, "an arrow, a picture or a $ needs a name; give its block a \"for\"")
               : BCI_OK;
}

static bci_status check_steps(const cJSON *block, const char *key, bci_error *err) {
    int number = 1;
    for (cJSON *step = settings_get(block, key)->child; step; step = step->next, number++) {
        bci_status status = check_step(block, step, err);
        TRY(fail_at(err, status, "step %d of \"%s\"", number, key));
    }
    return BCI_OK;
}

static bci_status check_block(cJSON *block, double *trials, bci_error *err) {
    TRY(check_object(block_settings, block, err));
    const cJSON *names = settings_get(block, "for");
    if (cJSON_IsString(names) ? !settings_is(block, "for", "pictures") && !settings_is(block, "for", "keys")
                              : names && !names->child)
        return fail(err, "\"for\" is a list of names, \"pictures\" or \"keys\"");
    if (!settings_get(block, "steps")->child)
        return fail(err, "\"steps\" is empty; give it a step");
    int items = !names ? 1 : cJSON_IsString(names) ? MOST_ITEMS : cJSON_GetArraySize(names);
    *trials += items * settings_number(block, "repeat") * settings_number(block, "trials");
    TRY(check_steps(block, "intro", err));
    return check_steps(block, "steps", err);
}

static bci_status check_protocol(cJSON *protocol, bci_error *err) {
    if (cJSON_GetNumberValue(cJSON_GetObjectItem(protocol, "version")) > PROTOCOL_VERSION)
        return fail(err, "it is newer than version %d of the format; update bci-runtime", PROTOCOL_VERSION);
    TRY(settings_check(protocol_settings, protocol, err));
    int number = 1;
    double trials = 0;
    for (cJSON *block = settings_get(protocol, "blocks")->child; block; block = block->next, number++) {
        bci_status status = check_block(block, &trials, err);
        TRY(fail_at(err, status, "block %d", number));
    }
    if (trials == 0 || trials * settings_number(protocol, "runs") > MOST_TRIALS)
        return fail(err, "it must have 1 to %d trials; change \"blocks\" or \"runs\"", MOST_TRIALS);
    return BCI_OK;
}

bci_status protocol_parse(const file_view *file, cJSON **out, bci_error *err) {
    cJSON *protocol = NULL;
    bci_status status = json_parse(file, &protocol, err);
    if (status == BCI_OK)
        status = check_protocol(protocol, err);
    if (status == BCI_OK)
        *out = protocol;
    else
        cJSON_Delete(protocol);
    return fail_at(err, status, "%s", file->path);
}
