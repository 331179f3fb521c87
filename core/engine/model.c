#include "core/engine/model.h"

#include "core/base/json_parse.h"
#include "core/base/names.h"
#include "core/engine/model_upgrade.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const setting model_settings[] = {
    {"classes", SETTING_TEXTS | SETTING_REQUIRED, NULL, "the class names"},
    {"roles", SETTING_TEXTS, NULL, "what each class does to the command", .choices = ROLE_NAMES},
    {"stages", SETTING_LIST | SETTING_REQUIRED, NULL, "the stages"},
    {"origin", SETTING_OBJECT, "{}", "where the model came from"},
    {"read", SETTING_OBJECT, NULL, "how its training data was read"},
    {"scores", SETTING_OBJECT, NULL, "what its pipeline scored on held-out data"},
    {"verdict", SETTING_OBJECT, NULL, "whether that is fit for live use"},
    {0},
};

static const setting node_settings[] = {
    {"stage", SETTING_TEXT | SETTING_REQUIRED, NULL, "the stage's type"},
    {"inputs", SETTING_NUMBERS, NULL, "the stages that feed it", 0, MAX_STAGES},
    {"classes", SETTING_TEXTS, NULL, "its classes, where they are not the model's"},
    {"settings", SETTING_OBJECT, "{}", "its settings"},
    {0},
};

uint32_t model_checksum(const void *file, size_t size, size_t digits_offset) {
    uint32_t table[256], crc = UINT32_MAX;
    for (uint32_t i = 0; i < 256; i++) {
        table[i] = i;
        for (int bit = 0; bit < 8; bit++)
            table[i] = (table[i] >> 1) ^ (table[i] & 1 ? 0xedb88320U : 0);
    }
    for (size_t i = 0; i < size; i++) {
        uint8_t byte = i - digits_offset < 8 ? '0' : ((const uint8_t *)file)[i];
        crc = table[(crc ^ byte) & 0xff] ^ (crc >> 8);
    }
    return ~crc;
}

static bci_status check_file(const char *file, size_t size, size_t header_end, const cJSON *metadata, bci_error *err) {
    const char *version = settings_text(metadata, "version");
    if (!settings_is(metadata, "format", MODEL_FORMAT) || !version)
        return fail(err, "this safetensors file is not a model of bci; bci run writes them");
    if (strtol(version, NULL, 10) > MODEL_VERSION)
        return fail(err, "the model has format version %.20s, and this program reads up to %d; install a newer release",
                    version, MODEL_VERSION);
    size_t key_length = strlen(MODEL_CHECKSUM_KEY);
    for (size_t at = key_length; at + 8 <= header_end; at++) {
        if (memcmp(file + at - key_length, MODEL_CHECKSUM_KEY, key_length) != 0)
            continue;
        char digits[9];
        snprintf(digits, sizeof digits, "%08x", (unsigned)model_checksum(file, size, at));
        if (memcmp(digits, file + at, 8) == 0)
            return BCI_OK;
        break;
    }
    return fail(err, "the model is damaged: its checksum does not match; copy or export it again");
}

static bci_status read_classes(bci_model *m, const cJSON *object, const char ***classes, size_t *count,
                               bci_error *err) {
    *classes = settings_texts(&m->memory, object, "classes", count);
    if (!*classes)
        return fail_memory(err);
    return *count >= 2 && *count <= MAX_CLASSES ? BCI_OK : fail(err, "it must have 2 to %d classes", MAX_CLASSES);
}

/* Where the file gives none, every class commands but for the transitions. */
static bci_status read_roles(bci_model *m, bci_error *err) {
    size_t count;
    const char **names = settings_texts(&m->memory, m->pipeline, "roles", &count);
    if (!names)
        return fail_memory(err);
    if (count > 0 && count != m->class_count)
        return fail(err, "it has %zu roles for %zu classes", count, m->class_count);
    for (size_t k = 0; k < m->class_count; k++) {
        m->roles.keeps[k] = count ? strcmp(names[k], "keep") == 0 : is_transition(m->classes[k]);
        m->roles.moves[k] = count ? strcmp(names[k], "command") == 0 : !m->roles.keeps[k];
    }
    return BCI_OK;
}

/* Lends the stage the tensors named "INDEX.name". */
static bci_status lend_tensors(stage *s, size_t index, const tensor *tensors, size_t count, bci_error *err) {
    char prefix[24];
    size_t length = (size_t)snprintf(prefix, sizeof prefix, "%zu.", index);
    for (size_t i = 0; i < count; i++) {
        if (strncmp(tensors[i].name, prefix, length) != 0)
            continue;
        if (!tensor_is_finite(&tensors[i]))
            return fail(err, "its tensor \"%s\" holds a value that is not a finite number", tensors[i].name);
        tensor own = tensors[i];
        own.name += length;
        TRY(stage_lend_tensor(s, own, err));
    }
    return BCI_OK;
}

static bci_status add_node(bci_model *m, cJSON *entry, bci_error *err) {
    TRY(settings_check(node_settings, entry, err));
    const char *name = settings_text(entry, "stage");
    const stage_type *type = stage_type_named(name);
    if (!type)
        return fail(err, "this program has no stage \"%.60s\"; install a newer release", name);
    size_t count, class_count = m->class_count, same_type = 0;
    const double *numbers = settings_numbers(&m->memory, entry, "inputs", &count);
    size_t *inputs = ARENA_NEW(&m->memory, size_t, count);
    shape *shapes = ARENA_NEW(&m->memory, shape, count);
    for (size_t i = 0; i < m->node_count; i++)
        same_type += m->nodes[i].stage->type == type;
    model_node node = {NULL, inputs, same_type ? arena_format(&m->memory, "%s.%zu", name, same_type + 1) : name};
    if (!numbers || !inputs || !shapes || !node.name)
        return fail_memory(err);
    for (size_t port = 0; port < count; port++) {
        inputs[port] = (size_t)numbers[port];
        if (inputs[port] >= m->node_count)
            return fail(err, "its input %zu is not an earlier stage", inputs[port]);
        shapes[port] = m->nodes[inputs[port]].stage->out;
    }
    const char **classes = m->classes;
    if (settings_get(entry, "classes"))
        TRY(read_classes(m, entry, &classes, &class_count, err));
    for (size_t port = 0; port < count; port++)
        if (shapes[port].kind == KIND_DECISION && m->nodes[inputs[port]].stage->class_count != class_count)
            return fail(err, "it takes decisions between other classes than its own");
    TRY(stage_new(type, settings_get(entry, "settings"), shapes, count, classes, class_count, &node.stage, err));
    m->nodes[m->node_count++] = node;
    return BCI_OK;
}

/* Each of the guard's later ports must lead back, through a check and its levels, to an input. */
static bci_status link_guard(bci_model *m, size_t index, bci_error *err) {
    static const char *const way_back[] = {"signal_check", "signal_levels"};
    if (m->guard)
        return fail(err, "a model may have only one guard");
    m->guard = index;
    for (size_t port = 1; port < m->nodes[index].stage->in_count; port++) {
        size_t node = m->nodes[index].inputs[port], input = 0, steps = 0;
        for (; steps < COUNT_OF(way_back) && m->nodes[node].stage->type == stage_type_named(way_back[steps]); steps++)
            node = m->nodes[node].inputs[0];
        while (input < m->input_count && m->input_nodes[input] != node)
            input++;
        if (steps < COUNT_OF(way_back) || input == m->input_count || m->guard_ports[input])
            return fail(err, "its input %zu is not the signal_check of an input of its own", port);
        m->guard_ports[input] = port;
    }
    return BCI_OK;
}

static bci_status load_node(bci_model *m, cJSON *entry, bci_error *err) {
    size_t index = m->node_count;
    TRY(add_node(m, entry, err));
    stage *s = m->nodes[index].stage;
    TRY(lend_tensors(s, index, m->tensors, m->tensor_count, err));
    TRY(stage_setup(s, err));
    m->has_gate |= (s->type->flags & STAGE_GATE) != 0;
    m->is_control |= (s->type->flags & STAGE_CONTROL) != 0;
    m->needs_markers |= s->out.frame_rate == 0;
    if (s->in_count > 0)
        return s->type == stage_type_named("guard") ? link_guard(m, index, err) : BCI_OK;
    if (m->input_count == MAX_STREAMS)
        return fail(err, "a model may have at most %d inputs", MAX_STREAMS);
    m->input_nodes[m->input_count] = index;
    m->inputs[m->input_count++] = ((const intake *)s->data)->signal;
    return BCI_OK;
}

static bci_status load_pipeline(bci_model *m, bci_error *err) {
    TRY(settings_check(model_settings, m->pipeline, err));
    TRY(read_classes(m, m->pipeline, &m->classes, &m->class_count, err));
    TRY(read_roles(m, err));
    if (m->version < 2)
        TRY(model_add_guard(m, err));
    const cJSON *stages = settings_get(m->pipeline, "stages");
    size_t count = (size_t)cJSON_GetArraySize(stages);
    if (count == 0 || count > MAX_STAGES)
        return fail(err, "it must have 1 to %d stages", MAX_STAGES);
    m->origin = settings_get(m->pipeline, "origin");
    m->nodes = ARENA_NEW(&m->memory, model_node, count);
    m->inputs = ARENA_NEW(&m->memory, bci_signal, MAX_STREAMS);
    m->input_nodes = ARENA_NEW(&m->memory, size_t, MAX_STREAMS);
    m->guard_ports = ARENA_NEW(&m->memory, size_t, MAX_STREAMS);
    if (!m->nodes || !m->inputs || !m->input_nodes || !m->guard_ports)
        return fail_memory(err);
    const stage *last = NULL;
    for (cJSON *entry = stages->child; entry; entry = entry->next) {
        size_t index = m->node_count;
        bci_status status = load_node(m, entry, err);
        TRY(fail_at(err, status, "stage %zu", index));
        last = m->nodes[index].stage;
    }
    if (!last || last->out.kind != KIND_DECISION || last->class_count != m->class_count)
        return fail(err, "its last stage does not give decisions between its classes");
    return BCI_OK;
}

static bci_status load(bci_model *m, const char *file, size_t size, const cJSON *header, size_t header_end,
                       bci_error *err) {
    const cJSON *metadata = settings_get(header, "__metadata__");
    TRY(check_file(file, size, header_end, metadata, err));
    m->version = (int)strtol(settings_text(metadata, "version"), NULL, 10);
    bci_status status =
        safetensors_read(&m->memory, header, file + header_end, size - header_end, &m->tensors, &m->tensor_count, err);
    if (status == BCI_OK) {
        errno = 0;
        m->pipeline = json_from_text(settings_text(metadata, "pipeline"));
        status = !m->pipeline && errno == ENOMEM ? fail_memory(err) : load_pipeline(m, err);
    }
    return fail_at(err, status, "the model cannot be run");
}

bci_status bci_model_load_memory(const void *data, size_t size, bci_model **model, bci_error *err) {
    if (!data || !model)
        return fail_usage(err, "bci_model_load_memory needs data and a place for the model");
    cJSON *header;
    size_t header_end;
    TRY(safetensors_header(data, size, &header, &header_end, err));
    bci_model *m = calloc(1, sizeof *m);
    bci_status status = m ? load(m, data, size, header, header_end, err) : fail_memory(err);
    cJSON_Delete(header);
    if (status == BCI_OK)
        *model = m;
    else
        bci_model_free(m);
    return status;
}

static bci_status load_file(FILE *file, bci_model **model, bci_error *err) {
    if (fgetc(file) == EOF && ferror(file))
        return fail_errno(err, "cannot read it");
    long size = fseek(file, 0, SEEK_END) == 0 ? ftell(file) : -1;
    if (size < 0 || fseek(file, 0, SEEK_SET) != 0)
        return fail_errno(err, "cannot read it");
    if ((size_t)size > MAX_STAGE_BYTES)
        return fail(err, "this is not a model file: it is larger than 1 GiB");
    void *data = malloc((size_t)size + 1);
    if (!data)
        return fail_memory(err);
    bci_status status = fread(data, 1, (size_t)size, file) == (size_t)size
                            ? bci_model_load_memory(data, (size_t)size, model, err)
                            : fail_errno(err, "cannot read it");
    free(data);
    return status;
}

bci_status bci_model_load(const char *path, bci_model **model, bci_error *err) {
    FILE *file = fopen(path, "rbe");
    if (!file)
        return fail_errno(err, "%s: cannot open the model", path);
    bci_status status = load_file(file, model, err);
    fclose(file);
    return fail_at(err, status, "%s", path);
}

void bci_model_free(bci_model *model) {
    if (!model)
        return;
    for (size_t i = 0; i < model->node_count; i++)
        stage_free(model->nodes[i].stage);
    cJSON_Delete(model->pipeline);
    arena_free(&model->memory);
    free(model);
}

bci_status model_find_node(const bci_model *model, const char *name, size_t *node, bci_error *err) {
    suggestion near = {.wrong = name};
    for (*node = 0; *node < model->node_count; ++*node) {
        if (names_match(model->nodes[*node].name, name))
            return BCI_OK;
        suggestion_offer(&near, model->nodes[*node].name);
    }
    return fail(err, "the model has no stage \"%s\"; %s", name, suggestion_text(&near));
}

size_t bci_model_input_count(const bci_model *model) {
    return model->input_count;
}

const bci_signal *bci_model_input(const bci_model *model, size_t input) {
    return input < model->input_count ? &model->inputs[input] : NULL;
}

size_t bci_model_class_count(const bci_model *model) {
    return model->class_count;
}

const char *bci_model_class(const bci_model *model, size_t index) {
    return index < model->class_count ? model->classes[index] : NULL;
}

bool bci_model_needs_markers(const bci_model *model) {
    return model->needs_markers;
}
