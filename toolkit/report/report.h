/* From a study's results to its report. The results and the verdict are written once as JSON, whose fields
 * docs/reports.md lists. The page and the terminal's table only show that JSON, so they serve stored reports too. */
#ifndef TOOLKIT_REPORT_REPORT_H
#define TOOLKIT_REPORT_REPORT_H

#include "toolkit/evaluate/results/study_result.h"

/* Makes the content of report.json. It is the caller's to delete either way. */
bci_status report_json(const study_result *result, cJSON **report, bci_error *err);
/* Writes the report's files into a folder. */
bci_status report_write(const cJSON *report, const char *folder, bci_error *err);
/* Appends the table for a terminal. */
void report_table(const cJSON *report, buffer *out);

#endif
