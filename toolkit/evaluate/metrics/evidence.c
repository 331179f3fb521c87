#include "toolkit/evaluate/metrics/evidence.h"

#include "core/base/random.h"
#include "toolkit/evaluate/metrics/scores.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Permuting stops after this many scores as high as the true one: p is then known well enough (Besag and Clifford). */
enum { ENOUGH_EXCEEDING = 30 };

typedef struct ranked {
    double odds;
    size_t unit;
} ranked;

typedef struct units {
    size_t count, fold_count, classes;
    size_t *of_prediction, *truth, *decisions;
    size_t *fold_ends; /* [fold_count] */
    double *worth;     /* [count][classes] what a unit adds to the statistic if it has that class */
} units;

evidence_request evidence_for(const cohort *c, const split *folds, bool learned, size_t permutations, uint64_t seed) {
    size_t count = strcmp(folds->by, "trial") == 0 ? folds->count / folds->repeats : folds->count;
    bool crossed = learned && count > 1 && strcmp(folds->by, "forward") != 0;
    return (evidence_request){c->trial_count, count, crossed, permutations, seed};
}

static int compare_odds(const void *left, const void *right) {
    double a = ((const ranked *)left)->odds, b = ((const ranked *)right)->odds;
    return (a > b) - (a < b);
}

/* Takes in the predictions from `first` to `end`, which are one fold's. latest[trial] is its newest unit plus 1. */
static void add_units(const predictions *p, size_t first, size_t end, size_t *latest, units *u) {
    size_t before = u->count;
    for (size_t i = first; i < end; i++) {
        const prediction *item = predictions_at(p, i);
        if (latest[item->trial] <= before)
            latest[item->trial] = ++u->count;
        size_t unit = u->of_prediction[i] = latest[item->trial] - 1;
        u->truth[unit] = (size_t)item->truth;
        u->decisions[unit]++;
        if (item->label >= 0)
            u->worth[unit * u->classes + (size_t)item->label]++;
    }
    u->fold_ends[u->fold_count++] = u->count;
}

static void sort_by_odds(const predictions *p, size_t first, size_t end, size_t label, const units *u, ranked *items) {
    for (size_t i = first; i < end; i++)
        items[i - first] =
            (ranked){odds_of(predictions_probabilities(p, i), p->class_count, label), u->of_prediction[i]};
    qsort(items, end - first, sizeof *items, compare_odds);
}

/* Adds each decision's rank to its unit's worth, and the class's curve to `roc` unless that is NULL. A class's mean
 * rank is its AUC, shrunk towards a half by its own share. */
static bool add_ranks(const ranked *items, size_t count, size_t label, units *u, double *roc) {
    double positives = 0, found = 0, mistaken = 0, stretch = (double)u->classes / (double)(u->classes - 1);
    for (size_t i = 0; i < count; i++)
        positives += u->truth[items[i].unit] == label;
    double negatives = (double)count - positives;
    size_t point = roc && positives > 0 && negatives > 0 ? 0 : ROC_POINTS;
    bool drawn = point == 0;
    for (size_t end = count, first; end > 0; end = first) {
        for (first = end - 1; first > 0 && items[first - 1].odds == items[first].odds;)
            first--;
        double hits = 0;
        for (size_t i = first; i < end; i++) {
            u->worth[items[i].unit * u->classes + label] += stretch * (double)(first + end) / (double)(2 * count);
            hits += u->truth[items[i].unit] == label;
        }
        double others = (double)(end - first) - hits;
        for (; point < ROC_POINTS && negatives * (double)point / (ROC_POINTS - 1) < mistaken + others; point++)
            roc[point] +=
                (found + hits * (negatives * (double)point / (ROC_POINTS - 1) - mistaken) / others) / positives;
        found += hits;
        mistaken += others;
    }
    if (drawn)
        roc[ROC_POINTS - 1]++;
    return drawn;
}

static double total_worth(const units *u) {
    double sum = 0;
    for (size_t i = 0; i < u->count; i++)
        sum += u->worth[i * u->classes + u->truth[i]];
    return sum;
}

static double expected_worth(const units *u) {
    double sum = 0;
    for (size_t f = 0, first = 0; f < u->fold_count; first = u->fold_ends[f++]) {
        double means[MAX_CLASSES] = {0};
        for (size_t i = first; i < u->fold_ends[f]; i++)
            for (size_t k = 0; k < u->classes; k++)
                means[k] += u->worth[i * u->classes + k] / (double)(u->fold_ends[f] - first);
        for (size_t i = first; i < u->fold_ends[f]; i++)
            sum += means[u->truth[i]];
    }
    return sum;
}

/* Nothing is refitted. When folds train on each other, a chance likeness of two trials helps twice, once as each is
 * tested, which up to doubles the variance of the score; the permuted scores are spread wider to match. */
static double permute(units *u, const evidence_request *request) {
    double expected = expected_worth(u);
    double bar = expected + (total_worth(u) - expected) / (request->crossed ? sqrt(2) : 1) - 1e-9;
    rng random = {request->seed};
    size_t exceeding = 0;
    for (size_t done = 1; done <= request->permutations; done++) {
        for (size_t f = 0, first = 0; f < u->fold_count; first = u->fold_ends[f++])
            rng_shuffle(&random, u->truth + first, u->fold_ends[f] - first);
        exceeding += total_worth(u) >= bar;
        if (exceeding == ENOUGH_EXCEEDING)
            return (double)exceeding / (double)done;
    }
    return (double)(exceeding + 1) / (double)(request->permutations + 1);
}

/* Gives each trial the same weight within its class, and each class the same weight. */
static void balance(units *u, evidence *out) {
    double sizes[MAX_CLASSES] = {0}, inverses = 0;
    for (size_t i = 0; i < u->count; i++)
        sizes[u->truth[i]]++;
    for (size_t k = 0; k < u->classes; k++) {
        if (sizes[k] == 0)
            continue;
        out->classes++;
        inverses += 1 / sizes[k];
        for (size_t i = 0; i < u->count; i++)
            u->worth[i * u->classes + k] /= sizes[k] * (double)u->decisions[i];
    }
    out->trials = u->count;
    out->effective = u->count ? round(1e6 * (double)(out->classes * out->classes) / inverses) / 1e6 : 0;
}

static bci_status weigh(arena *a, const predictions *p, const evidence_request *request, evidence *out,
                        bci_error *err) {
    size_t count = 0, curves = 0;
    while (count < predictions_count(p) && predictions_at(p, count)->fold < request->folds)
        count++;
    size_t most = count < request->trial_count * request->folds ? count : request->trial_count * request->folds;
    units u = {.classes = p->class_count,
               .of_prediction = ARENA_NEW(a, size_t, count),
               .truth = ARENA_NEW(a, size_t, most),
               .decisions = ARENA_NEW(a, size_t, most),
               .fold_ends = ARENA_NEW(a, size_t, request->folds),
               .worth = ARENA_NEW(a, double, (most * p->class_count))};
    size_t *latest = ARENA_NEW(a, size_t, request->trial_count);
    ranked *items = ARENA_NEW(a, ranked, count);
    if (!u.of_prediction || !u.truth || !u.decisions || !u.fold_ends || !u.worth || !latest || !items)
        return fail_memory(err);
    for (size_t first = 0, end; first < count; first = end) {
        for (end = first; end < count && predictions_at(p, end)->fold == predictions_at(p, first)->fold;)
            end++;
        add_units(p, first, end, latest, &u);
        for (size_t k = 0; k < u.classes; k++) {
            sort_by_odds(p, first, end, k, &u, items);
            curves += add_ranks(items, end - first, k, &u, k == 0 && u.classes == 2 ? NULL : out->roc);
        }
    }
    for (size_t i = 0; i < ROC_POINTS; i++)
        out->roc[i] = curves ? out->roc[i] / (double)curves : NAN;
    balance(&u, out);
    out->p = permute(&u, request);
    return BCI_OK;
}

bci_status evidence_of(const predictions *p, const evidence_request *request, evidence *out, bci_error *err) {
    arena memory = {0};
    *out = (evidence){0};
    bci_status status = weigh(&memory, p, request, out, err);
    arena_free(&memory);
    return status;
}
