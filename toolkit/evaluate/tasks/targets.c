/* Reaching targets with a pointer or a drone. Both are the course of rl/course.h. */
#include "toolkit/evaluate/fold/pilot.h"
#include "toolkit/evaluate/tasks/task.h"

static const task_figure figures[] = {
    {"targets", "targets", "targets", NULL, 1, 0},
    {"reached", "share reached", "reached", "targets", 1, 3},
    {"seconds_to_target", "seconds a target", "chasing", "reached", 1, 2},
    {"false_moves_per_minute", "false moves a minute", "false_moves", "seconds", 60, 2},
    {"obeyed", "time obeyed", "obeyed", "meant", 1, 2},
    {"distracted_decisions", "decisions while distracted", "distracted_decisions", NULL, 1, 0},
    {"distracted_moves", "of which moved", "distracted_moves", NULL, 1, 0},
    {0},
};

static bci_status run(fold_runner *runner, fold_node last, const cJSON *given, task_sums *sums, bci_error *err) {
    (void)given;
    if (!pilot_can_fly(last.node))
        return BCI_OK;
    last.node = last.node->guarded;
    course_tally tally = {0};
    double decisions = 0, commands = 0;
    TRY(pilot_fly(runner, last, &tally, err));
    TRY(pilot_distraction(runner, last, &decisions, &commands, err));
    sums_add(sums, "seconds", tally.seconds);
    sums_add(sums, "chasing", tally.chasing);
    sums_add(sums, "targets", tally.targets);
    sums_add(sums, "reached", tally.reached);
    sums_add(sums, "false_moves", tally.false_moves);
    sums_add(sums, "meant", tally.meant);
    sums_add(sums, "obeyed", tally.obeyed);
    if (decisions > 0) {
        sums_add(sums, "distracted_decisions", decisions);
        sums_add(sums, "distracted_moves", commands);
    }
    return BCI_OK;
}

const closed_task closed_task_pointer = {&task_pointer, figures, run};
const closed_task closed_task_flight = {&task_flight, figures, run};
