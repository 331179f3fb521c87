#include "toolkit/evaluate/results/study_result.h"

bci_status study_result_new(const study *s, study_result *out, bci_error *err) {
    *out = (study_result){.study = s};
    out->subjects = ARENA_NEW(&out->memory, subject_result, s->scored_count);
    out->pipelines = ARENA_NEW(&out->memory, pipeline_result, s->experiment->pipeline_count);
    if (!out->subjects || !out->pipelines)
        return fail_memory(err);
    out->subject_count = s->scored_count;
    out->pipeline_count = s->experiment->pipeline_count;
    for (size_t p = 0; p < out->pipeline_count; p++)
        out->pipelines[p] = (pipeline_result){.pipeline = &s->experiment->pipelines[p], .index = p};
    return BCI_OK;
}

static bci_status correct_tests(study_result *result, bci_error *err) {
    double *p = ARENA_NEW(&result->memory, double, result->pipeline_count);
    if (!p)
        return fail_memory(err);
    for (size_t i = 0; i < result->pipeline_count; i++)
        p[i] = result->pipelines[i].figures.p;
    for (size_t i = 0; i < result->pipeline_count; i++)
        result->pipelines[i].corrected_p = six_digits(holm_corrected(p, result->pipeline_count, i));
    return BCI_OK;
}

static const pipeline_result *find_winner(const study_result *result) {
    const pipeline_result *winner = NULL;
    for (const pipeline_result *one = result->pipelines; one < result->pipelines + result->pipeline_count; one++)
        if (!one->figures.control && (!winner || merit_of(&one->figures) > merit_of(&winner->figures)))
            winner = one;
    return winner;
}

/* A p-value for each pair of pipelines, in the order of subject_result.pair_p. NULL if memory runs out. */
static const double *test_over_subjects(study_result *result, size_t pair_count) {
    double *p = ARENA_NEW(&result->memory, double, pair_count);
    double *differences = ARENA_NEW(&result->memory, double, result->subject_count);
    if (!p || !differences)
        return NULL;
    for (size_t a = 0, pair = 0; a < result->pipeline_count; a++)
        for (size_t b = 0; b < a; b++) {
            for (size_t i = 0; i < result->subject_count; i++) {
                const model_result *models = result->subjects[i].models;
                differences[i] = merit_of(&models[a].figures) - merit_of(&models[b].figures);
            }
            p[pair++] = sign_flip_test(differences, result->subject_count);
        }
    return p;
}

/* The winner is known only afterwards, so its tests are corrected for every pair that could have been shown. */
static bci_status compare_with_winner(study_result *result, bci_error *err) {
    size_t pair_count = result->pipeline_count * (result->pipeline_count - 1) / 2;
    bool over_subjects = result->subject_count > 1;
    const double *p = over_subjects ? test_over_subjects(result, pair_count) : result->subjects->pair_p;
    result->comparisons = ARENA_NEW(&result->memory, comparison, result->pipeline_count);
    if (!p || !result->comparisons)
        return fail_memory(err);
    const performance *best = &result->winner->figures;
    for (size_t a = 0, pair = 0, winner = result->winner->index; a < result->pipeline_count; a++)
        for (size_t b = 0; b < a; b++, pair++) {
            if (a != winner && b != winner)
                continue;
            const pipeline_result *other = &result->pipelines[a == winner ? b : a];
            double lead = over_subjects ? merit_of(best) - merit_of(&other->figures)
                                        : best->scores.balanced_accuracy - other->figures.scores.balanced_accuracy;
            result->comparisons[result->comparison_count++] =
                (comparison){.other = other,
                             .lead = lead,
                             .p = p[pair],
                             .corrected_p = six_digits(holm_corrected(p, pair_count, pair))};
        }
    return BCI_OK;
}

bci_status study_result_pool(study_result *result, bci_error *err) {
    for (const subject_result *one = result->subjects; one < result->subjects + result->subject_count; one++)
        for (size_t k = 0; k < one->classes.count; k++)
            TRY(text_list_add_once(&result->memory, &result->classes, one->classes.items[k], err));
    for (size_t p = 0; p < result->pipeline_count; p++)
        TRY(pool_pipeline(result, &result->pipelines[p], err));
    for (shortcut kind = 0; kind < SHORTCUT_COUNT; kind++)
        TRY(pool_shortcut(result, kind, err));
    TRY(correct_tests(result, err));
    result->winner = find_winner(result);
    return result->winner ? compare_with_winner(result, err) : BCI_OK;
}

void study_result_free(study_result *result) {
    for (size_t i = 0; i < result->subject_count; i++)
        subject_result_free(&result->subjects[i]);
    arena_free(&result->memory);
}
