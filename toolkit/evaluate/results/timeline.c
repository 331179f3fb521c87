#include "toolkit/evaluate/results/timeline.h"

#include <math.h>
#include <stdlib.h>

static int compare_times(const void *left, const void *right) {
    const prediction *a = left, *b = right;
    if (a->trial != b->trial)
        return a->trial > b->trial ? 1 : -1;
    return a->time != b->time ? (a->time > b->time) - (a->time < b->time) : (a->fold > b->fold) - (a->fold < b->fold);
}

bci_status timeline_of(const predictions *p, char line[TIMELINE_STEPS + 1], bci_error *err) {
    size_t count = predictions_count(p), steps = count < TIMELINE_STEPS ? count : TIMELINE_STEPS;
    prediction *items = calloc(count + 1, sizeof *items);
    if (!items)
        return fail_memory(err);
    for (size_t i = 0; i < count; i++)
        items[i] = *predictions_at(p, i);
    qsort(items, count, sizeof *items, compare_times);
    for (size_t step = 0; step < steps; step++) {
        double hits = 0, labels = 0, all = 0;
        for (size_t i = step * count / steps; i < (step + 1) * count / steps; i++) {
            hits += items[i].label == items[i].truth;
            labels += items[i].label >= 0;
            all++;
        }
        line[step] = "0123456789-"[labels > 0 ? lround(9 * hits / all) : 10];
    }
    line[steps] = '\0';
    free(items);
    return BCI_OK;
}
