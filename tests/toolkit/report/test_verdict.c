/* The verdict, from results that are made up here. */
#include "tests/support/support.h"
#include "toolkit/report/verdict.h"

#include <math.h>

/* Exactly at the limits for false and for missed commands. */
static const performance good = {.scores = {.balanced_accuracy = 0.7, .auc = 0.9},
                                 .p = 0.01,
                                 .live = {.replayed = true, .false_per_minute = 2, .trials = 10, .missed = 2}};

typedef struct two_subjects {
    pipeline plan;
    model_result models[2];
    pipeline_result pooled;
    audit_result eyes;
} two_subjects;

static two_subjects both(performance figures) {
    return (two_subjects){.plan = {.name = "lda", .budget = NAN},
                          .models = {{.figures = figures}, {.figures = figures}},
                          .pooled = {.figures = figures, .corrected_p = figures.p}};
}

static void expect_verdict(two_subjects found, fitness expected, const char *words) {
    const study s = {.experiment = &(experiment){0}, .corpus = &(corpus){0}, .audit = true};
    subject_result subjects[] = {{.models = &found.models[0]}, {.models = &found.models[1]}};
    found.pooled.pipeline = &found.plan;
    const study_result result = {.study = &s,
                                 .subjects = subjects,
                                 .subject_count = 2,
                                 .pipelines = &found.pooled,
                                 .pipeline_count = 1,
                                 .winner = &found.pooled,
                                 .comparisons = &(comparison){0},
                                 .audit[SHORTCUT_EYES] = found.eyes};
    writer w = {0};
    const verdict judged = verdict_of(&w, &result);
    cr_assert_eq(judged.fitness, expected, "%s", words);
    assert_contains(judged.sentences.items[judged.sentences.count - 1], words);
    assert_ok(writer_close(&w, BCI_OK, &test_error));
}

Test(verdict, each_objection_counts_against_its_own_subject) {
    expect_verdict(both(good), FIT_FOR_LIVE_USE, "Fit for live use in 2 of 2");
    two_subjects cases[] = {both(good), both(good), both(good), both(good)};
    cases[0].models[1].figures.p = NAN;
    cases[1].models[1].figures.live.missed = 3;
    cases[2].models[1].figures.live.false_per_minute = 2.1;
    cases[3].models[1].lacks_a_command = true;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        expect_verdict(cases[i], FIT_FOR_SOME, "in 1 of 2 subjects");
        objections found = objections_to(&cases[i].models[1], &cases[i].plan);
        cr_assert(found.not_above_chance == (i == 0) && found.too_many_missed == (i == 1) &&
                  found.too_many_false_commands == (i == 2) && found.lacks_a_command == (i == 3));
    }
}

Test(verdict, a_budget_a_shortcut_or_chance_makes_good_models_unfit) {
    two_subjects strict = both(good), lucky = both(good), exposed = both(good);
    strict.plan.budget = 1;
    expect_verdict(strict, NOT_FIT, "(the limit is 1)");
    lucky.pooled.corrected_p = 0.06;
    expect_verdict(lucky, NOT_FIT, "on this evidence.");
    exposed.eyes = (audit_result){.found = true, .auc = 0.85};
    expect_verdict(exposed, FIT_FOR_LIVE_USE, "Fit for live use");
    exposed.eyes.unfiltered_pipelines = (text_list){.items = (const char *[]){"lda"}, .count = 1};
    expect_verdict(exposed, NOT_FIT, "the shortcut \"eyes\"");
}

Test(verdict, a_pipeline_that_needs_cues_is_judged_by_its_accuracy) {
    performance cued = good;
    cued.live = (live_figures){0};
    expect_verdict(both(cued), FIT_WITH_CUES, "Fit for cued use");
    cued.scores.balanced_accuracy = 0.69;
    expect_verdict(both(cued), NOT_FIT, "right less than 70 %");
}
