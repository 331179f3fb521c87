#include "core/engine/network/network.h"

#include "core/base/names.h"

#include <string.h>

/* The most parameters in a network, and the most floats that one layer may need for a window. */
enum { MAX_FLOATS = 1 << 26 };

static const layer_type *const layer_types[] = {&layer_dense,   &layer_lstm, &layer_convolution, &layer_batch_norm,
                                                &layer_dropout, &layer_relu, &layer_elu,         &layer_tanh,
                                                &layer_sigmoid, &layer_pool, &layer_last,        &layer_flatten};

static size_t larger(size_t a, size_t b) {
    return a > b ? a : b;
}

/* Keeps whatever follows aligned for any vector. */
static size_t whole_vectors(size_t floats) {
    return align_up(floats * sizeof(float)) / sizeof(float);
}

static bci_status find_type(const cJSON *spec, const layer_type **type, bci_error *err) {
    const char *name = cJSON_IsString(spec) ? spec->valuestring : settings_text(spec, "layer");
    if (!name)
        return fail(err, "write a layer as a name, like \"relu\", or like {\"layer\": \"dense\", \"units\": 32}");
    suggestion near = {.wrong = name};
    for (size_t i = 0; i < COUNT_OF(layer_types); i++) {
        *type = layer_types[i];
        if (strcmp(name, (*type)->name) == 0)
            return BCI_OK;
        suggestion_offer(&near, (*type)->name);
    }
    return fail(err, "there is no layer \"%.60s\"; %s", name, suggestion_text(&near));
}

static bci_status plan_layer(network *n, layer *l, cJSON *settings, bci_error *err) {
    static const setting name_only[] = {LAYER_NAME_SETTING, {0}};
    TRY(settings_check(l->type->settings ? l->type->settings : name_only, settings, err));
    l->level = n->level;
    l->kernels = KERNELS(neural_kernels, n->level);
    l->in = l->out = n->out;
    if (l->type->plan)
        TRY(l->type->plan(l, settings, err));
    for (block *b = l->blocks; b < l->blocks + l->block_count; b++) {
        b->at = n->parameter_count;
        n->parameter_count += b->rows * b->cols;
    }
    size_t values = l->out.steps * l->out.width;
    if (larger(larger(n->parameter_count, l->packed_size), larger(values, l->scratch_size)) > MAX_FLOATS)
        return fail(err, "it is too large for its input of %zu steps of %zu values; use fewer units or shorter windows",
                    l->in.steps, l->in.width);
    l->state_at = n->state_size;
    n->state_size += l->state_size;
    n->widest = larger(n->widest, whole_vectors(values));
    n->scratch_size = larger(n->scratch_size, l->scratch_size);
    n->out = l->out;
    return BCI_OK;
}

/* Adds a layer from its name alone, and from its number of units unless that is 0. */
static bci_status plan_named(network *n, layer *l, size_t units, bci_error *err) {
    cJSON *settings = cJSON_CreateObject();
    bool made = cJSON_AddStringToObject(settings, "layer", l->type->name) &&
                (units == 0 || cJSON_AddNumberToObject(settings, "units", (double)units));
    bci_status status = made ? plan_layer(n, l, settings, err) : fail_memory(err);
    cJSON_Delete(settings);
    return status;
}

static bci_status allocate(arena *a, network *n, bci_error *err) {
    n->parameters = ARENA_NEW(a, float, n->parameter_count);
    for (layer *l = n->layers; l < n->layers + n->layer_count; l++) {
        l->packed = ARENA_NEW(a, float, l->packed_size);
        if (!n->parameters || !l->packed)
            return fail_memory(err);
        for (block *b = l->blocks; b < l->blocks + l->block_count; b++)
            b->values = n->parameters + b->at;
    }
    return BCI_OK;
}

bci_status network_plan(arena *a, cJSON *layers, extent in, size_t outputs, kernel_level level, network *n,
                        bci_error *err) {
    size_t count = (size_t)cJSON_GetArraySize(layers);
    if (count >= MAX_LAYERS)
        return fail(err, "it has %zu layers; use fewer than %d", count, MAX_LAYERS);
    *n = (network){
        ARENA_NEW(a, layer, count + 1), count + 1, in, in, level, .widest = whole_vectors(in.steps * in.width)};
    if (!n->layers)
        return fail_memory(err);
    cJSON *spec = count > 0 ? layers->child : NULL;
    for (size_t i = 0; spec; spec = spec->next, i++) {
        layer *l = &n->layers[i];
        bci_status status = find_type(spec, &l->type, err);
        TRY(fail_at(err, status, "layer %zu", i + 1));
        status = cJSON_IsString(spec) ? plan_named(n, l, 0, err) : plan_layer(n, l, spec, err);
        TRY(fail_at(err, status, "layer %zu (%s)", i + 1, l->type->name));
    }
    n->layers[count].type = &layer_dense;
    bci_status status = plan_named(n, &n->layers[count], outputs, err);
    TRY(fail_at(err, status, "the output layer"));
    n->scratch_size += 2 * n->widest;
    return allocate(a, n, err);
}

void network_pack(const network *n) {
    for (const layer *l = n->layers; l < n->layers + n->layer_count; l++)
        if (l->type->pack)
            l->type->pack(l);
}

float *network_run(const network *n, size_t steps, size_t batch, float *state, float *scratch) {
    float *in = scratch, *out = in + batch * n->widest, *rest = out + batch * n->widest;
    for (const layer *l = n->layers; l < n->layers + n->layer_count; l++) {
        if (!l->type->forward)
            continue;
        l->type->forward(l,
                         &(layer_pass){steps, batch, in, out, rest, state ? state + l->state_at : NULL, n->state_size});
        steps = l->type->whole_window ? l->out.steps : steps;
        float *spent = in;
        in = out;
        out = spent;
    }
    return in;
}
