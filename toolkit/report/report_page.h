/* A report's page while it is drawn, and its figures. Private to this folder. */
#ifndef TOOLKIT_REPORT_REPORT_PAGE_H
#define TOOLKIT_REPORT_REPORT_PAGE_H

#include "toolkit/report/charts/chart.h"
#include "toolkit/report/charts/page.h"
#include "toolkit/report/phrases.h"
#include "toolkit/report/table.h"

enum { COLOUR_HIT = 0, COLOUR_GOOD = 2, COLOUR_DOUBT = 1, MOST_POINTS = 128 };

typedef struct report_page {
    writer words;
    buffer html;
    const cJSON *report;
    const cJSON *drawn[COLOURS]; /* the pipelines that share charts, by colour; the winner is first */
    size_t drawn_count;
} report_page;

/* Saves the page and frees its memory. */
bci_status page_finish(report_page *page, const char *path, bci_error *err);
void page_verdict(report_page *page, const cJSON *report);
/* A chart under its summary as a caption, and above its legend, which may be empty. */
void figure_begin(chart *c);
void figure_end(const chart *c, const pen *legend, size_t count);
/* The texts of a list, or the names of its objects; NULL if there are none, or memory runs out. */
const char **page_names(report_page *page, const cJSON *list);
/* Pixels that a chart needs beside it for these names. */
double room_for(const char *const *names, size_t count);

/* A row for each of entries[count], which are pipelines: its interval, its subjects, chance and the shuffled score. */
void draw_ranking(report_page *page, const cJSON *const *entries, const char *const *names, size_t count);
void draw_subjects(report_page *page);
void draw_curves(report_page *page);
/* Of one pipeline. */
void draw_classes(report_page *page, const cJSON *entry);
void draw_timeline(report_page *page, const cJSON *entry);
void draw_training(report_page *page, const cJSON *entry);
/* The closed-loop scores, with their heading; nothing if the experiment has no task. */
void draw_task(report_page *page);
/* Spectra and scalp maps, with their heading; nothing if the report has none. */
void draw_signals(report_page *page);

#endif
