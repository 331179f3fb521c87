#include "toolkit/evaluate/fold/rejected.h"

#include <string.h>

#define NOTE_KEY "rejected_windows"

const char *rejecter_name(rejecter kind) {
    return kind == REJECTER_DROP_ARTEFACTS ? "drop_artefacts" : "reject_channels";
}

static bool differ(const float *a, const float *b, size_t count) {
    size_t i = 0;
    while (i < count && a[i] == b[i])
        i++;
    return i < count;
}

/* drop_artefacts marks its windows. reject_channels is run again here, as its output is not kept. */
static bci_status count_member(fold_runner *runner, fold_node p, rejecter kind, size_t member_index,
                               rejected_windows *count, bci_error *err) {
    const cohort *c = runner->cache->cohort;
    const series *windows;
    const stage *s = NULL;
    stage_work work = {0};
    TRY((kind == REJECTER_DROP_ARTEFACTS ? runner_series : runner_inputs)(runner, p, member_index, 0, &windows, err));
    if (kind == REJECTER_REJECT_CHANNELS) {
        TRY(runner_stage(runner, p, &s, err));
        TRY(stage_work_new(&runner->memory, s, &work, err));
    }
    float *out = ARENA_NEW(&runner->memory, float, windows->size);
    if (!out)
        return fail_memory(err);
    for (size_t i = 0; i < windows->count && (!s || windows->size == shape_size(&s->out)); i++) {
        long index = cohort_trial_of(c, member_index, &windows->heads[i]);
        if (index < 0 || c->trials[index].class_index < 0)
            continue;
        if (s)
            stage_run(s, &work, &windows->heads[i], series_frame(windows, i), out, 1);
        count->rejected += s ? differ(out, series_frame(windows, i), windows->size) : windows->heads[i].spoilt;
        count->seen++;
    }
    return BCI_OK;
}

static bci_status count_from(fold_runner *runner, fold_node p, bool *visited, rejected_windows *counts,
                             bci_error *err) {
    const cohort *c = runner->cache->cohort;
    if (visited[p.node->index])
        return BCI_OK;
    visited[p.node->index] = true;
    for (size_t port = 0; port < p.node->input_count; port++)
        TRY(count_from(runner, (fold_node){.node = p.node->inputs[port], .fold = p.fold}, visited, counts, err));
    for (rejecter kind = 0; kind < REJECTER_COUNT; kind++)
        for (size_t m = 0; m < c->member_count && strcmp(p.node->type->name, rejecter_name(kind)) == 0; m++)
            if (c->members[m].subject == p.fold->subject)
                TRY(count_member(runner, p, kind, m, &counts[kind], err));
    return BCI_OK;
}

bci_status rejected_note(fold_runner *runner, fold_node last, cJSON *notes, bci_error *err) {
    rejected_windows counts[REJECTER_COUNT] = {0};
    bool *visited = ARENA_NEW(&runner->memory, bool, runner->cache->plan->node_count);
    TRY(visited ? count_from(runner, last, visited, counts, err) : fail_memory(err));
    double flat[2 * REJECTER_COUNT];
    size_t seen = 0;
    for (size_t kind = 0; kind < REJECTER_COUNT; kind++) {
        flat[2 * kind] = (double)counts[kind].rejected;
        flat[2 * kind + 1] = (double)counts[kind].seen;
        seen += counts[kind].seen;
    }
    if (seen == 0)
        return BCI_OK;
    cJSON *note = cJSON_CreateObject();
    bool ok =
        json_put(notes, NULL, note) && json_put(note, NOTE_KEY, cJSON_CreateDoubleArray(flat, 2 * REJECTER_COUNT));
    return ok ? BCI_OK : fail_memory(err);
}

static size_t count_at(const cJSON *list, int index) {
    double value = cJSON_GetNumberValue(cJSON_GetArrayItem(list, index));
    return value >= 0 && value < 1e15 ? (size_t)value : 0;
}

bool rejected_read(const cJSON *note, rejected_windows counts[REJECTER_COUNT]) {
    const cJSON *flat = cJSON_IsObject(note) ? settings_get(note, NOTE_KEY) : NULL;
    for (int kind = 0; flat && kind < REJECTER_COUNT; kind++)
        counts[kind] = (rejected_windows){.rejected = count_at(flat, 2 * kind), .seen = count_at(flat, 2 * kind + 1)};
    return flat != NULL;
}
