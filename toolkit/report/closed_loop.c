/* The figures of an experiment's task. */
#include "toolkit/evaluate/tasks/task.h"
#include "toolkit/report/parts.h"
#include "toolkit/report/report_page.h"

#include <math.h>

void put_task_sums(writer *w, cJSON *to, const cJSON *sums) {
    if (!sums || !sums->child)
        return;
    cJSON *scores = cJSON_GetObjectItem(to, "task");
    cJSON *total = scores ? cJSON_GetObjectItem(scores, "sums") : put_object(w, put_object(w, to, "task"), "sums");
    for (const cJSON *sum = sums->child; sum; sum = sum->next)
        w->failed |= !sums_add(total, sum->string, number_of(sum));
}

static void put_figures_of(writer *w, cJSON *entry, const closed_task *task) {
    cJSON *scores = cJSON_GetObjectItem(entry, "task");
    const cJSON *sums = field(scores, "sums");
    for (const task_figure *f = task->figures; scores && f->name; f++) {
        double per = f->per ? number_at(sums, f->per) : 1;
        put_number(w, scores, f->name, per > 0 ? f->scale * number_at(sums, f->sum) / per : NAN);
    }
}

void put_task_figures(writer *w, cJSON *report) {
    const closed_task *task = closed_task_of(field(report, "experiment.task"));
    const cJSON *pipelines = task ? field(report, "pipelines") : NULL;
    for (cJSON *entry = pipelines ? pipelines->child : NULL; entry; entry = entry->next) {
        const cJSON *subjects = field(entry, "subjects");
        for (cJSON *one = subjects ? subjects->child : NULL; one; one = one->next) {
            put_task_sums(w, entry, field(one, "task.sums"));
            put_figures_of(w, one, task);
        }
        put_figures_of(w, entry, task);
    }
}

void put_task_verdict(writer *w, cJSON *lines, const cJSON *report) {
    const closed_task *task = closed_task_of(field(report, "experiment.task"));
    if (!task || !task->figures->decides)
        return;
    const char *path = writer_format(w, "task.%s", task->figures->name);
    const cJSON *best = NULL;
    EACH (entry, report, "pipelines")
        if (!settings_bool(entry, "control") && number_at(entry, path) > (best ? number_at(best, path) : 0))
            best = entry;
    if (best)
        put_text(w, lines, NULL,
                 writer_format(w, "In the %s task, %s gives the most %s: %.*f.", task->kind->name,
                               text_at(best, "name"), task->figures->heading, task->figures->digits,
                               number_at(best, path)));
}

static void add_row(text_table *t, const closed_task *task, const char *first, const char *second, const cJSON *entry) {
    const char *cells[MOST_COLUMNS] = {first, second};
    size_t count = second ? 2 : 1;
    for (const task_figure *f = task->figures; f->name && count < MOST_COLUMNS; f++)
        cells[count++] =
            entry ? words_number(t->writer, number_at(field(entry, "task"), f->name), f->digits) : f->heading;
    table_add_row(t, cells);
}

bool task_table(text_table *t, const cJSON *report, bool by_subject) {
    const closed_task *task = closed_task_of(field(report, "experiment.task"));
    if (!task)
        return false;
    t->text_columns = by_subject ? 2 : 1;
    add_row(t, task, "pipeline", by_subject ? "subject" : NULL, NULL);
    EACH (entry, report, "pipelines") {
        if (!by_subject && field(entry, "task"))
            add_row(t, task, words_pipeline(t->writer, entry), NULL, entry);
        EACH (one, entry, "subjects")
            if (by_subject && field(one, "task"))
                add_row(t, task, words_pipeline(t->writer, entry), text_at(one, "name"), one);
    }
    return t->row_count > 1;
}

void draw_task(report_page *s) {
    const closed_task *task = closed_task_of(field(s->report, "experiment.task"));
    text_table all = {&s->words}, each = {&s->words};
    if (!task)
        return;
    page_element(&s->page, "h2", "Closed loop");
    if (!task_table(&all, s->report, false)) {
        page_element(&s->page, "p class=quiet", "No pipeline decides in the way that the task \"%s\" needs.",
                     task->kind->name);
        return;
    }
    page_element(&s->page, "p class=quiet", "%s", task->kind->summary);
    table_as_html(&all, &s->page);
    if (count_at(s->report, "subjects") < 2 || !task_table(&each, s->report, true))
        return;
    buffer_text(&s->page, "<details><summary>For each subject</summary>");
    table_as_html(&each, &s->page);
    buffer_text(&s->page, "</details>\n");
}
