#include "toolkit/learn/nn/checkpoint.h"

#include "core/os/file.h"

#include <string.h>

bci_status checkpoint_new(const fit_job *job, checkpoint *c, bci_error *err) {
    *c = (checkpoint){job->checkpoint};
    if (!c->path)
        return BCI_OK;
    char *settings = cJSON_PrintUnformatted(job->stage->settings);
    if (!settings)
        return fail_memory(err);
    uint64_t key = hash_text(hash_mix(hash_mix(job->seed, job->stage->level), job->build), settings);
    cJSON_free(settings);
    for (size_t i = 0; i < job->count; i++) {
        int facts[] = {job->y[i], job->trial[i], job->copy[i], job->pooled && job->pooled[i]};
        key = hash_bytes(hash_bytes(key, facts, sizeof facts), job->x[i], job->size * sizeof(float));
    }
    c->key = key;
    if (job->fresh)
        checkpoint_remove(c);
    return BCI_OK;
}

void checkpoint_add(checkpoint *c, void *data, size_t size) {
    if (!c->path)
        return;
    c->key = hash_bytes(c->key, data, size);
    c->parts[c->part_count].data = data;
    c->parts[c->part_count++].size = size;
}

/* The file is the parts followed by their hash, which starts from the key and so checks both. */
static bool matches(const checkpoint *c, const file_view *file) {
    uint64_t hash = c->key;
    size_t at = 0;
    for (size_t i = 0; i < c->part_count; at += c->parts[i++].size) {
        if (c->parts[i].size > file->size - at)
            return false;
        hash = hash_bytes(hash, file->data + at, c->parts[i].size);
    }
    return file->size - at == sizeof hash && memcmp(file->data + at, &hash, sizeof hash) == 0;
}

bool checkpoint_load(const checkpoint *c) {
    file_view file;
    bci_error ignored;
    if (!c->path || file_open(c->path, &file, &ignored) != BCI_OK)
        return false;
    bool usable = matches(c, &file);
    for (size_t i = 0, at = 0; usable && i < c->part_count; at += c->parts[i++].size)
        memcpy(c->parts[i].data, file.data + at, c->parts[i].size);
    file_close(&file);
    return usable;
}

bci_status checkpoint_save(const checkpoint *c, bci_error *err) {
    if (!c->path)
        return BCI_OK;
    output out;
    TRY(output_open(c->path, &out, err));
    uint64_t hash = c->key;
    for (size_t i = 0; i < c->part_count; i++) {
        hash = hash_bytes(hash, c->parts[i].data, c->parts[i].size);
        fwrite(c->parts[i].data, 1, c->parts[i].size, out.stream);
    }
    fwrite(&hash, sizeof hash, 1, out.stream);
    return output_close(&out, BCI_OK, err);
}

void checkpoint_remove(const checkpoint *c) {
    if (c->path)
        remove(c->path);
}
