#include "toolkit/evaluate/study/fingerprint.h"

#include "core/base/names.h"
#include "core/os/path.h"
#include "core/os/shared_library.h"
#include "core/signal/text/word_learning.h"
#include "toolkit/data/files/listing.h"
#include "toolkit/evaluate/study/study.h"
#include "toolkit/plan/task_kinds.h"

#include <cblas.h>
#include <string.h>

#define XXH_INLINE_ALL
#include <xxhash.h>

typedef XXH3_state_t hasher;

/* Keys of an experiment or a pipeline that only describe it or choose the work. What "dataset" and "select" lead to is
 * hashed as loaded. */
static const char *const idle_keys[] = {"about", "audit", "dataset", "select", "pipelines"};
/* Keys whose texts are no side files: a class "left" has nothing to do with a folder left/ of recordings. The files of
 * stages are found from the plan, which has their defaults too. */
static const char *const plain_keys[] = {"name",  "subject", "classes", "idle",   "keys",
                                         "trial", "split",   "score",   "stages", "read"};

#define ADD_VALUE(h, value) XXH3_128bits_update(h, &(value), sizeof(value))

static void add_bytes(hasher *h, const void *data, size_t size) {
    ADD_VALUE(h, size);
    XXH3_128bits_update(h, data, size);
}

static void add_text(hasher *h, const char *text) {
    add_bytes(h, text, text ? strlen(text) + 1 : 0);
}

static void begin(hasher *h, fingerprint before) {
    XXH3_INITSTATE(h);
    XXH3_128bits_reset(h);
    ADD_VALUE(h, before);
}

static fingerprint finish(const hasher *h) {
    XXH128_hash_t hash = XXH3_128bits_digest(h);
    return (fingerprint){{hash.low64, hash.high64}};
}

fingerprint fingerprint_bytes(const void *data, size_t size) {
    XXH128_hash_t hash = XXH3_128bits(data, size);
    return (fingerprint){{hash.low64, hash.high64}};
}

/* A file that cannot be read adds nothing: a job that needs it fails, and is not kept. */
static void add_file(hasher *h, const char *path) {
    FILE *file = file_is_regular(path) ? fopen(path, "rbe") : NULL;
    if (!file)
        return;
    char block[1 << 15];
    size_t size;
    do {
        size = fread(block, 1, sizeof block, file);
        add_bytes(h, block, size);
    } while (size == sizeof block);
    fclose(file);
}

static void add_build(const loaded_code *code, void *h) {
    if (code->build_id)
        add_bytes(h, code->build_id, code->build_id_size);
    else
        add_file(h, code->path);
}

fingerprint fingerprint_study(const study *s) {
    hasher h;
    begin(&h, (fingerprint){0});
    library_visit_loaded(add_build, &h);
    const char *texts[] = {kernel_level_name(kernel_level_chosen()),
                           openblas_get_corename(),
                           s->experiment->name,
                           s->corpus->name,
                           s->corpus->credit,
                           s->corpus->licence,
                           s->keys ? s->keys->warning : NULL};
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        add_text(&h, texts[i]);
    ADD_VALUE(&h, s->corpus->simulated);
    ADD_VALUE(&h, s->experiment->seed);
    for (size_t i = 0; s->keys && i < s->keys->count; i++) {
        const flicker_key *key = &s->keys->keys[i];
        add_text(&h, key->label);
        add_text(&h, key->text);
        ADD_VALUE(&h, key->frequency);
        ADD_VALUE(&h, key->phase);
    }
    return finish(&h);
}

static void add_stream(hasher *h, const stream *s) {
    add_text(h, s->name);
    ADD_VALUE(h, s->rate);
    ADD_VALUE(h, s->channel_count);
    for (const channel *c = s->channels; c < s->channels + s->channel_count; c++) {
        add_text(h, c->name);
        add_text(h, c->unit);
        ADD_VALUE(h, c->kind);
    }
    add_bytes(h, s->values, s->samples * s->channel_count * sizeof *s->values);
    add_bytes(h, s->times, s->samples * sizeof *s->times);
    add_bytes(h, s->arrivals, s->arrivals ? s->samples * sizeof *s->arrivals : 0);
}

static void add_recording(hasher *h, const recording *r) {
    const size_t counts[] = {r->stream_count, r->event_count, r->tag_count};
    ADD_VALUE(h, counts);
    for (size_t i = 0; i < r->stream_count; i++)
        add_stream(h, r->streams[i]);
    for (const event *e = r->events; e < r->events + r->event_count; e++) {
        ADD_VALUE(h, e->onset);
        ADD_VALUE(h, e->duration);
        add_text(h, e->label);
    }
    for (const tag *t = r->tags; t < r->tags + r->tag_count; t++) {
        add_text(h, t->key);
        add_text(h, t->value);
    }
}

/* If one pipeline pools subjects, the others see the whole cohort too: its classes, and its numbers for trials. */
fingerprint fingerprint_batch(const subject_batch *batch) {
    hasher h;
    begin(&h, batch->study->fingerprint);
    for (const member *m = batch->cohort.members; m < batch->cohort.members + batch->cohort.member_count; m++) {
        add_text(&h, m->name);
        ADD_VALUE(&h, m->subject);
        add_recording(&h, m->recording);
    }
    return finish(&h);
}

static void add_json(hasher *h, const cJSON *json) {
    const int facts[] = {json->type & 0xFF, cJSON_GetArraySize(json)};
    ADD_VALUE(h, facts);
    add_text(h, json->string);
    add_text(h, json->valuestring);
    ADD_VALUE(h, json->valuedouble);
    for (const cJSON *item = json->child; item; item = item->next)
        add_json(h, item);
}

typedef struct file_search {
    hasher hasher;
    const study *study;
    arena memory;
    bool *seen; /* [node] */
} file_search;

static bci_status add_path(file_search *files, const char *path, bci_error *err) {
    if (!path)
        return fail_memory(err);
    listing in_folder = {0};
    if (file_is_folder(path) && listing_read(&files->memory, path, &in_folder, err) == BCI_ERROR_MEMORY)
        return BCI_ERROR_MEMORY;
    ADD_VALUE(&files->hasher, in_folder.count);
    for (size_t i = 0; i < in_folder.count; i++) {
        add_text(&files->hasher, in_folder.names[i]);
        TRY(add_path(files, arena_format(&files->memory, "%s/%s", path, in_folder.names[i]), err));
    }
    add_file(&files->hasher, path);
    return BCI_OK;
}

/* Any text may name a file or a folder, beside the experiment or with the data; but "." and "/" are a speller's keys.
 */
static bci_status add_side_files(file_search *files, const cJSON *json, bci_error *err) {
    for (const cJSON *item = json->child; item; item = item->next)
        TRY(add_side_files(files, item, err));
    const char *name = cJSON_GetStringValue(json);
    if (cJSON_IsArray(json) && !json->child && json->string && strcmp(json->string, "words") == 0)
        name = SYSTEM_WORD_LIST;
    if (!name || !name[strspn(name, "./")])
        return BCI_OK;
    TRY(add_path(files, path_beside(&files->memory, files->study->experiment->path, name), err));
    return name[0] == '/'
               ? BCI_OK
               : add_path(files, arena_format(&files->memory, "%s/%s", files->study->corpus->folder, name), err);
}

/* Leaves out the keys that cannot name a file: a job's name, and the choices in `table`. */
static bci_status add_named_files(file_search *files, const setting *table, const cJSON *settings, bci_error *err) {
    for (const setting *key = table; key && key->name; key++)
        if (!key->choices && strcmp(key->name, "name") != 0 && settings_get(settings, key->name))
            TRY(add_side_files(files, settings_get(settings, key->name), err));
    return BCI_OK;
}

static bci_status add_settings(file_search *files, const cJSON *object, bci_error *err) {
    for (const cJSON *key = object->child; key; key = key->next) {
        if (names_find(idle_keys, COUNT_OF(idle_keys), key->string) >= 0)
            continue;
        add_json(&files->hasher, key);
        if (strcmp(key->string, "task") == 0 && task_kind_of(key))
            TRY(add_named_files(files, task_kind_of(key)->settings, key, err));
        else if (names_find(plain_keys, COUNT_OF(plain_keys), key->string) < 0)
            TRY(add_side_files(files, key, err));
    }
    return BCI_OK;
}

/* The engine opens no files, so only a node with a fitter can have any. */
static bci_status add_node(file_search *files, const plan_node *node, bci_error *err) {
    if (files->seen[node->index])
        return BCI_OK;
    files->seen[node->index] = true;
    for (size_t port = 0; port < node->input_count; port++)
        TRY(add_node(files, node->inputs[port], err));
    return node->fitter ? add_named_files(files, node->type->settings, node->settings, err) : BCI_OK;
}

static bci_status add_pipeline(file_search *files, const subject_batch *batch, size_t index, bci_error *err) {
    files->seen = ARENA_NEW(&files->memory, bool, batch->plan.node_count);
    if (!files->seen)
        return fail_memory(err);
    TRY(add_settings(files, batch->study->experiment->json, err));
    TRY(add_settings(files, batch->study->experiment->pipelines[index].json, err));
    for (size_t i = 0; i < batch->pipelines[index].count; i++)
        TRY(add_node(files, batch->pipelines[index].candidates[i].last, err));
    return BCI_OK;
}

bci_status fingerprint_pipeline(const subject_batch *batch, size_t index, fingerprint *out, bci_error *err) {
    file_search files = {.study = batch->study};
    begin(&files.hasher, batch->fingerprint);
    bci_status status = add_pipeline(&files, batch, index, err);
    *out = finish(&files.hasher);
    arena_free(&files.memory);
    return status;
}
