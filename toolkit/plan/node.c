#include "toolkit/plan/node.h"

#include "core/base/json_parse.h"
#include "core/base/names.h"
#include "core/engine/model.h"
#include "toolkit/plan/training_steps.h"

#include <stdlib.h>
#include <string.h>

cJSON *plan_keep(plan *p, cJSON *json) {
    if (!p->owned)
        p->owned = cJSON_CreateArray();
    return json_put(p->owned, NULL, json) ? json : NULL;
}

bci_status plan_take_keys(plan *p, const setting *table, cJSON *object, cJSON **taken, bci_error *err) {
    *taken = plan_keep(p, cJSON_CreateObject());
    if (!*taken)
        return fail_memory(err);
    for (const setting *s = table; s->name; s++)
        cJSON_AddItemToArray(*taken, cJSON_DetachItemFromObject(object, s->name));
    return settings_check(table, *taken, err);
}

static bci_status add_key_column(const plan *p, const char *name, cJSON *settings, bci_error *err) {
    double numbers[MAX_CLASSES];
    const char *texts[MAX_CLASSES];
    for (size_t k = 0; k < p->class_count; k++) {
        const flicker_key *key = p->keys->keys, *end = key + p->keys->count;
        while (key < end && !names_match(key->label, p->classes[k]))
            key++;
        if (key == end)
            return fail(err, "the key table has no row for the class \"%s\"; add one", p->classes[k]);
        numbers[k] = strcmp(name, "phases") == 0 ? key->phase : key->frequency;
        texts[k] = key->text;
    }
    cJSON *column = strcmp(name, "texts") == 0 ? cJSON_CreateStringArray(texts, (int)p->class_count)
                                               : cJSON_CreateDoubleArray(numbers, (int)p->class_count);
    return json_set(settings, name, column) ? BCI_OK : fail_memory(err);
}

bci_status plan_check_settings(const plan *p, const setting *table, cJSON *settings, bci_error *err) {
    static const char *const columns[] = {"frequencies", "phases", "texts"};
    for (const setting *s = table; p->keys && s && s->name; s++) {
        const cJSON *given = cJSON_GetObjectItem(settings, s->name);
        if (names_find(columns, COUNT_OF(columns), s->name) >= 0 && (!given || cJSON_IsNull(given)))
            TRY(add_key_column(p, s->name, settings, err));
    }
    return settings_check(table, settings, err);
}

bool plan_is_training_step(const plan_node *node) {
    return node->type == &step_augment || node->type == &step_drop_artefacts;
}

/* Hashes the JSON as it prints, and reads it back from that text: printing may round a number's last bit, and the
 * stage that is scored must have the very numbers that the model file will. */
static bci_status settle_json(plan *p, const cJSON **json, uint64_t *hash, bci_error *err) {
    char *text = cJSON_PrintUnformatted(*json);
    *json = text ? plan_keep(p, json_from_text(text)) : NULL;
    if (text)
        *hash = hash_text(*hash, text);
    free(text);
    return *json ? BCI_OK : fail_memory(err);
}

/* Outside a gate the first class is the normal one. An alarm learns from the trials that its score learned from. */
static bci_status default_labels(scope at, const plan_node *node, cJSON *training, bci_error *err) {
    if (settings_get(training, "on") || settings_get(training, "except"))
        return BCI_OK;
    bool ok = true;
    if (node->input_count > 0 && node->inputs[0]->kind == KIND_ANOMALY) {
        const plan_node *score = node->inputs[0];
        while (!score->fitter && score->input_count > 0)
            score = score->inputs[0];
        for (const cJSON *key = score->training ? score->training->child : NULL; key; key = key->next)
            ok &= json_set(training, key->string, cJSON_Duplicate(key, true));
    } else if (node->type->gives == KIND_ANOMALY && !at.in_gate) {
        ok = cJSON_AddStringToObject(training, "on", at.plan->classes[0]);
    }
    return ok ? BCI_OK : fail_memory(err);
}

static bci_status read_training(scope at, plan_node *node, cJSON *settings, bci_error *err) {
    cJSON *training;
    TRY(plan_take_keys(at.plan, learner_settings, settings, &training, err));
    TRY(default_labels(at, node, training, err));

    node->training = training;
    return settle_json(at.plan, &node->training, &node->hash, err);
}

static bci_status set_classes(scope at, plan_node *node, bci_error *err) {
    static const char *const alarm_classes[] = {"normal", "anomalous"};
    const plan *p = at.plan;
    bool alarm = node->input_count > 0 && node->inputs[0]->kind == KIND_ANOMALY && node->kind == KIND_PROBABILITIES;
    if (alarm && !at.in_gate && p->class_count != 2)
        return fail(err,
                    "an anomaly score tells two classes apart, normal first, and there are %zu; name two under "
                    "\"classes\", or put it in a \"gate\"",
                    p->class_count);
    bool uses_classes = node->needs & FIT_LABELS || node->kind & (KIND_SCORES | KIND_PROBABILITIES | KIND_DECISION);
    node->positive = uses_classes && !alarm ? at.positive : -1;
    node->classes = alarm ? alarm_classes : p->classes;
    node->class_count = alarm || node->positive >= 0 ? 2 : p->class_count;
    if (node->positive >= 0)
        node->classes =
            arena_copy(&at.plan->memory, (const char *[]){"others", p->classes[node->positive]}, 2, sizeof(char *));
    return node->classes ? BCI_OK : fail_memory(err);
}

static void inherit(plan_node *node) {
    const stage_type *type = node->type;
    node->kind = type->gives || node->input_count == 0 ? type->gives : node->inputs[0]->kind;
    if (strcmp(type->name, "concat") == 0 && !(node->kind & KIND_SAMPLES))
        node->kind = KIND_FEATURES;
    node->learned = node->fitter && !(node->needs & FIT_NO_FRAMES);
    node->cued = type->mark && settings_get(node->settings, "start");
    node->slides = node->cued && (settings_get(node->settings, "step") || settings_get(node->settings, "step_samples"));
    node->control = type->flags & STAGE_CONTROL;
    node->copies = type == &step_augment ? settings_size(node->settings, "copies") : 0;
    for (size_t i = 0; i < node->input_count; i++) {
        const plan_node *input = node->inputs[i];
        node->hash = hash_mix(node->hash, input->hash);
        node->learned |= input->learned;
        node->cued |= input->cued && i == 0;
        node->slides |= input->slides;
        node->control |= input->control;
        node->copies = input->copies > node->copies ? input->copies : node->copies;
    }
}

/* Training and the reports walk a pipeline recursively, so these bound their stack and their time. */
static bci_status measure(plan_node *node, bci_error *err) {
    enum { MAX_IN_A_ROW = 600, MAX_VISITS = 1000000 };
    node->depth = node->visits = 1;
    for (size_t i = 0; i < node->input_count; i++) {
        node->depth = node->inputs[i]->depth < node->depth ? node->depth : node->inputs[i]->depth + 1;
        node->visits += node->inputs[i]->visits;
    }
    if (node->depth > MAX_IN_A_ROW)
        return fail(err, "more than %d stages follow one another; shorten the pipeline", MAX_IN_A_ROW);
    if (node->visits > MAX_VISITS)
        return fail(err, "counted along every branch, it has more than %d stages; use fewer joins in a row",
                    MAX_VISITS);
    return BCI_OK;
}

static bci_status intern(plan *p, plan_node *node, const plan_node **out, bci_error *err) {
    for (size_t i = 0; i < p->node_count; i++)
        if (p->nodes[i]->hash == node->hash) {
            *out = p->nodes[i];
            return BCI_OK;
        }
    if (p->node_count == (size_t)4 * MAX_STAGES)
        return fail(err, "the pipelines have more than %d stages in all; shorten their grids", 4 * MAX_STAGES);
    TRY(measure(node, err));
    node->index = p->node_count;
    node->inputs = arena_copy(&p->memory, node->inputs, node->input_count, sizeof *node->inputs);
    plan_node *copy = arena_copy(&p->memory, node, 1, sizeof *node);
    if (!node->inputs || !copy || !arena_grow(&p->memory, &p->nodes, p->node_count, sizeof *p->nodes))
        return fail_memory(err);
    *out = p->nodes[p->node_count++] = copy;
    return BCI_OK;
}

bci_status node_add(scope at, const stage_type *type, cJSON *settings, const plan_node *const *inputs, size_t count,
                    const plan_node **out, bci_error *err) {
    plan_node node = {.hash = hash_text(0, type->name),
                      .type = type,
                      .inputs = (const plan_node **)inputs,
                      .input_count = count,
                      .fitter = fitter_of(type)};
    node.settings = settings = settings ? settings : plan_keep(at.plan, cJSON_CreateObject());
    if (!settings)
        return fail_memory(err);
    for (size_t i = 0; i < count; i++)
        TRY(stage_check_kind(type, inputs[i]->kind, err));
    if (node.fitter && !(node.fitter->needs & (FIT_NO_FRAMES | FIT_ALL_TIME)))
        TRY(read_training(at, &node, settings, err));
    TRY(plan_check_settings(at.plan, type->settings, settings, err));
    TRY(settle_json(at.plan, &node.settings, &node.hash, err));
    if (node.fitter)
        node.needs = node.fitter->needs_for ? node.fitter->needs_for(node.settings) : node.fitter->needs;
    inherit(&node);
    TRY(set_classes(at, &node, err));
    node.any_label = at.any_label && type->mark && node.cued;
    node.hash = hash_mix(hash_mix(node.hash, (uint64_t)node.positive), node.any_label);
    node.seed = node.hash;
    return intern(at.plan, &node, out, err);
}

bci_status node_move(plan *p, const plan_node *node, const plan_node *first, const plan_node **out, bci_error *err) {
    const plan_node *inputs[MAX_PORTS] = {first};
    for (size_t port = 1; port < node->input_count; port++)
        inputs[port] = node->inputs[port];
    plan_node moved = *node;
    moved.inputs = inputs;
    moved.hash = hash_mix(node->hash, first->hash);
    moved.learned |= first->learned;
    moved.guarded = NULL;
    return intern(p, &moved, out, err);
}

bci_status node_adapt(scope at, unsigned wanted, const plan_node **node, bci_error *err) {
    while (!((*node)->kind & wanted) && wanted & (KIND_PROBABILITIES | KIND_DECISION)) {
        const plan_node *input = *node;
        const char *name = input->kind == KIND_SCORES          ? (input->learned ? "calibrate" : "softmax")
                           : input->kind == KIND_ANOMALY       ? "alarm"
                           : input->kind == KIND_PROBABILITIES ? "decide"
                                                               : NULL;
        if (!name)
            break;
        TRY(node_add(at, stage_type_named(name), NULL, &input, 1, node, err));
    }
    return BCI_OK;
}
