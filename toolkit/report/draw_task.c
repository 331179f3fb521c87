/* The tables of an experiment's closed-loop task. */
#include "toolkit/evaluate/tasks/task.h"
#include "toolkit/report/report_page.h"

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
