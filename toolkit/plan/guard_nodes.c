#include "toolkit/plan/guard_nodes.h"

#include "core/engine/guard/limits.h"
#include "toolkit/plan/node.h"

#include <math.h>
#include <string.h>

/* Slower filters ring for long after a fault, and a narrower band has too few samples in a block for a steady level. */
#define LOWEST_EDGE 1.0
#define LEAST_WIDTH 20.0

/* The frequencies of a node's output that reach the decoder. */
typedef struct band {
    bool used;
    double low, high;
    bool notched;
} band;

typedef struct guarding {
    scope at;
    bool fitted;
    band *bands;                             /* [node] */
    const plan_node *ports[1 + MAX_STREAMS]; /* the guard's inputs: the decisions, then the checks */
    size_t count;
} guarding;

static band band_before(const plan_node *node, band after) {
    const char *name = node->type->name;
    bool filters = strcmp(name, "butterworth") == 0 || strcmp(name, "chebyshev") == 0;
    if (strcmp(name, "notch") == 0 || (filters && settings_bool(node->settings, "stop"))) {
        after.notched = true;
    } else if (filters) {
        after.low = fmax(after.low, settings_number(node->settings, "low"));
        after.high = fmin(after.high, settings_number(node->settings, "high"));
    }
    return after;
}

static band band_of_both(band a, band b) {
    return (band){
        .used = true, .low = fmin(a.low, b.low), .high = fmax(a.high, b.high), .notched = a.notched && b.notched};
}

/* bands[node], from the decoder back to its inputs. A node always comes after its inputs in the plan. */
static void trace_bands(const plan *p, const plan_node *decoder, band *bands) {
    bands[decoder->index] = (band){.used = true, .high = INFINITY};
    for (size_t i = decoder->index + 1; i-- > 0;) {
        const plan_node *node = p->nodes[i];
        for (size_t port = 0; bands[i].used && port < node->input_count; port++) {
            band *known = &bands[node->inputs[port]->index], more = band_before(node, bands[i]);
            *known = known->used ? band_of_both(*known, more) : more;
        }
    }
}

static bci_status add_check(guarding *g, const plan_node *input, band used, bci_error *err) {
    const scope at = g->at;
    bool fitted = g->fitted;
    cJSON *edges = plan_keep(at.plan, cJSON_CreateObject()), *how = plan_keep(at.plan, cJSON_CreateObject());
    double low = used.low > 0 ? fmax(used.low, LOWEST_EDGE) : UNFILTERED_EDGE,
           high = fmax(used.high, low + LEAST_WIDTH);
    bool ok = edges && cJSON_AddBoolToObject(how, "fit", fitted);
    if (fitted) /* the fixed limits are for the whole signal, which has no "low" */
        ok = ok && cJSON_AddNumberToObject(edges, "low", low) &&
             (high > MAX_RATE || cJSON_AddNumberToObject(edges, "high", high)) &&
             (!used.notched || cJSON_AddFalseToObject(how, "hears_mains"));
    if (!ok)
        return fail_memory(err);
    const plan_node *levels;
    TRY(node_add(at, stage_type_named("signal_levels"), edges, &input, 1, &levels, err));
    return node_add(at, stage_type_named("signal_check"), how, &levels, 1, &g->ports[g->count++], err);
}

/* Inputs are met in the order of the pipeline's own branches, whatever else the plan holds. */
static bci_status add_checks(guarding *g, const plan_node *node, bci_error *err) {
    band own = g->bands[node->index];
    g->bands[node->index].used = false;
    for (size_t port = 0; own.used && port < node->input_count; port++)
        TRY(add_checks(g, node->inputs[port], err));
    if (!own.used || node->input_count > 0)
        return BCI_OK;
    return g->count > MAX_STREAMS ? fail(err, "a pipeline may have at most %d inputs", MAX_STREAMS)
                                  : add_check(g, node, own, err);
}

static bci_status put_guard(guarding *g, const plan_node *node, const plan_node **out, bci_error *err) {
    if (node->inputs[0]->kind != KIND_DECISION) {
        g->ports[0] = node;
        return node_add(g->at, stage_type_named("guard"), NULL, g->ports, g->count, out, err);
    }
    const plan_node *before;
    TRY(put_guard(g, node->inputs[0], &before, err));
    return node_move(g->at.plan, node, before, out, err);
}

static bool detects_anomalies(const plan_node *node) {
    return node->kind == KIND_ANOMALY || (node->input_count > 0 && detects_anomalies(node->inputs[0]));
}

static bci_status guard_with(plan *p, const candidate *c, band *bands, bci_error *err) {
    /* An anomaly detector is there to answer for what is unlike its training, so only the fixed limits hold for it. */
    guarding g = {.at = {.plan = p, .positive = -1},
                  .fitted = p->guard == GUARD_FITTED && !detects_anomalies(c->decoder),
                  .bands = bands,
                  .count = 1};
    const plan_node *decoder, *last;
    trace_bands(p, c->decoder, bands);
    TRY(add_checks(&g, c->decoder, err));
    TRY(put_guard(&g, c->decoder, &decoder, err));
    TRY(put_guard(&g, c->last, &last, err));
    p->nodes[c->decoder->index]->guarded = decoder;
    p->nodes[c->last->index]->guarded = last;
    return BCI_OK;
}

bci_status plan_guard(plan *p, const candidate *c, bci_error *err) {
    if (p->guard == GUARD_OFF) {
        p->nodes[c->decoder->index]->guarded = c->decoder;
        p->nodes[c->last->index]->guarded = c->last;
        return BCI_OK;
    }
    arena memory = {0};
    band *bands = ARENA_NEW(&memory, band, c->decoder->index + 1);
    bci_status status = bands ? guard_with(p, c, bands, err) : fail_memory(err);
    arena_free(&memory);
    return status;
}
