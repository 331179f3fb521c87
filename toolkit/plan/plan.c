#include "core/base/json_parse.h"
#include "core/base/names.h"
#include "toolkit/plan/guard_nodes.h"
#include "toolkit/plan/node.h"
#include "toolkit/plan/shorthand.h"
#include "toolkit/plan/template.h"
#include "toolkit/plan/training_steps.h"

#include <string.h>

enum { MAX_DEPTH = 32 };
enum { DEFAULTS_SIZE = 10 }; /* about what a stage's default settings add to its size */

/* Each add function moves `*node` from the stage before, or NULL at the start, to the last that it added. */
static bci_status add_stages(scope at, const cJSON *stages, const plan_node **node, bci_error *err);

/* Nested branches multiply, so each copy of JSON is counted before it is made. */
static bci_status count_size(plan *p, size_t size, bci_error *err) {
    p->size += size;
    p->candidate_size += size;
    if (p->candidate_size > MAX_CANDIDATE_SIZE)
        return fail(err, "written out, its branches hold more than %d values; nest fewer of them", MAX_CANDIDATE_SIZE);
    if (p->size > MAX_PLAN_SIZE)
        return fail(err, "written out, the pipelines hold more than %d values in all; shorten their grids",
                    MAX_PLAN_SIZE);
    return BCI_OK;
}

/* The plan keeps the result. */
static bci_status fill_template(plan *p, const cJSON *json, const cJSON *values, const cJSON **out, bci_error *err) {
    TRY(json ? count_size(p, template_size(json, values), err) : fail_memory(err));
    *out = plan_keep(p, template_apply(json, values));
    return *out ? BCI_OK : fail_memory(err);
}

static bci_status add_shorthand(scope at, const shorthand *s, cJSON *settings, const plan_node **node, bci_error *err) {
    TRY(plan_check_settings(at.plan, s->settings, settings, err));
    if (s->prepare)
        TRY(s->prepare(settings, err));
    for (const setting *key = s->settings; key && key->name; key++)
        if (!settings_get(settings, key->name) && !cJSON_AddNullToObject(settings, key->name))
            return fail_memory(err);
    const cJSON *stages = plan_keep(at.plan, json_from_text(s->stages));
    TRY(fill_template(at.plan, stages, settings, &stages, err));
    return add_stages(at, stages, node, err);
}

static bci_status add_branch(scope at, const cJSON *stages, const plan_node **node, bci_error *err) {
    TRY(add_stages(at, stages, node, err));
    return *node ? BCI_OK : node_add(at, stage_type_named("input"), NULL, NULL, 0, node, err);
}

static bci_status add_class_branches(scope at, const cJSON *keys, const plan_node *from, const plan_node **ends,
                                     size_t *count, bci_error *err) {
    if (!settings_get(keys, "branch") || cJSON_GetArraySize(keys) != 1 || at.positive >= 0)
        return fail(err, "it takes just \"branch\", a list of stages that ends in a decoder of two classes");
    for (*count = 0; *count < at.plan->class_count; ++*count) {
        const plan_node *end = from;
        at.positive = (int)*count;
        TRY(add_branch(at, settings_get(keys, "branch"), &end, err));
        cJSON *platt = plan_keep(at.plan, json_from_text("{\"bias\":true}"));
        TRY(platt ? node_add(at, stage_type_named("calibrate"), platt, &end, 1, &ends[*count], err) : fail_memory(err));
    }
    return BCI_OK;
}

static bci_status add_branches(scope at, const stage_type *type, const cJSON *keys, const plan_node *from,
                               const plan_node **ends, size_t *count, bci_error *err) {
    const cJSON *each = settings_get(keys, "each"), *branch = settings_get(keys, "branch");
    const cJSON *list = each ? each : settings_get(keys, "branches");
    if (!list || !list->child || !each != !branch || cJSON_GetArraySize(keys) != (each ? 2 : 1))
        return fail(err, "it needs either \"branches\", or \"each\" with \"branch\"");
    if (cJSON_GetArraySize(list) > MAX_PORTS)
        return fail(err, "it may have at most %d branches", MAX_PORTS);
    *count = 0;
    for (const cJSON *item = list->child; item; item = item->next) {
        if (each && !cJSON_IsObject(item))
            return fail(err, "\"each\" must be a list of objects, such as [{\"low\": 8}, {\"low\": 12}]");
        ends[*count] = from;
        at.in_gate |= type->flags & STAGE_GATE && *count > 0;
        const cJSON *stages = item;
        if (each)
            TRY(fill_template(at.plan, branch, item, &stages, err));
        bci_status status = add_branch(at, stages, &ends[*count], err);
        ++*count;
        TRY(fail_at(err, status, "branch %zu", *count));
    }
    return BCI_OK;
}

static bci_status add_join(scope at, const stage_type *type, cJSON *settings, const plan_node **node, bci_error *err) {
    const plan_node *ends[MAX_PORTS];
    size_t count = 0;
    cJSON *keys;
    TRY(plan_take_keys(at.plan, join_settings, settings, &keys, err));
    TRY(strcmp(type->name, "one_vs_all") == 0 ? add_class_branches(at, keys, *node, ends, &count, err)
                                              : add_branches(at, type, keys, *node, ends, &count, err));
    unsigned kinds = 0;
    for (size_t i = 0; i < count; i++)
        kinds |= ends[i]->kind;
    const fitter *f = fitter_of(type);
    bool unfitted = f && f->needs_for && f->needs_for(settings) & FIT_NO_FRAMES;
    for (size_t i = 0; i < count; i++) {
        /* Scores are calibrated first beside probabilities, or if the join that would do it gets no frames. */
        unsigned wanted = unfitted || kinds == (KIND_SCORES | KIND_PROBABILITIES) ? KIND_PROBABILITIES : type->takes;
        scope branch = at;
        if (type->flags & STAGE_GATE) {
            wanted = i == 0 ? KIND_DECISION : KIND_PROBABILITIES;
            branch.in_gate |= i > 0;
        }
        TRY(node_adapt(branch, wanted, &ends[i], err));
    }
    return node_add(at, type, settings, ends, count, node, err);
}

static bci_status add_plain(scope at, const stage_type *type, cJSON *settings, const plan_node **node, bci_error *err) {
    const stage_type *input = stage_type_named("input");
    if (!*node && strcmp(type->name, "channels") == 0) {
        /* The model then asks only for these channels, so it runs on a headset that has no others. */
        TRY(settings_check(type->settings, settings, err));
        if (!json_put(settings, "channels", cJSON_DetachItemFromObject(settings, "names")))
            return fail_memory(err);
        type = input;
    }
    if (type == input)
        return node_add(at, input, settings, NULL, 0, node, err);
    if (!*node)
        TRY(node_add(at, input, NULL, NULL, 0, node, err));
    TRY(node_adapt(at, type->takes, node, err));
    const plan_node *before = *node;
    return node_add(at, type, settings, &before, 1, node, err);
}

static bci_status add_named(scope at, const char *name, cJSON *settings, const plan_node **node, bci_error *err) {
    suggestion near = {.wrong = name};
    const stage_type *const *tables[] = {stage_table, training_steps};
    bci_status status;
    for (size_t t = 0; t < COUNT_OF(tables); t++)
        for (const stage_type *const *type = tables[t]; *type; type++) {
            suggestion_offer(&near, (*type)->name);
            if (!names_match((*type)->name, name))
                continue;
            if (strcmp((*type)->group, "Guard") == 0)
                return fail(err, "%s is added by itself; leave it out, and see the experiment's key \"guard\"", name);
            status = ((*type)->flags & STAGE_JOINS ? add_join : add_plain)(at, *type, settings, node, err);
            return fail_at(err, status, "%s", (*type)->name);
        }
    for (const shorthand *const *s = shorthand_table; *s; s++) {
        suggestion_offer(&near, (*s)->name);
        if (!names_match((*s)->name, name))
            continue;
        status = add_shorthand(at, *s, settings, node, err);
        return fail_at(err, status, "%s", (*s)->name);
    }
    return fail(err, "unknown stage \"%s\"; %s (bci stages lists them)", name, suggestion_text(&near));
}

static bci_status add_stages(scope at, const cJSON *stages, const plan_node **node, bci_error *err) {
    if (++at.depth > MAX_DEPTH)
        return fail(err, "stages are nested more than %d deep", MAX_DEPTH);
    if (cJSON_IsArray(stages) || cJSON_IsNull(stages)) {
        for (const cJSON *item = stages->child; item; item = item->next)
            TRY(add_stages(at, item, node, err));
        return BCI_OK;
    }
    const char *name =
        cJSON_IsString(stages) ? stages->valuestring : cJSON_GetStringValue(cJSON_GetObjectItem(stages, "stage"));
    if (!name)
        return fail(err, "a stage is written as its name, or as {\"stage\": NAME} with its settings");
    TRY(count_size(at.plan, DEFAULTS_SIZE + template_size(stages, NULL), err));
    cJSON *settings = plan_keep(at.plan, cJSON_IsString(stages) ? cJSON_CreateObject() : cJSON_Duplicate(stages, true));
    if (!settings)
        return fail_memory(err);
    cJSON_DeleteItemFromObject(settings, "stage");
    return add_named(at, name, settings, node, err);
}

/* Whether a stage under `json` trains on trials that are of no class. */
static bool needs_other_labels(const plan *p, const cJSON *json, bool in_on) {
    in_on |= json->string && names_match(json->string, "on");
    if (json->string && names_match(json->string, "except") && !cJSON_IsNull(json))
        return true;
    if (in_on && cJSON_IsString(json))
        return names_find(p->classes, p->class_count, json->valuestring) < 0;
    bool found = false;
    for (const cJSON *item = json->child; item && !found; item = item->next)
        found = needs_other_labels(p, item, in_on);
    return found;
}

static bci_status add_candidate(plan *p, const cJSON *json, candidate *c, bci_error *err) {
    const scope at = {p, -1, needs_other_labels(p, json, false)};
    *c = (candidate){settings_text(json, "choice"), settings_get(json, "stages")};
    p->candidate_size = 0;
    TRY(count_size(p, template_size(json, NULL), err));
    TRY(add_branch(at, c->stages, &c->last, err));
    TRY(node_adapt(at, KIND_DECISION, &c->last, err));
    if (c->last->kind != KIND_DECISION)
        return fail(err, "it ends in %s; end it with a decoder, such as \"lda\"", kind_name(c->last->kind));
    for (c->decoder = c->last; c->decoder->input_count == 1 && c->decoder->inputs[0]->kind == KIND_DECISION;)
        c->decoder = c->decoder->inputs[0];
    return plan_guard(p, c, err);
}

bci_status plan_add(plan *p, const cJSON *stages, candidate **candidates, size_t *count, bci_error *err) {
    cJSON *list, *known = plan_keep(p, cJSON_CreateObject());
    if (!cJSON_AddNumberToObject(known, "trial_seconds", p->trial_seconds) ||
        !(stages = plan_keep(p, template_apply(stages, known))))
        return fail_memory(err);
    TRY(template_candidates(stages, &list, err));
    if (!plan_keep(p, list))
        return fail_memory(err);
    *candidates = ARENA_NEW(&p->memory, candidate, (size_t)cJSON_GetArraySize(list));
    if (!*candidates)
        return fail_memory(err);
    *count = 0;
    for (const cJSON *item = list->child; item; item = item->next)
        TRY(add_candidate(p, item, &(*candidates)[(*count)++], err));
    return BCI_OK;
}

void plan_free(plan *p) {
    cJSON_Delete(p->owned);
    arena_free(&p->memory);
}
