/* Closed-loop scores: a simulated user does a task with a pipeline, and what the user "sends" is the held-out output of
 * its decoder. A task is a file in this folder that defines `const closed_task closed_task_NAME`; the build collects
 * them. Its name and settings stand in plan/task_kinds.c. */
#ifndef TOOLKIT_EVALUATE_TASKS_TASK_H
#define TOOLKIT_EVALUATE_TASKS_TASK_H

#include "toolkit/evaluate/fold/fold_runner.h"
#include "toolkit/plan/task_kinds.h"

enum { MOST_TASK_SUMS = 12, TASK_SUM_NAME_SIZE = 32 };

/* What a task counted, by name, such as "targets" and "seconds". Folds and subjects add up. Start from {0}.
 * It holds no pointers, so that it can be cached as it is. */
typedef struct task_sums {
    size_t count; /* 0 if the task was not done */
    struct {
        char name[TASK_SUM_NAME_SIZE];
        double value;
    } items[MOST_TASK_SUMS];
} task_sums;

/* A column of the report: scale * sum / per, of two sums over folds and subjects. */
typedef struct task_figure {
    const char *name;    /* in report.json */
    const char *heading; /* on the page */
    const char *sum;
    const char *per; /* NULL for the sum itself */
    double scale;
    int digits;
    bool decides; /* only for the first: the verdict names the pipeline in which it is highest */
} task_figure;

typedef struct closed_task {
    const task_kind *kind;
    const task_figure *figures; /* ends with {0} */
    /* Adds to `sums` what the pipeline that ends in `last` does on the test trials of its fold. It adds nothing for a
     * pipeline that cannot do the task. The same fold must give the same sums. */
    bci_status (*run)(fold_runner *runner, fold_node last, const cJSON *settings, task_sums *sums, bci_error *err);
} closed_task;

/* Ends with NULL. */
extern const closed_task *const closed_task_table[];

/* The task that an experiment's "task" names, or NULL. */
const closed_task *closed_task_of(const cJSON *settings);
/* Runs the experiment's task, if it has one, and adds to `sums`. */
bci_status closed_task_run(fold_runner *runner, fold_node last, task_sums *sums, bci_error *err);

/* Adds to a sum, which starts at 0. A task with more sums or longer names than fit gets NaN for their figures. */
void sums_add(task_sums *sums, const char *name, double value);
void sums_add_all(task_sums *to, const task_sums *from);
/* To six digits; NaN if the sums lack what the figure needs. */
double task_figure_value(const task_figure *figure, const task_sums *sums);

#endif
