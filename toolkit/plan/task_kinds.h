/* The closed-loop tasks that an experiment may ask for with "task": {"name": NAME, ...}. toolkit/evaluate/tasks/ runs
 * them. */
#ifndef TOOLKIT_PLAN_TASK_KINDS_H
#define TOOLKIT_PLAN_TASK_KINDS_H

#include "core/base/settings.h"

typedef struct task_kind {
    const char *name;
    const char *summary; /* for the report and the reference */
    const setting *settings;
} task_kind;

extern const task_kind task_pointer, task_flight, task_spelling;
/* Ends with NULL. */
extern const task_kind *const task_kinds[];

/* The kind that an experiment's "task" names, or NULL. */
const task_kind *task_kind_of(const cJSON *settings);
/* Checks an experiment's "task" and adds its defaults. */
bci_status task_check(cJSON *settings, bci_error *err);

#endif
