/* An experiment from its files to the scores of every fold, through the calls that `bci run` makes. What a peer's
 * script does not do is left out: the audit, checksums, final models and the report.
 *
 *     bench-folds EXPERIMENT DATA PIPELINE...
 *
 * It prints a line for each subject and pipeline (accuracy, AUC), then the seconds of reading and those of the rest. */
#include "core/os/clock.h"
#include "toolkit/evaluate/fold/choose.h"
#include "toolkit/evaluate/fold/predict.h"
#include "toolkit/evaluate/metrics/scores.h"
#include "toolkit/learn/matrix.h"

#include <malloc.h>

static bci_status score(const node_cache *cache, const plan_node *node, bool per_trial, const split *folds,
                        bci_error *err) {
    predictions made = {cache->cohort->class_count};
    for (size_t i = 0; i < folds->count; i++) {
        fold_runner b = {cache};
        TRY(predictions_collect(&b, (fold_node){node, &folds->folds[i]}, i, per_trial, &made, err));
        runner_free(&b);
    }
    scores found;
    TRY(scores_of(&made, &found, err));
    printf("%.9g %.9g\n", found.accuracy, found.auc);
    predictions_free(&made);
    return BCI_OK;
}

static bci_status score_subject(const experiment *e, cohort *c, const key_table *keys, bci_error *err) {
    plan graph = {c->classes, c->class_count, keys, c->trial_seconds};
    candidate **candidates = ARENA_NEW(&c->memory, candidate *, e->pipeline_count);
    if (!candidates)
        return fail_memory(err);
    for (size_t p = 0, count; p < e->pipeline_count; p++)
        TRY(plan_add(&graph, e->pipelines[p].stages, &candidates[p], &count, err));
    split folds;
    node_cache cache = {e, c, &graph};
    TRY(split_make(&c->memory, c, e, 0, &folds, err));
    TRY(node_cache_open(&cache, err));
    for (size_t p = 0; p < e->pipeline_count; p++)
        TRY(score(&cache, scored_node(&e->pipelines[p], candidates[p]), e->pipelines[p].per_trial, &folds, err));
    node_cache_close(&cache);
    plan_free(&graph);
    return BCI_OK;
}

/* A key table is named by its whole path. */
static bci_status run(experiment *e, const char *data, bci_error *err) {
    double began = processor_seconds(), scoring = 0;
    const char *key_path = settings_text(e->json, "keys");
    key_table keys;
    corpus *files;
    subject *subjects;
    size_t count;
    if (key_path)
        TRY(key_table_read(key_path, &e->memory, &keys, err));
    TRY(corpus_open(settings_text(e->json, "dataset"), &(corpus_options){data, e->path}, &files, err));
    TRY(subjects_find(&e->memory, e, files, NULL, &subjects, &count, err));
    for (size_t i = 0; i < count; i++) {
        cohort c;
        TRY(cohort_load(e, files, &subjects[i], 1, 1, &c, err));
        double loaded = processor_seconds();
        TRY(score_subject(e, &c, key_path ? &keys : NULL, err));
        scoring += processor_seconds() - loaded;
        cohort_free(&c);
    }
    corpus_close(files);
    printf("%.9g %.9g\n", processor_seconds() - began - scoring, scoring);
    return BCI_OK;
}

int main(int count, char **words) {
    if (count < 4)
        return 2;
#ifdef M_MMAP_THRESHOLD /* as `bci run` does */
    mallopt(M_MMAP_THRESHOLD, 32 << 20);
    mallopt(M_TRIM_THRESHOLD, 512 << 20);
#endif
    matrix_use_one_thread();
    experiment e;
    bci_error err;
    bool ok = experiment_load(words[1], &e, &err) == BCI_OK &&
              experiment_keep(&e, (const char *const *)words + 3, &err) == BCI_OK && run(&e, words[2], &err) == BCI_OK;
    if (!ok)
        fprintf(stderr, "%s\n", err.message);
    experiment_free(&e);
    return !ok;
}
