#include "toolkit/report/verdict.h"

#include <math.h>

double false_command_limit(const pipeline *p) {
    return isnan(p->budget) ? MOST_FALSE_PER_MINUTE : six_digits(p->budget);
}

objections objections_to(const model_result *model, const pipeline *p) {
    const performance *figures = &model->figures;
    const live_figures *live = &figures->live;
    return (objections){
        .not_above_chance = !(figures->p <= SIGNIFICANT),
        .inaccurate = !live->replayed && !(figures->scores.balanced_accuracy >= LEAST_CUED_ACCURACY),
        .lacks_a_command = live->replayed && model->lacks_a_command,
        .too_many_false_commands = live->replayed && !(live->false_per_minute <= false_command_limit(p)),
        .too_many_missed = live->replayed && (double)live->missed > MOST_MISSED * (double)live->trials,
    };
}

static bool any_objection(objections found) {
    return found.not_above_chance || found.inaccurate || found.lacks_a_command || found.too_many_false_commands ||
           found.too_many_missed;
}

/* The order of the trials cannot explain a score: no stage is told the labels before. */
static shortcut find_open_shortcut(const study_result *result) {
    const pipeline_result *winner = result->winner;
    for (shortcut kind = 0; kind < SHORTCUT_COUNT; kind++) {
        const audit_result *audit = &result->audit[kind];
        bool exposed =
            text_list_find(&audit->unfiltered_pipelines, winner->pipeline->name) < audit->unfiltered_pipelines.count;
        if (audit->found && kind != SHORTCUT_ORDER && exposed && audit->auc >= winner->figures.scores.auc - 0.1)
            return kind;
    }
    return SHORTCUT_COUNT;
}

static fitness fitness_of(const verdict *judged, size_t subject_count) {
    if (!judged->above_chance || judged->open_shortcut != SHORTCUT_COUNT || judged->fit_subjects == 0)
        return NOT_FIT;
    if (!judged->winner->figures.live.replayed)
        return FIT_WITH_CUES;
    return judged->fit_subjects < subject_count ? FIT_FOR_SOME : FIT_FOR_LIVE_USE;
}

verdict verdict_of(writer *w, const study_result *result) {
    const pipeline_result *winner = result->winner;
    verdict judged = {.winner = winner, .fitness = NOT_FIT, .open_shortcut = SHORTCUT_COUNT};
    if (winner) {
        judged.objections = writer_alloc(w, result->subject_count, sizeof *judged.objections);
        if (!judged.objections)
            return judged;
        for (size_t i = 0; i < result->subject_count; i++) {
            judged.objections[i] = objections_to(&result->subjects[i].models[winner->index], winner->pipeline);
            judged.fit_subjects += !any_objection(judged.objections[i]);
        }
        judged.above_chance = winner->corrected_p <= SIGNIFICANT;
        judged.open_shortcut = find_open_shortcut(result);
        judged.fitness = fitness_of(&judged, result->subject_count);
    }
    judged.sentences = verdict_sentences(w, result, &judged);
    return judged;
}
