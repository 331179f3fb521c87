/* From the results of tasks to the report. */
#ifndef TOOLKIT_REPORT_SUMMARY_H
#define TOOLKIT_REPORT_SUMMARY_H

#include "toolkit/evaluate/study/study.h"

/* Starts the summary of a task's subject, from its recordings alone. It is the caller's to delete either way. */
bci_status describe_subject(const subject_batch *s, const fold_job *t, cJSON **summary, bci_error *err);
/* Adds what its finished tasks[count] boil down to, while its recordings are still in memory. */
bci_status summarise_subject(const subject_batch *s, const fold_job *jobs, size_t count, cJSON *summary,
                             bci_error *err);
/* Makes the content of report.json from the subjects' summaries. */
bci_status summarise_study(const study *s, cJSON **report, bci_error *err);

/* Writes the report's files into a folder. */
bci_status report_write(const cJSON *report, const char *folder, bci_error *err);
/* Appends the table for a terminal. */
void report_table(const cJSON *report, buffer *out);

#endif
