/* The warnings at the top of a report: about recordings, shortcuts, leaks and fits. */
#ifndef TOOLKIT_REPORT_WARNINGS_H
#define TOOLKIT_REPORT_WARNINGS_H

#include "toolkit/evaluate/results/study_result.h"
#include "toolkit/report/fields.h"

/* The texts last as long as the writer. */
text_list study_warnings(writer *w, const study_result *result);
/* As in report.json: "time", "eyes" and so on. */
const char *shortcut_name(shortcut kind);
/* A path says where the data lay on one machine, so a report keeps only its last part. Other texts stay whole. */
const char *without_folders(const char *text);

#endif
