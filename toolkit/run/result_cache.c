/* A cached result is a head, the predictions, the notes, the sums, the model, and a hash of all those. Its key covers
 * the program's build, so numbers and structures lie as they do in memory. */
#include "toolkit/run/result_cache.h"

#include <inttypes.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "core/os/folder.h"

#define PIECE_VERSION "piece 1"

typedef struct head {
    char version[8];
    fingerprint key;
    live_tally live;
    double seconds;
    uint64_t chosen; /* from 1; 0 for a shuffled fold that could not be fitted */
} head;

static uint64_t owner_of(const char *pipeline_name, const char *subject_name) {
    return hash_text(hash_text(0, pipeline_name), subject_name);
}

/* With the job's place, so that a cached result under another's name is not taken for it. */
static fingerprint key_of(const subject_batch *s, const fold_job *t) {
    const uint64_t *words = s->pipelines[t->pipeline].fingerprint.words;
    const uint64_t all[] = {words[0], words[1], hash_text(0, s->study->subjects[t->subject].name), t->kind, t->index};
    return fingerprint_bytes(all, sizeof all);
}

static void piece_path(const study *s, const char *folder, const fold_job *t, char path[PATH_MAX]) {
    static const char *const kinds[] = {[JOB_FOLD] = "fold", [JOB_SHUFFLED] = "shuffled", [JOB_EXPORT] = "model"};
    snprintf(path, PATH_MAX, "%s/%016" PRIx64 ".%s-%zu", folder,
             owner_of(s->experiment->pipelines[t->pipeline].name, s->subjects[t->subject].name), kinds[t->kind],
             t->index + 1);
}

static void put_block(buffer *out, const void *data, size_t size) {
    buffer_add(out, &size, sizeof size);
    buffer_add(out, data, size);
}

typedef struct json_head {
    int type, children;
    double number;
} json_head;

/* Not as text, which would round a number's last bit and lose NaN. */
static void put_json(buffer *out, const cJSON *json) {
    json_head h = json ? (json_head){json->type & 0xFF, cJSON_GetArraySize(json), json->valuedouble} : (json_head){0};
    buffer_add(out, &h, sizeof h);
    if (h.type == cJSON_String)
        put_block(out, json->valuestring, strlen(json->valuestring) + 1);
    for (const cJSON *item = json ? json->child : NULL; item; item = item->next) {
        if (h.type == cJSON_Object)
            put_block(out, item->string, strlen(item->string) + 1);
        put_json(out, item);
    }
}

static bci_status write_unsynced(const char *path, const buffer *content, bci_error *err) {
    TRY(buffer_check(content, err));
    FILE *file = fopen(path, "wbe");
    bool written = file && fwrite(content->data, content->size, 1, file) == 1;
    return file && fclose(file) == 0 && written ? BCI_OK : fail_errno(err, "%s: cannot write it", path);
}

static bci_status write_piece(const study *s, const fold_job *t, const buffer *cached_result, bci_error *err) {
    char temporary[PATH_MAX], path[PATH_MAX];
    piece_path(s, s->staging, t, temporary);
    piece_path(s, s->result_folder, t, path);
    TRY(write_unsynced(temporary, cached_result, err));
    if (rename(temporary, path) == 0)
        return BCI_OK;
    TRY(folder_make(s->result_folder, err));
    return rename(temporary, path) == 0 ? BCI_OK : fail_errno(err, "%s: cannot write it", path);
}

bci_status result_keep(const subject_batch *s, const fold_job *t, const buffer *model, bci_error *err) {
    const head h = {PIECE_VERSION, key_of(s, t), t->live, t->seconds,
                    t->chosen ? (uint64_t)(t->chosen - s->pipelines[t->pipeline].candidates) + 1 : 0};
    buffer cached_result = {0};
    buffer_add(&cached_result, &h, sizeof h);
    put_block(&cached_result, t->predictions.items.data, t->predictions.items.size);
    put_block(&cached_result, t->predictions.values.data, t->predictions.values.size);
    put_json(&cached_result, t->notes);
    buffer_add(&cached_result, &t->sums, sizeof t->sums);
    put_block(&cached_result, model->data, model->size);
    const fingerprint checksum = fingerprint_bytes(cached_result.data, cached_result.size);
    buffer_add(&cached_result, &checksum, sizeof checksum);
    bci_status status = write_piece(s->study, t, &cached_result, err);
    buffer_free(&cached_result);
    return status;
}

/* After any failure, `bad` stays set and nothing more is taken. */
typedef struct cursor {
    const uint8_t *at;
    size_t left;
    bool bad;
} cursor;

static const void *skip(cursor *c, size_t size) {
    c->bad |= size > c->left;
    if (c->bad)
        return NULL;
    c->left -= size;
    c->at += size;
    return c->at - size;
}

static void take(cursor *c, void *to, size_t size) {
    const void *from = skip(c, size);
    if (from)
        memcpy(to, from, size);
}

static const char *take_block(cursor *c, size_t *size) {
    *size = 0;
    take(c, size, sizeof *size);
    return skip(c, *size);
}

static void take_buffer(cursor *c, buffer *to) {
    size_t size;
    const char *from = take_block(c, &size);
    if (from && size > 0)
        buffer_add(to, from, size);
    c->bad |= to->failed;
}

static const char *take_text(cursor *c) {
    size_t size;
    const char *text = take_block(c, &size);
    c->bad |= !text || size == 0 || text[size - 1] != '\0';
    return c->bad ? "" : text;
}

static cJSON *new_json(cursor *c, const json_head *h) {
    switch (h->type) {
    case cJSON_False:
    case cJSON_True:
        return cJSON_CreateBool(h->type == cJSON_True);
    case cJSON_NULL:
        return cJSON_CreateNull();
    case cJSON_Number:
        return cJSON_CreateNumber(h->number);
    case cJSON_String:
        return cJSON_CreateString(take_text(c));
    case cJSON_Array:
        return cJSON_CreateArray();
    case cJSON_Object:
        return cJSON_CreateObject();
    default:
        return NULL;
    }
}

static cJSON *take_json(cursor *c, int depth) {
    json_head h = {0};
    take(c, &h, sizeof h);
    cJSON *json = new_json(c, &h);
    c->bad |= (!json && h.type) || depth > CJSON_NESTING_LIMIT;
    for (int i = 0; i < h.children && !c->bad; i++) {
        const char *name = h.type == cJSON_Object ? take_text(c) : NULL;
        bool added = json_put(json, name, take_json(c, depth + 1));
        c->bad |= !added;
    }
    return json;
}

/* Whether the report may use their numbers as indexes. */
static bool predictions_fit(const predictions *p, const cohort *c, const fold_job *t) {
    size_t count = predictions_count(p);
    bool fit = p->items.size % sizeof(prediction) == 0 && p->values.size == count * c->class_count * sizeof(float);
    for (size_t i = 0; i < count && fit; i++) {
        const prediction *item = predictions_at(p, i);
        fit = item->trial < c->trial_count && item->fold == t->index && item->truth >= 0 &&
              item->truth == c->trials[item->trial].class_index && item->label >= -1 &&
              item->label < (int)c->class_count;
    }
    return fit;
}

static bool sums_are_whole(const task_sums *sums) {
    bool whole = sums->count <= MOST_TASK_SUMS;
    for (size_t i = 0; i < MOST_TASK_SUMS; i++)
        whole &= sums->items[i].name[TASK_SUM_NAME_SIZE - 1] == '\0';
    return whole;
}

static bool read_piece(const subject_batch *s, const file_view *file, fold_job *t, buffer *model) {
    const fingerprint key = key_of(s, t);
    head h;
    if (file->size < sizeof h + sizeof(fingerprint))
        return false;
    cursor c = {file->data, file->size - sizeof(fingerprint)};
    memcpy(&h, file->data, sizeof h);
    if (memcmp(h.version, PIECE_VERSION, sizeof h.version) != 0 || memcmp(&h.key, &key, sizeof key) != 0)
        return false;
    const fingerprint checksum = fingerprint_bytes(c.at, c.left);
    const planned *choices = &s->pipelines[t->pipeline];
    if (memcmp(&checksum, c.at + c.left, sizeof checksum) != 0 || h.chosen > choices->count ||
        (!h.chosen && t->kind != JOB_SHUFFLED))
        return false;
    skip(&c, sizeof h);
    take_buffer(&c, &t->predictions.items);
    take_buffer(&c, &t->predictions.values);
    t->notes = take_json(&c, 0);
    task_sums sums = {0};
    take(&c, &sums, sizeof sums);
    take_buffer(&c, model);
    if (c.bad || !sums_are_whole(&sums) || !predictions_fit(&t->predictions, &s->cohort, t))
        return false;
    t->live = h.live;
    t->sums = sums;
    t->seconds = h.seconds;
    t->chosen = h.chosen ? &choices->candidates[h.chosen - 1] : NULL;
    return true;
}

bool result_reuse(const subject_batch *s, fold_job *t, buffer *model) {
    char path[PATH_MAX];
    piece_path(s->study, s->study->result_folder, t, path);
    file_view file;
    if (file_open(path, &file, NULL) != BCI_OK)
        return false;
    bool sound = read_piece(s, &file, t, model);
    file_close(&file);
    if (!sound) {
        job_free(t);
        buffer_free(model);
    }
    return sound;
}

static int compare_owners(const void *a, const void *b) {
    return (*(const uint64_t *)a > *(const uint64_t *)b) - (*(const uint64_t *)a < *(const uint64_t *)b);
}

/* Removes the cached results of these owners, or else those of all others. Frees `owners`. */
static void remove_pieces(const char *path, uint64_t *owners, size_t count, bool theirs) {
    qsort(owners, count, sizeof *owners, compare_owners);
    folder_reader entry;
    folder_open(path, &entry);
    while (folder_next(&entry)) {
        uint64_t owner = strtoull(entry.name, NULL, 16);
        if (entry.name[0] != '.' && (bsearch(&owner, owners, count, sizeof *owners, compare_owners) != NULL) == theirs)
            folder_remove_entry(&entry);
    }
    folder_close(&entry);
    free(owners);
}

bci_status results_forget(const study *s, bci_error *err) {
    const experiment *e = s->experiment;
    uint64_t *owners = calloc(e->pipeline_count * s->subject_count, sizeof *owners);
    if (!owners)
        return fail_memory(err);
    size_t count = 0;
    for (size_t p = 0; p < e->pipeline_count; p++)
        for (size_t i = 0; i < s->subject_count; i++)
            if (s->subjects[i].scored)
                owners[count++] = owner_of(e->pipelines[p].name, s->subjects[i].name);
    remove_pieces(s->result_folder, owners, count, true);
    return BCI_OK;
}

bci_status results_prune(const study *s, bci_error *err) {
    const cJSON *pipelines = settings_get(s->experiment->json, "pipelines"); /* also those that this run leaves out */
    uint64_t *owners = calloc((size_t)cJSON_GetArraySize(pipelines) * s->subject_count, sizeof *owners);
    if (!owners)
        return fail_memory(err);
    size_t count = 0;
    for (const cJSON *p = pipelines->child; p; p = p->next)
        for (size_t i = 0; i < s->subject_count; i++)
            owners[count++] = owner_of(settings_text(p, "name"), s->subjects[i].name);
    remove_pieces(s->result_folder, owners, count, false);
    return BCI_OK;
}
