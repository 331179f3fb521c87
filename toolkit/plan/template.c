#include "toolkit/plan/template.h"

#include "core/base/ascii.h"
#include "core/base/buffer.h"

#include <stdlib.h>
#include <string.h>

/* Copies `json`, with each node for which `replace` gives another replaced by a copy of that. */
static cJSON *copy_with(const cJSON *json, const cJSON *(*replace)(const cJSON *, const void *), const void *context) {
    const cJSON *other = replace(json, context);
    if (other || !json->child)
        return cJSON_Duplicate(other ? other : json, true);
    cJSON *copy = cJSON_IsArray(json) ? cJSON_CreateArray() : cJSON_CreateObject();
    for (const cJSON *item = json->child; item && copy; item = item->next)
        if (!json_put(copy, cJSON_IsArray(json) ? NULL : item->string, copy_with(item, replace, context))) {
            cJSON_Delete(copy);
            return NULL;
        }
    return copy;
}

static const cJSON *variable(const cJSON *json, const void *values) {
    return cJSON_IsString(json) && json->valuestring[0] == '$' ? settings_get(values, json->valuestring + 1) : NULL;
}

cJSON *template_apply(const cJSON *json, const cJSON *values) {
    return copy_with(json, variable, values);
}

static size_t add_size(const cJSON *json, const cJSON *values, size_t size) {
    const cJSON *other = variable(json, values);
    if (other)
        return add_size(other, NULL, size);
    size += 1 + ((json->string ? strlen(json->string) : 0) + (cJSON_IsString(json) ? strlen(json->valuestring) : 0)) /
                    sizeof *json;
    for (const cJSON *item = json->child; item && size <= MAX_PLAN_SIZE; item = item->next)
        size = add_size(item, values, size);
    return size;
}

size_t template_size(const cJSON *json, const cJSON *values) {
    return add_size(json, values, 0);
}

typedef struct settling {
    const cJSON *choice, *option;
} settling;

static const cJSON *settled(const cJSON *json, const void *context) {
    const settling *s = context;
    return json == s->choice ? s->option : NULL;
}

/* The first grid or "choose" under `json`. */
static const cJSON *find_choice(const cJSON *json) {
    const char *name = cJSON_GetStringValue(cJSON_GetObjectItem(json, "stage"));
    if (cJSON_IsObject(json) && (cJSON_GetObjectItem(json, "grid") || (name && same_any_case(name, "choose"))))
        return json;
    const cJSON *found = NULL;
    for (const cJSON *item = json->child; item && !found; item = item->next)
        found = find_choice(item);
    return found;
}

static void name_stages(const cJSON *json, const char **separator, buffer *out) {
    const char *name = cJSON_GetStringValue(cJSON_GetObjectItem(json, "stage"));
    if (name) {
        buffer_format(out, "%s%s", *separator, name);
        *separator = " + ";
    }
    for (const cJSON *item = cJSON_IsArray(json) ? json->child : NULL; item; item = item->next)
        name_stages(item, separator, out);
}

static void describe(const settling *s, size_t index, buffer *out) {
    buffer_text(out, out->size ? ", " : "");
    if (cJSON_GetObjectItem(s->choice, "grid")) {
        char *value = cJSON_PrintUnformatted(s->option);
        out->failed |= !value;
        buffer_format(out, "%s %s", s->choice->string ? s->choice->string : "value", value ? value : "");
        free(value);
        return;
    }
    const char *separator = " ";
    buffer_format(out, "branch %zu:", index + 1);
    name_stages(s->option, &separator, out);
}

static bci_status add_candidates(const cJSON *stages, size_t settled_count, size_t *size, buffer *text,
                                 cJSON *candidates, bci_error *err) {
    TRY(buffer_check(text, err));
    if (settled_count > MAX_CHOICES)
        return fail(err, "it has more than %d grids and choices; write some as plain values", MAX_CHOICES);
    *size += template_size(stages, NULL);
    if (*size > MAX_PLAN_SIZE)
        return fail(err, "written out, its candidates hold more than %d values; shorten its grids", MAX_PLAN_SIZE);
    settling s = {find_choice(stages)};
    if (!s.choice) {
        if (cJSON_GetArraySize(candidates) == MAX_CANDIDATES)
            return fail(err, "its grids and choices make more than %d candidates; shorten them", MAX_CANDIDATES);
        cJSON *candidate = cJSON_CreateObject();
        bool ok = json_put(candidates, NULL, candidate) && json_put(candidate, "stages", cJSON_Duplicate(stages, true));
        return ok && cJSON_AddStringToObject(candidate, "choice", text->size ? text->data : "") ? BCI_OK
                                                                                                : fail_memory(err);
    }
    bool is_grid = cJSON_GetObjectItem(s.choice, "grid");
    const cJSON *options = cJSON_GetObjectItem(s.choice, is_grid ? "grid" : "branches");
    if (!cJSON_IsArray(options) || !options->child || cJSON_GetArraySize(s.choice) != (is_grid ? 1 : 2))
        return fail(err, is_grid ? "a grid is written {\"grid\": [1, 10, 100]}"
                                 : "\"choose\" takes just \"branches\", a list with a list of stages for each option");
    size_t index = 0, length = text->size;
    for (s.option = options->child; s.option; s.option = s.option->next) {
        cJSON *rest = copy_with(stages, settled, &s);
        text->size = length;
        describe(&s, index++, text);
        bci_status status =
            rest ? add_candidates(rest, settled_count + 1, size, text, candidates, err) : fail_memory(err);
        cJSON_Delete(rest);
        TRY(status);
    }
    return BCI_OK;
}

bci_status template_candidates(const cJSON *stages, cJSON **candidates, bci_error *err) {
    buffer text = {0};
    cJSON *list = cJSON_CreateArray();
    bci_status status = list ? add_candidates(stages, 0, &(size_t){0}, &text, list, err) : fail_memory(err);
    buffer_free(&text);
    if (status == BCI_OK)
        *candidates = list;
    else
        cJSON_Delete(list);
    return status;
}
