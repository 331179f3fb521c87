/* What a page needs to know once. */
#include "core/base/names.h"
#include "core/engine/decoding/typing.h"
#include "core/signal/key_table.h"
#include "core/signal/model_card.h"
#include "runtime/console/assets.h"
#include "runtime/console/console.h"
#include "runtime/console/protocol.h"
#include "runtime/loop/recorded.h"

#include <string.h>

#define DEFAULT_KEYS "speller-keys.csv"
#define SAVED_KEYS "keys.csv"

static bci_status add_protocol(const file_view *file, cJSON *list, bci_error *err) {
    cJSON *protocol;
    TRY(protocol_parse(file, &protocol, err));
    return json_put(list, NULL, protocol) ? BCI_OK : fail_memory(err);
}

static bool is_protocol(const file_view *asset) {
    return strcmp(path_extension(asset->path), ".json") == 0;
}

static bci_status find_built_in(arena *memory, const char *name, const file_view **found, bci_error *err) {
    suggestion near = {.wrong = name};
    for (*found = console_assets; (*found)->path; ++*found) {
        const char *stem = arena_text_n(memory, (*found)->path, strcspn((*found)->path, "."));
        if (!stem)
            return fail_memory(err);
        if (!is_protocol(*found))
            continue;
        if (strcmp(stem, name) == 0)
            return BCI_OK;
        suggestion_offer(&near, stem);
    }
    return fail(err, "no protocol is named \"%s\"; %s", name, suggestion_text(&near));
}

/* `first` is a path, the name of a protocol that is built in, or NULL. */
static bci_status add_protocols(arena *memory, const char *first, cJSON *list, bci_error *err) {
    const file_view *named = NULL;
    if (first && !strpbrk(first, "./") && (!file_exists(first) || file_is_folder(first))) {
        TRY(find_built_in(memory, first, &named, err));
        TRY(add_protocol(named, list, err));
    } else if (first) {
        file_view file;
        TRY(file_open(first, &file, err));
        bci_status status = add_protocol(&file, list, err);
        file_close(&file);
        TRY(status);
    }
    for (const file_view *asset = console_assets; asset->path; asset++)
        if (is_protocol(asset) && asset != named)
            TRY(add_protocol(asset, list, err));
    return BCI_OK;
}

static bci_status copy_file(const char *path, arena *a, file_view *copy, bci_error *err) {
    file_view file;
    TRY(file_open(path, &file, err));
    *copy = (file_view){path, arena_copy(a, file.data, file.size, 1), file.size};
    file_close(&file);
    return copy->data ? BCI_OK : fail_memory(err);
}

static bci_status add_keys(console *c, const char *path, cJSON *list, bci_error *err) {
    if (path)
        TRY(copy_file(path, &c->memory, &c->keys, err));
    for (const file_view *asset = console_assets; !path && asset->path; asset++)
        if (strcmp(asset->path, DEFAULT_KEYS) == 0)
            c->keys = *asset;
    key_table table;
    TRY(key_table_parse(&c->keys, &c->memory, &table, err));
    bool ok = true;
    for (size_t i = 0; i < table.count && ok; i++) {
        const flicker_key *key = &table.keys[i];
        cJSON *item = cJSON_CreateObject();
        ok = json_put(list, NULL, item) && cJSON_AddStringToObject(item, "label", key->label) &&
             cJSON_AddStringToObject(item, "text", key->text) &&
             cJSON_AddNumberToObject(item, "frequency", key->frequency) &&
             cJSON_AddNumberToObject(item, "phase", key->phase);
    }
    return ok ? BCI_OK : fail_memory(err);
}

static bool add_media(const media *m, cJSON *list) {
    bool ok = list;
    for (size_t i = 0; i < m->count && ok; i++) {
        cJSON *item = cJSON_CreateObject();
        ok = json_put(list, NULL, item) && cJSON_AddStringToObject(item, "file", m->names[i]) &&
             cJSON_AddStringToObject(item, "type", media_type(m->names[i]));
    }
    return ok;
}

/* Seconds from a cue to the end of the model's last window; 0 if it slides. */
static double seconds_after_cue(const bci_model *model) {
    double most = 0;
    for (const model_node *node = model->nodes; node < model->nodes + model->node_count; node++) {
        const stage *s = node->stage;
        double end = settings_number(s->settings, "start") + (double)s->out.rows / s->out.rate;
        most = s->type->mark && end > most ? end : most;
    }
    return most;
}

/* The stage that has the model's words, or NULL. */
static const stage *speller_of(const bci_model *model) {
    for (size_t n = 0; model && n < model->node_count; n++)
        if (keyboard_of(model->nodes[n].stage))
            return model->nodes[n].stage;
    return NULL;
}

static bool add_model(const sink *s, cJSON *item) {
    const bci_model *model = s->model;
    bool ok = json_put(item, "classes", cJSON_CreateStringArray(model->classes, (int)model->class_count)) &&
              cJSON_AddBoolToObject(item, "cued", model->needs_markers) &&
              cJSON_AddBoolToObject(item, "control", model->is_control) && json_put(item, "card", model_card(model)) &&
              cJSON_AddNumberToObject(item, "seconds", seconds_after_cue(model));
    if (speller_of(model))
        ok = ok && cJSON_AddNumberToObject(item, "pause", settings_number(speller_of(model)->settings, "pause"));
    if (s->node < 0)
        return ok;
    const shape *cleaned = &model->nodes[s->node].stage->out;
    return ok && cJSON_AddStringToObject(item, "stage", model->nodes[s->node].name) &&
           json_put(item, "channels", cJSON_CreateStringArray(cleaned->names, (int)cleaned->cols));
}

static bci_status describe(console *c, cJSON *root, bci_error *err) {
    const cJSON *settings = c->sink->settings;
    TRY(add_protocols(&c->memory, settings_text(settings, "protocol"), cJSON_AddArrayToObject(root, "protocols"), err));
    TRY(add_keys(c, settings_text(settings, "keyboard"), cJSON_AddArrayToObject(root, "keys"), err));
    bool ok = add_media(&c->media, cJSON_AddArrayToObject(root, "media")) &&
              (!c->sink->model || add_model(c->sink, cJSON_AddObjectToObject(root, "model")));
    c->setup = ok ? cJSON_PrintUnformatted(root) : NULL;
    return c->setup ? BCI_OK : fail_memory(err);
}

/* A model that has words expects its own suggestions on the keys. */
static bci_status load_words(console *c, bci_error *err) {
    const char *path = settings_text(c->sink->settings, "words");
    const stage *speller = speller_of(c->sink->model);
    if (speller && path)
        return fail_usage(err, "the model has words of its own; drop --words, or train it with that text as \"words\"");
    if (speller)
        c->words = keyboard_of(speller)->words;
    else if (path || file_exists(SYSTEM_WORD_LIST))
        TRY(words_read(&path, path != NULL, &c->memory, &c->words, err));
    return BCI_OK;
}

bci_status console_load(console *c, bci_error *err) {
    const char *pictures = settings_text(c->sink->settings, "pictures");
    if (pictures)
        TRY(media_list(pictures, &c->memory, &c->media, err));
    TRY(load_words(c, err));
    cJSON *root = cJSON_CreateObject();
    bci_status status = describe(c, root, err);
    cJSON_Delete(root);
    return status;
}

static bci_status save_keys(const console *c, const char *path, arena *a, bci_error *err) {
    if (!file_exists(path))
        return file_write(path, c->keys.data, c->keys.size, err);
    file_view there;
    TRY(copy_file(path, a, &there, err));
    if (there.size != c->keys.size || memcmp(there.data, c->keys.data, there.size) != 0)
        return fail(err,
                    "%s is another keyboard's table, which training would use; record into another folder, or "
                    "give it as --keyboard",
                    path);
    return BCI_OK;
}

bci_status console_save_keys(console *c, bci_error *err) {
    const char *recorded = loop_recording(c->sink->loop);
    if (!recorded)
        return BCI_OK;
    arena memory = {0};
    const char *path = path_beside(&memory, recorded, SAVED_KEYS);
    bci_status status = path ? save_keys(c, path, &memory, err) : fail_memory(err);
    arena_free(&memory);
    return status;
}
