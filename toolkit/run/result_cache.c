/* A cached result is a head, the predictions, the singles, the notes, the sums, the model, and a hash of all those. Its
 * key covers the program's build, so numbers and structures lie as they do in memory. */
#include "toolkit/run/result_cache.h"

#include <inttypes.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "core/os/folder.h"

#define CACHE_VERSION "piece 1"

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
static fingerprint key_of(const subject_batch *batch, const fold_job *job) {
    const uint64_t *words = batch->pipelines[job->pipeline].fingerprint.words;
    const uint64_t all[] = {words[0], words[1], hash_text(0, batch->study->subjects[job->subject].name), job->kind,
                            job->index};
    return fingerprint_bytes(all, sizeof all);
}

static void cached_path(const study *s, const char *folder, const fold_job *job, char path[PATH_MAX]) {
    static const char *const kinds[] = {[JOB_FOLD] = "fold", [JOB_SHUFFLED] = "shuffled", [JOB_EXPORT] = "model"};
    snprintf(path, PATH_MAX, "%s/%016" PRIx64 ".%s-%zu", folder,
             owner_of(s->experiment->pipelines[job->pipeline].name, s->subjects[job->subject].name), kinds[job->kind],
             job->index + 1);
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

static bci_status write_cached(const study *s, const fold_job *job, const buffer *cached_result, bci_error *err) {
    char temporary[PATH_MAX], path[PATH_MAX];
    cached_path(s, s->staging, job, temporary);
    cached_path(s, s->result_folder, job, path);
    TRY(write_unsynced(temporary, cached_result, err));
    if (rename(temporary, path) == 0)
        return BCI_OK;
    TRY(folder_make(s->result_folder, err));
    return rename(temporary, path) == 0 ? BCI_OK : fail_errno(err, "%s: cannot write it", path);
}

bci_status result_keep(const subject_batch *batch, const fold_job *job, const buffer *model, bci_error *err) {
    const head h = {CACHE_VERSION, key_of(batch, job), job->live, job->seconds,
                    job->chosen ? (uint64_t)(job->chosen - batch->pipelines[job->pipeline].candidates) + 1 : 0};
    buffer cached_result = {0};
    buffer_add(&cached_result, &h, sizeof h);
    put_block(&cached_result, job->predictions.items.data, job->predictions.items.size);
    put_block(&cached_result, job->predictions.values.data, job->predictions.values.size);
    put_block(&cached_result, job->singles.items.data, job->singles.items.size);
    put_block(&cached_result, job->singles.values.data, job->singles.values.size);
    put_json(&cached_result, job->notes);
    buffer_add(&cached_result, &job->sums, sizeof job->sums);
    put_block(&cached_result, model->data, model->size);
    const fingerprint checksum = fingerprint_bytes(cached_result.data, cached_result.size);
    buffer_add(&cached_result, &checksum, sizeof checksum);
    bci_status status = write_cached(batch->study, job, &cached_result, err);
    buffer_free(&cached_result);
    return status;
}

/* After any failure, `bad` stays set and nothing more is taken. */
typedef struct cursor {
    const uint8_t *at;
    size_t left;
    bool bad;
} cursor;

static const void *skip(cursor *in, size_t size) {
    in->bad |= size > in->left;
    if (in->bad)
        return NULL;
    in->left -= size;
    in->at += size;
    return in->at - size;
}

static void take(cursor *in, void *to, size_t size) {
    const void *from = skip(in, size);
    if (from)
        memcpy(to, from, size);
}

static const char *take_block(cursor *in, size_t *size) {
    *size = 0;
    take(in, size, sizeof *size);
    return skip(in, *size);
}

static void take_buffer(cursor *in, buffer *to) {
    size_t size;
    const char *from = take_block(in, &size);
    if (from && size > 0)
        buffer_add(to, from, size);
    in->bad |= to->failed;
}

static const char *take_text(cursor *in) {
    size_t size;
    const char *text = take_block(in, &size);
    in->bad |= !text || size == 0 || text[size - 1] != '\0';
    return in->bad ? "" : text;
}

static cJSON *new_json(cursor *in, const json_head *h) {
    switch (h->type) {
    case cJSON_False:
    case cJSON_True:
        return cJSON_CreateBool(h->type == cJSON_True);
    case cJSON_NULL:
        return cJSON_CreateNull();
    case cJSON_Number:
        return cJSON_CreateNumber(h->number);
    case cJSON_String:
        return cJSON_CreateString(take_text(in));
    case cJSON_Array:
        return cJSON_CreateArray();
    case cJSON_Object:
        return cJSON_CreateObject();
    default:
        return NULL;
    }
}

static cJSON *take_json(cursor *in, int depth) {
    json_head h = {0};
    take(in, &h, sizeof h);
    cJSON *json = new_json(in, &h);
    in->bad |= (!json && h.type) || depth > CJSON_NESTING_LIMIT;
    for (int i = 0; i < h.children && !in->bad; i++) {
        const char *name = h.type == cJSON_Object ? take_text(in) : NULL;
        bool added = json_put(json, name, take_json(in, depth + 1));
        in->bad |= !added;
    }
    return json;
}

/* Whether the report may use their numbers as indexes. */
static bool predictions_fit(const predictions *p, const cohort *c, const fold_job *job) {
    size_t count = predictions_count(p);
    bool fit = p->items.size % sizeof(prediction) == 0 && p->values.size == count * c->class_count * sizeof(float);
    for (size_t i = 0; i < count && fit; i++) {
        const prediction *item = predictions_at(p, i);
        fit = item->trial < c->trial_count && item->fold == job->index && item->truth >= 0 &&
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

static bool read_cached(const subject_batch *batch, const file_view *file, fold_job *job, buffer *model) {
    const fingerprint key = key_of(batch, job);
    head h;
    if (file->size < sizeof h + sizeof(fingerprint))
        return false;
    cursor in = {file->data, file->size - sizeof(fingerprint)};
    memcpy(&h, file->data, sizeof h);
    if (memcmp(h.version, CACHE_VERSION, sizeof h.version) != 0 || memcmp(&h.key, &key, sizeof key) != 0)
        return false;
    const fingerprint checksum = fingerprint_bytes(in.at, in.left);
    const planned_pipeline *choices = &batch->pipelines[job->pipeline];
    if (memcmp(&checksum, in.at + in.left, sizeof checksum) != 0 || h.chosen > choices->count ||
        (!h.chosen && job->kind != JOB_SHUFFLED))
        return false;
    skip(&in, sizeof h);
    take_buffer(&in, &job->predictions.items);
    take_buffer(&in, &job->predictions.values);
    job->singles.class_count = job->predictions.class_count;
    take_buffer(&in, &job->singles.items);
    take_buffer(&in, &job->singles.values);
    job->notes = take_json(&in, 0);
    task_sums sums = {0};
    take(&in, &sums, sizeof sums);
    take_buffer(&in, model);
    if (in.bad || !sums_are_whole(&sums) || !predictions_fit(&job->predictions, &batch->cohort, job) ||
        !predictions_fit(&job->singles, &batch->cohort, job))
        return false;
    job->live = h.live;
    job->sums = sums;
    job->seconds = h.seconds;
    job->chosen = h.chosen ? &choices->candidates[h.chosen - 1] : NULL;
    return true;
}

bool result_reuse(const subject_batch *batch, fold_job *job, buffer *model) {
    char path[PATH_MAX];
    cached_path(batch->study, batch->study->result_folder, job, path);
    file_view file;
    if (file_open(path, &file, NULL) != BCI_OK)
        return false;
    bool sound = read_cached(batch, &file, job, model);
    file_close(&file);
    if (!sound) {
        job_free(job);
        buffer_free(model);
    }
    return sound;
}

static int compare_owners(const void *a, const void *b) {
    return (*(const uint64_t *)a > *(const uint64_t *)b) - (*(const uint64_t *)a < *(const uint64_t *)b);
}

/* Removes the cached results of these owners, or else those of all others. Frees `owners`. */
static void remove_cached(const char *path, uint64_t *owners, size_t count, bool theirs) {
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
    remove_cached(s->result_folder, owners, count, true);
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
    remove_cached(s->result_folder, owners, count, false);
    return BCI_OK;
}
