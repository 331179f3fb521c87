/* report.html, made from the content of report.json alone. That may come from a file, so none of it is trusted. */
#ifndef TOOLKIT_REPORT_HTML_H
#define TOOLKIT_REPORT_HTML_H

#include "core/base/fail.h"

#include <cJSON.h>

/* Writes the page, whole or not at all. */
bci_status report_write_html(const cJSON *report, const char *path, bci_error *err);

#endif
