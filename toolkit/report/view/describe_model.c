#include "toolkit/report/view/describe_model.h"

#include "core/os/file.h"
#include "core/signal/model_card.h"
#include "core/signal/recording.h"

#include <math.h>
#include <string.h>

bool model_probe(const char *path) {
    static const char opening[] = "{\"__metadata__\"";
    char start[8 + sizeof opening] = "";
    FILE *file = file_is_regular(path) ? fopen(path, "rbe") : NULL;
    bool read = file && fread(start, sizeof start - 1, 1, file) == 1;
    if (file)
        fclose(file);
    return strcmp(path_extension(path), ".bci") == 0 || (read && strcmp(start + 8, opening) == 0);
}

static bool add_input(const bci_signal *input, cJSON *streams) {
    cJSON *one = cJSON_CreateObject();
    bool ok = json_put(streams, NULL, one) && cJSON_AddStringToObject(one, "name", input->name) &&
              cJSON_AddNumberToObject(one, "rate", input->rate) && cJSON_AddNumberToObject(one, "samples", 0);
    cJSON *channels = ok ? cJSON_AddArrayToObject(one, "channels") : NULL;
    for (size_t c = 0; c < input->channel_count && ok; c++) {
        cJSON *entry = cJSON_CreateObject();
        ok = json_put(channels, NULL, entry) && cJSON_AddStringToObject(entry, "name", input->channels[c]) &&
             cJSON_AddStringToObject(entry, "unit", input->units[c]) &&
             cJSON_AddStringToObject(entry, "kind", channel_kind_name(CHANNEL_SIGNAL)) &&
             cJSON_AddNullToObject(entry, "mean");
    }
    return ok;
}

static bool add_stage(const bci_model *m, size_t index, const double *delays, cJSON *stages) {
    const model_node *node = &m->nodes[index];
    const stage *s = node->stage;
    size_t parameters = 0;
    for (size_t i = 0; i < s->tensor_count; i++)
        parameters += s->tensors[i].rows * s->tensors[i].cols;
    cJSON *one = cJSON_CreateObject();
    return json_put(stages, NULL, one) && cJSON_AddStringToObject(one, "name", node->name) &&
           cJSON_AddStringToObject(one, "gives", kind_name(s->out.kind)) &&
           cJSON_AddNumberToObject(one, "rows", (double)s->out.rows) &&
           cJSON_AddNumberToObject(one, "columns", (double)s->out.cols) &&
           cJSON_AddNumberToObject(one, "per_second", s->out.frame_rate) &&
           cJSON_AddNumberToObject(one, "delay", delays[index]) &&
           cJSON_AddNumberToObject(one, "parameters", (double)parameters) &&
           json_put(one, "settings", cJSON_Duplicate(s->settings, true));
}

/* The stages that the file holds. delays[node] is filled in: the longest that any path to it lags. */
static bool add_stages(const bci_model *m, double *delays, cJSON *stages) {
    for (size_t i = 0; i < m->node_count; i++) {
        for (size_t port = 0; port < m->nodes[i].stage->in_count; port++)
            delays[i] = fmax(delays[i], delays[m->nodes[i].inputs[port]]);
        delays[i] += m->nodes[i].stage->delay;
    }
    bool ok = true;
    for (size_t i = 0; i < (m->stored_nodes ? m->stored_count : m->node_count) && ok; i++)
        ok = add_stage(m, m->stored_nodes ? (size_t)m->stored_nodes[i] : i, delays, stages);
    return ok;
}

static bool add_card(const bci_model *m, cJSON *description) {
    static const char *const carried[] = {"read", "scores", "verdict"};
    cJSON *roles = cJSON_AddArrayToObject(description, "roles");
    bool ok = cJSON_AddNumberToObject(description, "version", m->version) &&
              cJSON_AddStringToObject(description, "guard", model_guard_kind(m)) &&
              json_put(description, "left_out", model_left_out(m)) && json_put(description, "card", model_card(m));
    for (size_t k = 0; k < m->class_count; k++)
        ok &= json_put(roles, NULL, cJSON_CreateString(role_name(&m->roles, k)));
    for (size_t i = 0; i < COUNT_OF(carried); i++) {
        const cJSON *item = settings_get(m->pipeline, carried[i]);
        ok &= json_put(description, carried[i], item ? cJSON_Duplicate(item, true) : cJSON_CreateNull());
    }
    return ok;
}

bci_status describe_model(const char *path, cJSON *description, bci_error *err) {
    bci_model *m;
    TRY(bci_model_load(path, &m, err));
    double *delays = ARENA_NEW(&m->memory, double, m->node_count);
    bool ok = delays && cJSON_AddStringToObject(description, "name", path) &&
              cJSON_AddStringToObject(description, "format", "model") &&
              json_put(description, "classes", cJSON_CreateStringArray(m->classes, (int)m->class_count)) &&
              cJSON_AddBoolToObject(description, "needs_markers", m->needs_markers) &&
              cJSON_AddBoolToObject(description, "control", m->is_control) &&
              json_put(description, "origin", cJSON_Duplicate(m->origin, true)) && add_card(m, description) &&
              cJSON_AddArrayToObject(description, "events") && cJSON_AddArrayToObject(description, "warnings");
    cJSON *streams = cJSON_AddArrayToObject(description, "streams"),
          *stages = cJSON_AddArrayToObject(description, "stages");
    for (size_t i = 0; i < m->input_count && ok; i++)
        ok = add_input(&m->inputs[i], streams);
    ok = ok && add_stages(m, delays, stages);
    bci_model_free(m);
    return ok ? BCI_OK : fail_memory(err);
}

static void add_inputs_text(const cJSON *streams, buffer *out) {
    for (const cJSON *s = streams->child; s; s = s->next) {
        const cJSON *channels = settings_get(s, "channels");
        const char *unit = settings_text(channels->child, "unit");
        buffer_format(out, "%-12s%d channels at %g Hz%s%s:", "needs", cJSON_GetArraySize(channels),
                      settings_number(s, "rate"), *unit ? " in " : "", unit);
        for (const cJSON *c = channels->child; c; c = c->next)
            buffer_format(out, " %s", settings_text(c, "name"));
        buffer_text(out, "\n");
    }
}

void describe_model_text(const cJSON *description, buffer *out) {
    buffer_format(out, "%s: a model%s\n\n%-11s", settings_text(description, "name"),
                  settings_bool(description, "control") ? ", and a control that answers at random" : "", "classes");
    for (const cJSON *k = settings_get(description, "classes")->child; k; k = k->next)
        buffer_format(out, " %s", k->valuestring);
    buffer_text(out, "\n");
    add_inputs_text(settings_get(description, "streams"), out);
    if (settings_bool(description, "needs_markers"))
        buffer_format(out, "%-12sonce after each marker\n", "decides");
    for (const cJSON *line = settings_get(description, "card")->child; line; line = line->next)
        buffer_format(out, "%-11s %s\n", line->string, line->valuestring);
    buffer_text(out, "\n");
    for (const cJSON *fact = settings_get(description, "origin")->child; fact; fact = fact->next)
        if (cJSON_IsNumber(fact))
            buffer_format(out, "%-11s %.15g\n", fact->string, fact->valuedouble);
        else if (cJSON_IsString(fact) || cJSON_IsTrue(fact))
            buffer_format(out, "%-11s %s\n", fact->string, cJSON_IsTrue(fact) ? "yes" : fact->valuestring);
    buffer_format(out, "\n%-20s %-17s %13s %9s %9s %11s\n", "stage", "gives", "shape", "a second", "delay",
                  "parameters");
    for (const cJSON *s = settings_get(description, "stages")->child; s; s = s->next) {
        char size[48], rate[24] = "-";
        snprintf(size, sizeof size, "%zu x %zu", settings_size(s, "rows"), settings_size(s, "columns"));
        if (settings_number(s, "per_second") > 0)
            snprintf(rate, sizeof rate, "%.4g", settings_number(s, "per_second"));
        buffer_format(out, "%-20s %-17s %13s %9s %7.3f s %11zu\n", settings_text(s, "name"), settings_text(s, "gives"),
                      size, rate, settings_number(s, "delay"), settings_size(s, "parameters"));
    }
}
