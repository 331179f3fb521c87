#include "toolkit/evaluate/metrics/scores.h"
#include "core/base/signal_rules.h"

#include <math.h>
#include <stdlib.h>

typedef struct ranked {
    double score;
    bool positive;
} ranked;

static int compare_ranked(const void *left, const void *right) {
    double a = ((const ranked *)left)->score, b = ((const ranked *)right)->score;
    return (a > b) - (a < b);
}

/* The share of pairs in which the positive one scores higher, ties counting half; NaN without both kinds. */
static double area(ranked *items, size_t count) {
    qsort(items, count, sizeof *items, compare_ranked);
    double wins = 0, positives = 0, negatives = 0;
    for (size_t first = 0, end; first < count; first = end) {
        double tied = 0;
        for (end = first; end < count && items[end].score == items[first].score; end++)
            tied += items[end].positive;
        double others = (double)(end - first) - tied;
        wins += tied * (negatives + others / 2);
        positives += tied;
        negatives += others;
    }
    return positives > 0 && negatives > 0 ? wins / (positives * negatives) : NAN;
}

double odds_of(const float *probabilities, size_t classes, size_t label) {
    double others = 1e-300;
    for (size_t k = 0; k < classes; k++)
        others += k == label ? 0 : probabilities[k];
    return probabilities[label] / others;
}

static double mean_area(const predictions *p, size_t first, size_t end, ranked *items) {
    double sum = 0, count = 0;
    for (size_t k = p->class_count == 2; k < p->class_count; k++) {
        for (size_t i = first; i < end; i++)
            items[i - first] = (ranked){odds_of(predictions_probabilities(p, i), p->class_count, k),
                                        predictions_at(p, i)->truth == (int)k};
        double one = area(items, end - first);
        sum += isnan(one) ? 0 : one;
        count += !isnan(one);
    }
    return count > 0 ? sum / count : NAN;
}

bci_status scores_of(const predictions *p, scores *out, bci_error *err) {
    size_t count = predictions_count(p);
    double right[MAX_CLASSES] = {0}, all[MAX_CLASSES] = {0}, hits = 0, recalls = 0, classes = 0, areas = 0, folds = 0;
    for (size_t i = 0; i < count; i++) {
        const prediction *item = predictions_at(p, i);
        all[item->truth]++;
        right[item->truth] += item->label == item->truth;
    }
    for (size_t k = 0; k < p->class_count; k++) {
        hits += right[k];
        recalls += all[k] > 0 ? right[k] / all[k] : 0;
        classes += all[k] > 0;
    }
    ranked *items = calloc(count + 1, sizeof *items);
    if (!items)
        return fail_memory(err);
    for (size_t first = 0, end; first < count; first = end) {
        for (end = first; end < count && predictions_at(p, end)->fold == predictions_at(p, first)->fold;)
            end++;
        double one = mean_area(p, first, end, items);
        areas += isnan(one) ? 0 : one;
        folds += !isnan(one);
    }
    *out = count == 0 ? (scores){NAN, NAN, NAN}
                      : (scores){hits / (double)count, recalls / classes,
                                 folds > 0 ? areas / folds : mean_area(p, 0, count, items)};
    free(items);
    return BCI_OK;
}
