/* The entries of the two long lists in report.json. Private to this folder. */
#ifndef TOOLKIT_REPORT_JSON_ENTRIES_H
#define TOOLKIT_REPORT_JSON_ENTRIES_H

#include "toolkit/evaluate/results/study_result.h"
#include "toolkit/report/fields.h"

void put_pipeline(writer *w, cJSON *entry, const study_result *result, const pipeline_result *pooled);
void put_subject(writer *w, cJSON *entry, const subject_result *person, bool audited);
/* Applies without_folders to every text below `node`, which may be NULL. */
void drop_folders(writer *w, cJSON *node);
/* Parts of an entry, which a model carries too. */
void put_scores(writer *w, cJSON *to, const scores *s);
void put_live(writer *w, cJSON *to, const live_figures *figures);

#endif
