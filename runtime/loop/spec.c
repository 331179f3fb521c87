#include "runtime/loop/spec.h"

#include <stdlib.h>
#include <string.h>

#include "core/base/ascii.h"

const char *spec_name(arena *a, const char *spec) {
    return arena_text_n(a, spec, strcspn(spec, ":,"));
}

static cJSON *value_of(const char *text, unsigned type) {
    char *end;
    double number = strtod(text, &end);
    if (type & (SETTING_NUMBER | SETTING_INTEGER | SETTING_NUMBERS) && end != text && !*end)
        return cJSON_CreateNumber(number);
    if (type & SETTING_BOOL && (same_any_case(text, "true") || same_any_case(text, "false")))
        return cJSON_CreateBool(same_any_case(text, "true"));
    return cJSON_CreateString(text);
}

static bool add_setting(const setting *table, const char *key, char *text, cJSON *settings) {
    while (table && table->name && !same_any_case(table->name, key))
        table++;
    unsigned type = table && table->name ? table->type : SETTING_TEXT;
    if (!text)
        return json_set(settings, key, cJSON_CreateTrue());
    bool single = type & (SETTING_NUMBER | SETTING_INTEGER | SETTING_TEXT) && !strchr(text, '+');
    if (single || !(type & (SETTING_NUMBERS | SETTING_TEXTS)))
        return json_set(settings, key, value_of(text, type));
    cJSON *list = cJSON_CreateArray();
    bool ok = json_set(settings, key, list);
    char *rest;
    for (char *item = strtok_r(text, "+", &rest); item && ok; item = strtok_r(NULL, "+", &rest))
        ok = json_put(list, NULL, value_of(item, type));
    return ok;
}

static char *find_keys(char *text) {
    for (char *comma = strchr(text, ','); comma; comma = strchr(comma + 1, ',')) {
        size_t length = strspn(comma + 1, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_");
        if (length > 0 && strchr("=,", comma[1 + length]))
            return comma;
    }
    return NULL;
}

bci_status spec_parse(arena *a, const char *spec, const setting *table, const char *own, const char **address,
                      const char **own_value, cJSON *settings, bci_error *err) {
    char *text = arena_text(a, spec + strcspn(spec, ":,"));
    if (!text || !settings)
        return fail_memory(err);
    char *keys = *text == ',' ? text : find_keys(text), *rest;
    *address = *text == ':' ? text + 1 : "";
    *own_value = NULL;
    if (keys)
        *keys++ = '\0';
    for (char *key = keys ? strtok_r(keys, ",", &rest) : NULL; key; key = strtok_r(NULL, ",", &rest)) {
        char *value = strchr(key, '=');
        if (value)
            *value++ = '\0';
        if (own && value && same_any_case(key, own))
            *own_value = value;
        else if (!add_setting(table, key, value, settings))
            return fail_memory(err);
    }
    if (settings_check(table, settings, err) == BCI_OK)
        return BCI_OK;
    return err ? err->status = BCI_ERROR_USAGE : BCI_ERROR_USAGE;
}
