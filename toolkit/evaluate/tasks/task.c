#include "toolkit/evaluate/tasks/task.h"

#include "toolkit/evaluate/metrics/statistics.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

const closed_task *closed_task_of(const cJSON *settings) {
    const task_kind *kind = task_kind_of(settings);
    for (const closed_task *const *t = closed_task_table; *t; t++)
        if ((*t)->kind == kind)
            return *t;
    return NULL;
}

bci_status closed_task_run(fold_runner *runner, fold_node last, task_sums *sums, bci_error *err) {
    const cJSON *settings = settings_get(runner->cache->experiment->json, "task");
    if (!settings)
        return BCI_OK;
    bci_status status = closed_task_of(settings)->run(runner, last, settings, sums, err);
    return fail_at(err, status, "task");
}

/* sums->count if there is no such sum. */
static size_t place_of(const task_sums *sums, const char *name) {
    size_t place = 0;
    while (place < sums->count && strcmp(sums->items[place].name, name) != 0)
        place++;
    return place;
}

void sums_add(task_sums *sums, const char *name, double value) {
    size_t place = place_of(sums, name);
    if (place == MOST_TASK_SUMS)
        return;
    if (place == sums->count)
        snprintf(sums->items[sums->count++].name, TASK_SUM_NAME_SIZE, "%s", name);
    sums->items[place].value += value;
}

void sums_add_all(task_sums *to, const task_sums *from) {
    for (size_t i = 0; i < from->count; i++)
        sums_add(to, from->items[i].name, from->items[i].value);
}

static double sum_named(const task_sums *sums, const char *name) {
    size_t place = place_of(sums, name);
    return place < sums->count ? sums->items[place].value : NAN;
}

double task_figure_value(const task_figure *figure, const task_sums *sums) {
    double per = figure->per ? sum_named(sums, figure->per) : 1;
    return per > 0 ? six_digits(figure->scale * sum_named(sums, figure->sum) / per) : NAN;
}
