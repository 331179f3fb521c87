#include "toolkit/evaluate/fold/model_write.h"

#include "toolkit/evaluate/fold/live_score.h"
#include "toolkit/learn/model_pack.h"

typedef struct listing {
    fold_runner *runner;
    cJSON *stages;
    int *places; /* [plan node] its place among the stages, from 1; 0 if it has none yet */
    int count;
    tensor *tensors;
    size_t tensor_count;
} listing;

static bci_status list_tensors(listing *l, const stage *s, bci_error *err) {
    arena *a = &l->runner->memory;
    for (size_t i = 0; i < s->tensor_count; i++) {
        tensor t = s->tensors[i];
        t.name = arena_format(a, "%d.%s", l->count, t.name);
        if (!t.name || !arena_grow(a, &l->tensors, l->tensor_count, sizeof t))
            return fail_memory(err);
        /* Wider types go first, so that every tensor is aligned in the file. */
        size_t at = l->tensor_count++;
        for (; at > 0 && tensor_type_size(l->tensors[at - 1].type) < tensor_type_size(t.type); at--)
            l->tensors[at] = l->tensors[at - 1];
        l->tensors[at] = t;
    }
    return BCI_OK;
}

static bci_status list_node(listing *l, fold_node p, int *place, bci_error *err) {
    while (plan_is_training_step(p.node))
        p.node = p.node->inputs[0];
    *place = l->places[p.node->index] - 1;
    if (*place >= 0)
        return BCI_OK;
    int inputs[MAX_PORTS];
    for (size_t port = 0; port < p.node->input_count; port++)
        TRY(list_node(l, (fold_node){p.node->inputs[port], p.fold, true}, &inputs[port], err));
    const stage *s;
    TRY(runner_stage(l->runner, p, &s, err));
    cJSON *entry = cJSON_CreateObject();
    bool ok = json_put(l->stages, NULL, entry) && cJSON_AddStringToObject(entry, "stage", s->type->name);
    if (ok && s->in_count > 0)
        ok = json_put(entry, "inputs", cJSON_CreateIntArray(inputs, (int)s->in_count));
    if (ok && s->classes != l->runner->cache->plan->classes)
        ok = json_put(entry, "classes", cJSON_CreateStringArray(s->classes, (int)s->class_count));
    if (!ok || !json_put(entry, "settings", cJSON_Duplicate(s->settings, true)))
        return fail_memory(err);
    TRY(list_tensors(l, s, err));
    *place = l->count++;
    l->places[p.node->index] = l->count;
    return BCI_OK;
}

static bool add_roles(const fold_runner *b, cJSON *json) {
    const class_roles roles = live_roles(b->cache->experiment, b->cache->cohort);
    const char *names[MAX_CLASSES];
    for (size_t k = 0; k < b->cache->plan->class_count; k++)
        names[k] = role_name(&roles, k);
    return json_put(json, "roles", cJSON_CreateStringArray(names, (int)b->cache->plan->class_count));
}

bci_status model_write(fold_runner *b, fold_node p, const cJSON *origin, buffer *file, bci_error *err) {
    const plan *whole = b->cache->plan;
    cJSON *json = cJSON_CreateObject();
    bool ok = json_put(json, "classes", cJSON_CreateStringArray(whole->classes, (int)whole->class_count)) &&
              add_roles(b, json) && json_put(json, "origin", cJSON_Duplicate(origin, true));
    listing l = {b, cJSON_AddArrayToObject(json, "stages"), ARENA_NEW(&b->memory, int, whole->node_count)};
    int last;
    p.live = true;
    bci_status status = ok && l.stages && l.places ? list_node(&l, p, &last, err) : fail_memory(err);
    if (status == BCI_OK)
        status = model_pack(json, l.tensors, l.tensor_count, file, err);
    cJSON_Delete(json);
    return status;
}
