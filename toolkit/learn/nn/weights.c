#include "toolkit/learn/nn/weights.h"

#include "core/base/names.h"
#include "core/engine/model.h"
#include "core/os/file.h"

#include <math.h>
#include <string.h>

/* To the nearest, ties to even. A fraction that rounds up to 2 carries into the exponent by itself. */
static uint16_t float_to_half(float value) {
    float size = fminf(fabsf(value), 65536); /* which becomes infinity, and is refused */
    int exponent = size < 0x1p-14F ? -14 : ilogbf(size);
    long bits = (long)(exponent + 14) * 1024 + lrintf(ldexpf(size, 10 - exponent));
    return (uint16_t)(signbit(value) ? bits + 0x8000 : bits);
}

/* Each output has its own factor, which maps its largest weight to 127. */
static void round_to_bytes(const block *b, int8_t *bytes, float *scale) {
    for (size_t i = 0; i < b->rows * b->cols; i++)
        scale[i % b->cols] = fmaxf(scale[i % b->cols], fabsf(b->values[i]) / 127);
    for (size_t i = 0; i < b->rows * b->cols; i++)
        bytes[i] = (int8_t)(isnormal(scale[i % b->cols]) ? lrintf(b->values[i] / scale[i % b->cols]) : 0);
}

static bci_status store_floats(stage *s, const char *name, const float *values, size_t rows, size_t cols,
                               bci_error *err) {
    float *stored = stage_add_tensor(s, name, TENSOR_F32, rows, cols);
    if (!stored)
        return fail_memory(err);
    memcpy(stored, values, rows * cols * sizeof *values);
    return BCI_OK;
}

static bci_status store_block(stage *s, size_t index, const block *b, size_t bits, bci_error *err) {
    tensor_name name = block_tensor_name(index, b, "");
    if (bits == 32 || b->role != BLOCK_WEIGHTS)
        return store_floats(s, name.text, b->values, b->rows, b->cols, err);
    void *stored = stage_add_tensor(s, name.text, bits == 16 ? TENSOR_F16 : TENSOR_I8, b->rows, b->cols);
    if (!stored)
        return fail_memory(err);
    if (bits == 16) {
        for (size_t i = 0; i < b->rows * b->cols; i++)
            ((uint16_t *)stored)[i] = float_to_half(b->values[i]);
        return BCI_OK;
    }
    float *scale = stage_add_tensor(s, block_tensor_name(index, b, ".scale").text, TENSOR_F32, 1, b->cols);
    if (!scale)
        return fail_memory(err);
    round_to_bytes(b, stored, scale);
    return BCI_OK;
}

bci_status weights_store(stage *s, const stored_network *n, size_t bits, bci_error *err) {
    TRY(store_floats(s, "offset", n->offset, 1, n->net.in.width, err));
    TRY(store_floats(s, "scale", n->scale, 1, n->net.in.width, err));
    for (size_t i = 0; i < n->net.layer_count; i++)
        for (size_t b = 0; b < n->net.layers[i].block_count; b++)
            TRY(store_block(s, i, &n->net.layers[i].blocks[b], bits, err));
    return BCI_OK;
}

static bci_status find_source(const bci_model *model, const stage_type *type, size_t *node, bci_error *err) {
    size_t found = 0;
    for (size_t i = 0; i < model->node_count; i++)
        if (model->nodes[i].stage->type == type) {
            *node = i;
            found++;
        }
    return found == 1 ? BCI_OK : fail(err, "it has %zu stages \"%s\"; choose a model with one", found, type->name);
}

/* A stage that learns would be fitted anew here, and would feed the old weights something else than they know. */
static bci_status check_feeders(const bci_model *model, size_t node, bci_error *err) {
    bool feeds[MAX_STAGES] = {false};
    feeds[node] = true;
    for (size_t i = node + 1; i-- > 0;) {
        const stage *s = model->nodes[i].stage;
        const fitter *f = fitter_of(s->type);
        bool learns = f && !((f->needs_for ? f->needs_for(s->settings) : f->needs) & FIT_NO_FRAMES);
        if (feeds[i] && i != node && learns)
            return fail(err,
                        "its network follows the stage \"%s\", which would be fitted anew and no longer suit the "
                        "weights; pre-train without it (a network standardises its own input), or use \"pool\"",
                        s->type->name);
        for (size_t port = 0; feeds[i] && port < s->in_count; port++)
            feeds[model->nodes[i].inputs[port]] = true;
    }
    return BCI_OK;
}

static bci_status check_input(const shape *old, const shape *own, bci_error *err) {
    if (old->cols != own->cols || fabs(old->rate - own->rate) > 0.01 * own->rate)
        return fail(err,
                    "its network takes %zu columns at %g Hz, and this one %zu at %g Hz; put the same stages "
                    "before both",
                    old->cols, old->rate, own->cols, own->rate);
    for (size_t c = 0; old->names && own->names && c < own->cols; c++)
        if (!names_match(old->names[c], own->names[c]))
            return fail(err, "its channel %zu is %s, and here it is %s; order them alike with the stage \"channels\"",
                        c + 1, old->names[c], own->names[c]);
    return BCI_OK;
}

static const char *layer_name(const cJSON *spec) {
    return !spec ? "the output layer" : cJSON_IsString(spec) ? spec->valuestring : settings_text(spec, "layer");
}

static bool same_outputs(const stage *old, const stage *own) {
    const cJSON *old_values = settings_get(old->settings, "values"), *values = settings_get(own->settings, "values");
    if (own->type->gives == KIND_ANOMALY)
        return true;
    bool same =
        old->class_count == own->class_count && (values ? cJSON_Compare(old_values, values, true) : !old_values);
    for (size_t k = 0; same && k < own->class_count; k++)
        same = strcmp(old->classes[k], own->classes[k]) == 0;
    return same;
}

static bci_status take_weights(const fit_job *job, const bci_model *model, stored_network *n, size_t *loaded,
                               bci_error *err) {
    size_t node = 0;
    TRY(find_source(model, job->stage->type, &node, err));
    TRY(check_feeders(model, node, err));
    const stage *old = model->nodes[node].stage;
    TRY(check_input(old->in, job->stage->in, err));
    *loaded = n->net.layer_count - !same_outputs(old, job->stage);
    const cJSON *old_layers = settings_get(old->settings, "layers"),
                *layers = settings_get(job->stage->settings, "layers");
    for (size_t i = 0; i < n->net.layer_count; i++) {
        const char *was = layer_name(cJSON_GetArrayItem(old_layers, (int)i));
        const char *is = layer_name(cJSON_GetArrayItem(layers, (int)i));
        bci_status status = strcmp(was, is) != 0 ? fail(err, "the model has %s in its place", was)
                            : i < *loaded        ? layer_load(old, &n->net.layers[i], i, err)
                                                 : BCI_OK;
        TRY(fail_at(err, status, "layer %zu (%s) must be as in the model", i + 1, is));
    }
    n->offset = arena_copy(job->memory, stage_find_tensor(old, "offset")->values, old->in->cols, sizeof(float));
    n->scale = arena_copy(job->memory, stage_find_tensor(old, "scale")->values, old->in->cols, sizeof(float));
    return n->offset && n->scale ? BCI_OK : fail_memory(err);
}

bci_status weights_from_model(const fit_job *job, stored_network *n, size_t *loaded, bci_error *err) {
    char *from = cJSON_GetObjectItem(job->stage->settings, "from")->valuestring;
    const char *path = path_beside(job->memory, job->beside ? job->beside : "", from);
    if (!path)
        return fail_memory(err);
    bci_model *model;
    TRY(bci_model_load(path, &model, err));
    bci_status status = take_weights(job, model, n, loaded, err);
    bci_model_free(model);
    memmove(from, path_name(from), strlen(path_name(from)) + 1);
    return fail_at(err, status, "cannot fine-tune %s", path);
}
