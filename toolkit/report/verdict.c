#include "toolkit/report/verdict.h"

#include "toolkit/report/phrases.h"
#include "toolkit/report/warnings.h"

#include <math.h>

double false_command_limit(const pipeline *p) {
    return isnan(p->budget) ? MOST_FALSE_PER_MINUTE : six_digits(p->budget);
}

double most_withheld(const performance *figures) {
    return fmax(figures->withheld, live_withheld(&figures->live));
}

objections objections_to(const model_result *model, const pipeline *p) {
    const performance *figures = &model->figures;
    const live_figures *live = &figures->live;
    return (objections){
        .not_above_chance = !(delivered_p(figures) <= SIGNIFICANT),
        .too_much_withheld = most_withheld(figures) > MOST_WITHHELD,
        .inaccurate = !live->replayed && !(delivered_scores(figures)->balanced_accuracy >= LEAST_CUED_ACCURACY),
        .lacks_a_command = live->replayed && model->lacks_a_command,
        .too_many_false_commands = live->replayed && !(live->false_per_minute <= false_command_limit(p)),
        .too_many_missed = live->replayed && (double)live->missed > MOST_MISSED * (double)live->trials,
    };
}

static bool any_objection(objections found) {
    return found.not_above_chance || found.inaccurate || found.lacks_a_command || found.too_many_false_commands ||
           found.too_many_missed || found.too_much_withheld;
}

/* The order of the trials cannot explain a score: no stage is told the labels before. */
static shortcut find_open_shortcut(const study_result *result, const pipeline_result *pooled) {
    for (shortcut kind = 0; kind < SHORTCUT_COUNT; kind++) {
        const audit_result *audit = &result->audit[kind];
        bool exposed =
            text_list_find(&audit->unfiltered_pipelines, pooled->pipeline->name) < audit->unfiltered_pipelines.count;
        if (audit->found && kind != SHORTCUT_ORDER && exposed && audit->auc >= pooled->figures.scores.auc - 0.1)
            return kind;
    }
    return SHORTCUT_COUNT;
}

/* NULL if there is none. */
static const char *first_objection(writer *w, const study_result *result, const pipeline_result *pooled,
                                   const model_result *model) {
    const performance *figures = &model->figures;
    const objections found = objections_to(model, pooled->pipeline);
    shortcut open = find_open_shortcut(result, pooled);
    if (figures->control)
        return "it is a control, which is meant to guess";
    if (isnan(delivered_p(figures)))
        return writer_format(w, "it was tested on too few trials for any claim (%zu)", figures->trials);
    if (found.not_above_chance)
        return writer_format(w, "guessing could have done as well (%s)", words_p(w, delivered_p(figures)));
    if (!(pooled->corrected_p <= SIGNIFICANT))
        return "among so many subjects and pipelines, guessing could have done as well";
    if (open != SHORTCUT_COUNT)
        return writer_format(w, "the shortcut \"%s\" could explain its score", shortcut_name(open));
    if (found.too_much_withheld)
        return writer_format(w, "its guard withheld %.0f %% of the test decisions", 100 * most_withheld(figures));
    if (found.inaccurate)
        return writer_format(w, "it is right less than %.0f %% of the time", 100 * LEAST_CUED_ACCURACY);
    if (found.too_many_false_commands)
        return writer_format(w, "it gives %.3g false commands a minute (the limit is %g)",
                             figures->live.false_per_minute, false_command_limit(pooled->pipeline));
    if (found.too_many_missed)
        return writer_format(w, "it misses %zu of %zu commands", figures->live.missed, figures->live.trials);
    return found.lacks_a_command ? "it never recognises one of the commands" : NULL;
}

model_verdict model_verdict_of(writer *w, const study_result *result, const pipeline_result *pooled,
                               const model_result *model) {
    const char *objection = first_objection(w, result, pooled, model);
    if (objection)
        return (model_verdict){.fit = false, .text = writer_format(w, "Not fit for live use: %s.", objection)};
    return (model_verdict){.fit = true,
                           .text = model->figures.live.replayed ? "Fit for live use." : "Fit for cued use."};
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
        judged.open_shortcut = find_open_shortcut(result, winner);
        judged.fitness = fitness_of(&judged, result->subject_count);
    }
    judged.sentences = verdict_sentences(w, result, &judged);
    return judged;
}
