#include "toolkit/run/run.h"

#include "core/os/folder.h"
#include "toolkit/evaluate/study/model_names.h"
#include "toolkit/report/model_scores.h"
#include "toolkit/report/report.h"
#include "toolkit/run/result_cache.h"
#include "toolkit/run/staging.h"

static bci_status read_keys(study *s, bci_error *err) {
    const char *name = settings_text(s->experiment->json, "keys");
    if (!name)
        return BCI_OK;
    const char *path = path_beside(&s->memory, s->experiment->path, name);
    if (path && !file_exists(path) && name[0] != '/')
        path = arena_format(&s->memory, "%s/%s", s->corpus->folder, name);
    if (path && !file_exists(path) && name[0] != '/') {
        const char *first = arena_format(&s->memory, "%s/%s", s->corpus->folder, s->corpus->entries->name);
        path = first ? path_beside(&s->memory, first, name) : NULL;
    }
    if (path && !file_exists(path))
        return fail(err, "%s: the key table \"%s\" is neither beside it nor with the data", s->experiment->path, name);
    key_table *keys = ARENA_NEW(&s->memory, key_table, 1);
    s->keys = keys;
    return path && keys ? key_table_read(path, &s->memory, keys, err) : fail_memory(err);
}

static bci_status open_data(study *s, bci_error *err) {
    const experiment *e = s->experiment;
    const char *other = s->options->dataset;
    const char *labels = other ? NULL : settings_text(e->json, "labels");
    const char *beside = labels ? path_beside(&s->memory, e->path, labels) : NULL;
    const corpus_options where = {.data_folder = s->options->data,
                                  .beside = other ? NULL : e->path,
                                  .read = settings_get(e->json, "read"),
                                  .labels = beside && file_exists(beside) ? beside : labels};
    TRY(corpus_open(other ? other : settings_text(e->json, "dataset"), &where, &s->corpus, err));
    TRY(read_keys(s, err));
    bci_status status =
        subjects_find(&s->memory, e, s->corpus, s->options->subjects, &s->subjects, &s->subject_count, err);
    TRY(fail_at(err, status, "%s", e->path));
    s->audit = settings_bool(e->json, "audit") && !s->options->no_audit;
    s->together = settings_is(e->split, "by", "subject");
    for (size_t p = 0; p < e->pipeline_count; p++)
        s->together |= e->pipelines[p].with_others;
    if (!s->together)
        TRY(subjects_refuse_nameless_copies(s->corpus, s->subjects, s->subject_count, err));
    s->ranks = ARENA_NEW(&s->memory, size_t, s->subject_count);
    if (!s->ranks)
        return fail_memory(err);
    for (size_t i = 0; i < s->subject_count; i++) {
        s->ranks[i] = s->scored_count;
        s->scored_count += s->subjects[i].scored;
    }
    return BCI_OK;
}

/* Close it either way. */
static bci_status study_open(experiment *e, const bci_run_options *options, study *s, bci_error *err) {
    *s = (study){.experiment = e, .options = options};
    if (options->shard > options->shards || (options->shards && !options->shard))
        return fail_usage(err, "there is no shard %zu of %zu; they count from 1", options->shard, options->shards);
    TRY(experiment_keep(e, options->pipelines, err));
    e->seed = options->has_seed ? options->seed : e->seed;
    TRY(open_data(s, err));
    s->fingerprint = fingerprint_study(s);
    s->out = options->out ? options->out : default_out(&s->memory, e->path);
    s->result_folder = s->out ? arena_format(&s->memory, "%s/.pieces", s->out) : NULL;
    const char *report = s->out ? arena_format(&s->memory, "%s/report.json", s->out) : NULL;
    if (!s->result_folder || !report)
        return fail_memory(err);
    return file_is_same(report, e->path)
               ? fail(err, "%s: the report would overwrite this experiment; rename it, or give another --out", e->path)
               : BCI_OK;
}

static void study_close(study *s) {
    corpus_close(s->corpus);
    arena_free(&s->memory);
}

static bci_status write_report(study_result *result, cJSON **report, bci_error *err) {
    TRY(results_prune(result->study, err));
    TRY(study_result_pool(result, err));
    TRY(models_add_scores(result, result->study->staging, err));
    TRY(report_json(result, report, err));
    return report_write(*report, result->study->staging, err);
}

static bci_status work_in(study *s, const staging *folders, cJSON **report, study_tally *tally, bci_error *err) {
    const experiment *e = s->experiment;
    s->staging = folders->folder;
    s->model_names = model_names(&s->memory, s->subjects, s->subject_count, staging_ignores_case(folders));
    if (!s->model_names)
        return fail_memory(err);
    s->checkpoints = arena_format(&s->memory, "%s/.checkpoints", folders->out);
    TRY(s->checkpoints ? folder_make(s->checkpoints, err) : fail_memory(err));
    for (size_t p = 0; p < e->pipeline_count && !s->options->shards; p++) {
        const char *folder = arena_format(&s->memory, "%s/models/%s", s->staging, e->pipelines[p].name);
        TRY(folder ? folder_make(folder, err) : fail_memory(err));
    }
    study_result result;
    bci_status status = study_result_new(s, &result, err);
    if (status == BCI_OK)
        status = study_work(s, result.subjects, tally, err);
    status = fail_at(err, status, "%s", e->path);
    if (status == BCI_OK && !s->options->shards)
        status = write_report(&result, report, err);
    study_result_free(&result);
    return status;
}

static bci_status run_into(study *s, cJSON **report, study_tally *tally, bci_error *err) {
    staging folders;
    TRY(staging_open(&s->memory, s->out, &folders, err));
    staging_sweep(&folders);
    bci_status status = work_in(s, &folders, report, tally, err);
    /* The folder stays if a stopped fit left its state there, or another run may want to. */
    if (s->checkpoints && !s->options->shards && staging_sweep(&folders) == 1)
        folder_remove(s->checkpoints);
    return staging_close(&folders, status, err);
}

bci_status study_run(experiment *e, const bci_run_options *options, cJSON **report, study_tally *tally,
                     bci_error *err) {
    study s;
    *report = NULL;
    bci_status status = study_open(e, options, &s, err);
    if (status == BCI_OK)
        status = run_into(&s, report, tally, err);
    study_close(&s);
    if (status != BCI_OK) {
        cJSON_Delete(*report);
        *report = NULL;
    }
    return status;
}

/* Pooled subjects would all have to be loaded, which is too much for a machine that only submits jobs. */
static bci_status try_first_subject(const study *s, bci_error *err) {
    if (s->together)
        return BCI_OK;
    size_t first = 0;
    while (!s->subjects[first].scored)
        first++;
    subject_batch tried;
    bci_status status = batch_open(s, first, 1, &tried, err);
    batch_close(&tried);
    return fail_at(err, status, "%s", s->experiment->path);
}

bci_status study_survey(experiment *e, const bci_run_options *options, size_t *subject_count, bci_error *err) {
    study s;
    bci_status status = study_open(e, options, &s, err);
    if (status == BCI_OK)
        status = try_first_subject(&s, err);
    if (status == BCI_OK && options->fresh)
        status = results_forget(&s, err);
    *subject_count = s.scored_count;
    study_close(&s);
    return status;
}
