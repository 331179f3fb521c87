#include "toolkit/evaluate/fold/choose.h"

#include "toolkit/evaluate/fold/live_score.h"
#include "toolkit/evaluate/fold/pilot.h"
#include "toolkit/evaluate/fold/predict.h"
#include "toolkit/evaluate/metrics/scores.h"

#include <math.h>

const plan_node *scored_node(const pipeline *p, const candidate *c) {
    return c->last->slides || c->last->needs & FIT_TRACE || !isnan(p->budget) ? c->decoder : c->last;
}

static bci_status merit_of(fold_runner *b, const pipeline *p, const plan_node *node, const split *inner, double *merit,
                           bci_error *err) {
    predictions found = {b->cache->cohort->class_count};
    bci_status status = BCI_OK;
    for (size_t i = 0; i < inner->count && status == BCI_OK; i++)
        status = predictions_collect(b, (fold_node){node, &inner->folds[i]}, i, p->per_trial, &found, err);
    scores s = {0};
    if (status == BCI_OK)
        status = scores_of(&found, &s, err);
    predictions_free(&found);
    if (status == BCI_OK && isnan(s.accuracy))
        return fail(err, "there are no training trials to choose by; give each grid one value, or use another split");
    *merit = isnan(s.auc) ? s.balanced_accuracy : (s.balanced_accuracy + s.auc) / 2;
    return status;
}

/* A rule is judged on the course if the experiment has one. */
typedef struct rule_tally {
    live_tally live;
    course_tally course;
} rule_tally;

static bool is_better_live(const live_tally *a, const live_tally *b, double budget) {
    double excess = fmax(live_false_per_minute(a), budget), other = fmax(live_false_per_minute(b), budget);
    if (excess != other)
        return excess < other;
    return a->missed != b->missed ? a->missed < b->missed : a->delay < b->delay;
}

static bci_status choose_rule(fold_runner *b, const pipeline *p, const candidate *candidates, size_t count,
                              const split *inner, const candidate **chosen, bci_error *err) {
    const plan_node *decoder = (*chosen)->decoder;
    size_t rules = 0;
    for (const candidate *c = candidates; c < candidates + count; c++)
        rules += c->decoder == decoder;
    if (rules == 1)
        return BCI_OK;
    bool flown = experiment_course(b->cache->experiment) && pilot_can_fly(decoder), first = true;
    rule_tally best = {0};
    for (const candidate *c = candidates; c < candidates + count; c++) {
        rule_tally tally = {0};
        if (c->decoder != decoder)
            continue;
        for (const fold *f = inner->folds; f < inner->folds + inner->count; f++)
            TRY(flown ? pilot_fly(b, (fold_node){c->last->guarded, f}, &tally.course, err)
                      : live_score(b, (fold_node){c->last->guarded, f}, &tally.live, err));
        if (tally.live.seconds + tally.course.seconds == 0)
            return fail(
                err, "\"false_commands\" needs training recordings, and a window with a \"step\" to slide over them");
        if (first || (flown ? course_is_better(&tally.course, &best.course, p->budget)
                            : is_better_live(&tally.live, &best.live, p->budget))) {
            first = false;
            best = tally;
            *chosen = c;
        }
    }
    return BCI_OK;
}

bci_status choose_candidate(fold_runner *b, const pipeline *p, const candidate *candidates, size_t count, const fold *f,
                            const candidate **chosen, bci_error *err) {
    *chosen = candidates;
    if (count == 1)
        return BCI_OK;
    split inner;
    TRY(split_inner(&b->memory, b->cache->cohort, f, settings_size(b->cache->experiment->split, "inner_folds"), &inner,
                    err));
    bool differ = false;
    for (const candidate *c = candidates; c < candidates + count; c++) {
        differ |= scored_node(p, c) != scored_node(p, candidates);
        if (isnan(p->budget) && c->last != candidates->last && scored_node(p, c) == scored_node(p, candidates))
            return fail(err,
                        "cued trials cannot choose between rules for sliding windows; give the pipeline a budget of "
                        "\"false_commands\", or each rule one value");
    }
    double best = -INFINITY;
    for (const candidate *c = candidates; c < candidates + count && differ; c++) {
        double merit;
        if (c > candidates && scored_node(p, c) == scored_node(p, c - 1))
            continue;
        bci_status status = merit_of(b, p, scored_node(p, c), &inner, &merit, err);
        TRY(fail_at(err, status, "with %s", c->choice));
        if (merit > best) {
            best = merit;
            *chosen = c;
        }
    }
    return isnan(p->budget) ? BCI_OK : choose_rule(b, p, candidates, count, &inner, chosen, err);
}
