/* The tables of an experiment's closed-loop task. */
#include "toolkit/evaluate/tasks/task.h"
#include "toolkit/report/report_page.h"

static void add_row(text_table *table, const closed_task *task, const char *first, const char *second,
                    const cJSON *entry) {
    const char *cells[MOST_COLUMNS] = {first, second};
    size_t count = second ? 2 : 1;
    for (const task_figure *f = task->figures; f->name && count < MOST_COLUMNS; f++)
        cells[count++] =
            entry ? words_number(table->writer, number_at(field(entry, "task"), f->name), f->digits) : f->heading;
    table_add_row(table, cells);
}

bool task_table(text_table *table, const cJSON *report, bool by_subject) {
    const closed_task *task = closed_task_of(field(report, "experiment.task"));
    if (!task)
        return false;
    table->text_columns = by_subject ? 2 : 1;
    add_row(table, task, "pipeline", by_subject ? "subject" : NULL, NULL);
    EACH (entry, report, "pipelines") {
        if (!by_subject && field(entry, "task"))
            add_row(table, task, words_pipeline(table->writer, entry), NULL, entry);
        EACH (one, entry, "subjects")
            if (by_subject && field(one, "task"))
                add_row(table, task, words_pipeline(table->writer, entry), text_at(one, "name"), one);
    }
    return table->row_count > 1;
}

void draw_task(report_page *page) {
    const closed_task *task = closed_task_of(field(page->report, "experiment.task"));
    text_table all = {&page->words}, each = {&page->words};
    if (!task)
        return;
    page_element(&page->html, "h2", "Closed loop");
    if (!task_table(&all, page->report, false)) {
        page_element(&page->html, "p class=quiet", "No pipeline decides in the way that the task \"%s\" needs.",
                     task->kind->name);
        return;
    }
    page_element(&page->html, "p class=quiet", "%s", task->kind->summary);
    table_as_html(&all, &page->html);
    if (count_at(page->report, "subjects") < 2 || !task_table(&each, page->report, true))
        return;
    buffer_text(&page->html, "<details><summary>For each subject</summary>");
    table_as_html(&each, &page->html);
    buffer_text(&page->html, "</details>\n");
}
