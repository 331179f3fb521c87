#include "core/base/settings.h"

#include "core/base/ascii.h"
#include "core/base/json_parse.h"
#include "core/base/names.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

static bool is_range(const cJSON *item) {
    return cJSON_IsArray(item) && cJSON_GetArraySize(item) == 2 && cJSON_IsNumber(item->child) &&
           cJSON_IsNumber(item->child->next) && item->child->valuedouble < item->child->next->valuedouble;
}

static unsigned types_of(const cJSON *value) {
    if (cJSON_IsNumber(value))
        return SETTING_NUMBER | (value->valuedouble == floor(value->valuedouble) ? SETTING_INTEGER : 0);
    if (!cJSON_IsArray(value))
        return (cJSON_IsBool(value) ? SETTING_BOOL : 0) | (cJSON_IsString(value) ? SETTING_TEXT : 0) |
               (cJSON_IsObject(value) ? SETTING_OBJECT : 0);
    unsigned types = value->child ? SETTING_NUMBERS | SETTING_TEXTS | SETTING_RANGES : SETTING_EMPTY;
    for (const cJSON *item = value->child; item; item = item->next)
        types &= (cJSON_IsNumber(item) ? SETTING_NUMBERS : 0) | (cJSON_IsString(item) ? SETTING_TEXTS : 0) |
                 (is_range(item) ? SETTING_RANGES : 0);
    return types | SETTING_LIST;
}

static bci_status fail_type(const setting *s, bci_error *err) {
    static const char *const names[] = {"a number",
                                        "a whole number",
                                        "true or false",
                                        "text in quotes",
                                        "a list of numbers",
                                        "a list of texts",
                                        "a list of [low, high] pairs with low below high",
                                        "a list in [ ]",
                                        "an object in { }"};
    char wanted[256] = "";
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (s->type & 1U << i) {
            size_t used = strlen(wanted);
            snprintf(wanted + used, sizeof wanted - used, "%s%s", used ? " or " : "", names[i]);
        }
    return fail(err, "\"%s\" must be %s (%s)", s->name, wanted, s->help);
}

static bci_status check_choice(const setting *s, char *text, bci_error *err) {
    char choices[256];
    snprintf(choices, sizeof choices, "%s", s->choices);
    suggestion near = {.wrong = text};
    for (char *choice = choices, *end = choices + strlen(choices); choice < end; choice += strlen(choice) + 1) {
        choice[strcspn(choice, "|")] = '\0';
        if (same_any_case(choice, text)) {
            memcpy(text, choice, strlen(choice) + 1);
            return BCI_OK;
        }
        suggestion_offer(&near, choice);
    }
    return fail(err, "\"%s\" cannot be \"%s\"; %s", s->name, text, suggestion_text(&near));
}

static bci_status check_values(const setting *s, cJSON *value, bci_error *err) {
    if (cJSON_IsNumber(value)) {
        double number = value->valuedouble;
        if (!(fabs(number) <= 1e15))
            return fail(err, "\"%s\" is %g, which is too large", s->name, number);
        if ((s->low != 0 || s->high != 0) && (number < s->low || number > s->high))
            return fail(err, "\"%s\" is %g; it must be from %g to %g (%s)", s->name, number, s->low, s->high, s->help);
    }
    if (cJSON_IsString(value) && s->choices)
        return check_choice(s, value->valuestring, err);
    for (cJSON *item = cJSON_IsArray(value) ? value->child : NULL; item; item = item->next)
        TRY(check_values(s, item, err));
    return BCI_OK;
}

static bci_status check_item(const setting *table, cJSON *item, bci_error *err) {
    suggestion near = {.wrong = item->string};
    const setting *s = table;
    for (; s && s->name && !same_any_case(s->name, item->string); s++)
        suggestion_offer(&near, s->name);
    if (!s || !s->name)
        return fail(err, "unknown key \"%s\"; %s", item->string, near.best ? suggestion_text(&near) : "remove it");
    memcpy(item->string, s->name, strlen(s->name) + 1);
    if (cJSON_IsNull(item))
        return BCI_OK;
    return types_of(item) & s->type ? check_values(s, item, err) : fail_type(s, err);
}

bci_status settings_check(const setting *table, cJSON *object, bci_error *err) {
    if (!cJSON_IsObject(object))
        return fail(err, "expected an object in { }");
    for (cJSON *item = object->child, *next; item; item = next) {
        next = item->next;
        TRY(check_item(table, item, err));
        if (cJSON_IsNull(item))
            cJSON_Delete(cJSON_DetachItemViaPointer(object, item));
    }
    /* Moving each key to the end leaves them in the table's order, so equal settings print and hash the same. */
    for (const setting *s = table; s && s->name; s++) {
        cJSON *given = cJSON_DetachItemFromObjectCaseSensitive(object, s->name);
        if (!given && s->type & SETTING_REQUIRED)
            return fail(err, "the key \"%s\" is missing; add it (%s)", s->name, s->help);
        if (given)
            cJSON_AddItemToArray(object, given);
        else if (s->fallback && !json_put(object, s->name, json_from_text(s->fallback)))
            return fail_memory(err);
    }
    return BCI_OK;
}

/* cJSON keeps an item's type in the low byte of `type`, and flags above it, which it copies with the item. */
enum { UNREAD = 1 << 14 };

void settings_watch(cJSON *object) {
    for (cJSON *item = object ? object->child : NULL; item; item = item->next)
        item->type |= UNREAD;
}

const cJSON *settings_peek(const cJSON *object, const char *name) {
    return cJSON_GetObjectItemCaseSensitive(object, name);
}

bool settings_is_unread(const cJSON *object, const char *name) {
    const cJSON *item = settings_peek(object, name);
    return item && item->type & UNREAD;
}

const cJSON *settings_get(const cJSON *object, const char *name) {
    cJSON *item = cJSON_GetObjectItemCaseSensitive(object, name);
    if (item && item->type & UNREAD)
        item->type &= ~UNREAD;
    return item;
}

double settings_number(const cJSON *object, const char *name) {
    const cJSON *value = settings_get(object, name);
    return cJSON_IsNumber(value) ? value->valuedouble : NAN;
}

size_t settings_size(const cJSON *object, const char *name) {
    double number = settings_number(object, name);
    return number >= 0 ? (size_t)number : 0;
}

bool settings_bool(const cJSON *object, const char *name) {
    return cJSON_IsTrue(settings_get(object, name));
}

const char *settings_text(const cJSON *object, const char *name) {
    return cJSON_GetStringValue(settings_get(object, name));
}

bool settings_is(const cJSON *object, const char *name, const char *text) {
    const char *value = settings_text(object, name);
    return value && strcmp(value, text) == 0;
}

/* Counts the numbers or the texts under `value`, and stores them if there is a place. */
static size_t flatten(const cJSON *value, bool want_text, double *numbers, const char **texts, size_t count) {
    if (cJSON_IsArray(value)) {
        for (const cJSON *item = value->child; item; item = item->next)
            count = flatten(item, want_text, numbers, texts, count);
        return count;
    }
    if (!(want_text ? cJSON_IsString(value) : cJSON_IsNumber(value)))
        return count;
    if (numbers)
        numbers[count] = value->valuedouble;
    if (texts)
        texts[count] = value->valuestring;
    return count + 1;
}

double *settings_numbers(arena *a, const cJSON *object, const char *name, size_t *count) {
    const cJSON *value = settings_get(object, name);
    double *numbers = ARENA_NEW(a, double, flatten(value, false, NULL, NULL, 0));
    *count = flatten(value, false, numbers, NULL, 0);
    return numbers;
}

const char **settings_texts(arena *a, const cJSON *object, const char *name, size_t *count) {
    const cJSON *value = settings_get(object, name);
    const char **texts = ARENA_NEW(a, const char *, flatten(value, true, NULL, NULL, 0));
    *count = flatten(value, true, NULL, texts, 0);
    return texts;
}

bool json_put(cJSON *parent, const char *name, cJSON *item) {
    if (name ? cJSON_AddItemToObject(parent, name, item) : cJSON_AddItemToArray(parent, item))
        return true;
    cJSON_Delete(item);
    return false;
}

bool json_set(cJSON *object, const char *name, cJSON *item) {
    cJSON_DeleteItemFromObject(object, name);
    return json_put(object, name, item);
}
