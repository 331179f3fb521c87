#include "core/engine/model_upgrade.h"

#include "core/base/names.h"

#include <stdlib.h>
#include <string.h>

typedef struct upgrade {
    const cJSON **old; /* [count] */
    int *places;       /* [count] of each in the new list, or -1 */
    int count, decide, guard;
    cJSON *stages;
    int placed;
} upgrade;

static bool is_stage(const cJSON *entry, const char *name) {
    const char *type = cJSON_GetStringValue(cJSON_GetObjectItem(entry, "stage"));
    return type && strcmp(type, name) == 0;
}

static bool has_earlier_inputs(const cJSON *entry, int index) {
    const cJSON *inputs = cJSON_GetObjectItem(entry, "inputs");
    for (const cJSON *input = inputs ? inputs->child : NULL; input; input = input->next)
        if (!cJSON_IsNumber(input) || input->valueint < 0 || input->valueint >= index)
            return false;
    return true;
}

/* The stage that first makes the model's decisions, or -1. */
static int find_decide(const upgrade *u) {
    for (int i = 0; i < u->count; i++)
        if (!has_earlier_inputs(u->old[i], i))
            return -1;
    int at = u->count - 1;
    while (at >= 0 && !is_stage(u->old[at], "decide")) {
        const cJSON *first = cJSON_GetArrayItem(cJSON_GetObjectItem(u->old[at], "inputs"), 0);
        at = first ? first->valueint : -1;
    }
    return at;
}

static bool place(upgrade *u, int index) {
    if (u->places[index] >= 0)
        return true;
    cJSON *entry = cJSON_Duplicate(u->old[index], true), *inputs = cJSON_GetObjectItem(entry, "inputs");
    for (cJSON *input = inputs ? inputs->child : NULL; input; input = input->next)
        cJSON_SetNumberValue(input, input->valueint == u->decide ? u->guard : u->places[input->valueint]);
    u->places[index] = u->placed++;
    return json_put(u->stages, NULL, entry);
}

/* Returns its settings, or NULL if memory runs out. */
static cJSON *add_stage(upgrade *u, const char *name, const int *inputs, int count) {
    cJSON *entry = cJSON_CreateObject();
    u->placed++;
    bool ok = json_put(u->stages, NULL, entry) && cJSON_AddStringToObject(entry, "stage", name) &&
              json_put(entry, "inputs", cJSON_CreateIntArray(inputs, count));
    return ok ? cJSON_AddObjectToObject(entry, "settings") : NULL;
}

/* The file does not say what a channel measures. Its unit and name tell enough not to take a motion sensor for one. */
static const char *guess_sensor(const char *name, const char *unit) {
    char start[4] = "";
    if (unit && strcmp(unit, "uV") == 0)
        return "voltage";
    for (size_t i = 0; name && i < 3 && name[i]; i++)
        start[i] = name[i];
    return names_match(start, "emg") || names_match(start, "eeg") || names_match(start, "exg") ? "counts" : "none";
}

static bool add_check(upgrade *u, int input) {
    const cJSON *given = cJSON_GetObjectItem(u->old[input], "settings");
    const cJSON *names = cJSON_GetObjectItem(given, "channels"), *units = cJSON_GetObjectItem(given, "units");
    if (!place(u, input) || !add_stage(u, "signal_levels", &u->places[input], 1))
        return false;
    cJSON *settings = add_stage(u, "signal_check", (int[]){u->placed - 1}, 1);
    cJSON *sensors = cJSON_AddArrayToObject(settings, "sensors");
    bool ok = sensors && cJSON_AddFalseToObject(settings, "fit");
    const cJSON *unit = units ? units->child : NULL;
    for (const cJSON *name = names ? names->child : NULL; name && ok; name = name->next) {
        const char *guess = guess_sensor(cJSON_GetStringValue(name), cJSON_GetStringValue(unit));
        ok = json_put(sensors, NULL, cJSON_CreateString(guess));
        unit = unit ? unit->next : NULL;
    }
    return ok;
}

static bool add_guard(upgrade *u) {
    int inputs[1 + MAX_STREAMS] = {u->places[u->decide]}, count = 1;
    for (int i = 0; i < u->count && count <= MAX_STREAMS; i++) {
        if (!is_stage(u->old[i], "input") || cJSON_GetObjectItem(u->old[i], "inputs"))
            continue;
        if (!add_check(u, i))
            return false;
        inputs[count++] = u->placed - 1;
    }
    u->guard = u->placed;
    return add_stage(u, "guard", inputs, count) != NULL;
}

static bool renumber_tensors(bci_model *m, const upgrade *u) {
    for (tensor *t = m->tensors; t < m->tensors + m->tensor_count; t++) {
        char *rest;
        long index = strtol(t->name, &rest, 10);
        if (rest == t->name || index < 0)
            continue;
        /* One that belonged to no stage must not come to belong to a new one. */
        t->name = arena_format(&m->memory, "%d%s", index < u->count ? u->places[index] : -1, rest);
        if (!t->name)
            return false;
    }
    return true;
}

bci_status model_add_guard(bci_model *m, bci_error *err) {
    const cJSON *old = settings_get(m->pipeline, "stages"), *entry = old->child;
    upgrade u = {.count = cJSON_GetArraySize(old)};
    u.old = ARENA_NEW(&m->memory, const cJSON *, (size_t)u.count);
    u.places = ARENA_NEW(&m->memory, int, (size_t)u.count);
    if (!u.old || !u.places)
        return fail_memory(err);
    for (int i = 0; i < u.count; i++, entry = entry->next) {
        u.old[i] = entry;
        u.places[i] = -1;
    }
    if ((u.decide = find_decide(&u)) < 0)
        return BCI_OK;
    m->stored_nodes = u.places;
    m->stored_count = (size_t)u.count;
    bool ok = (u.stages = cJSON_CreateArray()) != NULL;
    for (int i = 0; i < u.count && ok; i++)
        ok = place(&u, i) && (i != u.decide || add_guard(&u));
    if (ok && renumber_tensors(m, &u))
        return json_set(m->pipeline, "stages", u.stages) ? BCI_OK : fail_memory(err);
    cJSON_Delete(u.stages);
    return fail_memory(err);
}
