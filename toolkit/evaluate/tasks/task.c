#include "toolkit/evaluate/tasks/task.h"

const closed_task *closed_task_of(const cJSON *settings) {
    const task_kind *kind = task_kind_of(settings);
    for (const closed_task *const *t = closed_task_table; *t; t++)
        if ((*t)->kind == kind)
            return *t;
    return NULL;
}

bci_status closed_task_run(fold_runner *b, fold_node last, cJSON **sums, bci_error *err) {
    const cJSON *settings = settings_get(b->cache->experiment->json, "task");
    if (!settings)
        return BCI_OK;
    *sums = *sums ? *sums : cJSON_CreateObject();
    bci_status status = *sums ? closed_task_of(settings)->run(b, last, settings, *sums, err) : fail_memory(err);
    return fail_at(err, status, "task");
}

bool sums_add(cJSON *sums, const char *name, double value) {
    cJSON *sum = cJSON_GetObjectItemCaseSensitive(sums, name);
    if (sum)
        cJSON_SetNumberValue(sum, sum->valuedouble + value);
    return sum || cJSON_AddNumberToObject(sums, name, value);
}
