/* Earlier runs side by side, from their report.json files, of which nothing is trusted. */
#ifndef TOOLKIT_REPORT_COMPARE_H
#define TOOLKIT_REPORT_COMPARE_H

#include "core/base/buffer.h"

/* runs[count] are output folders or report files. Appends the text for a terminal, and writes a page unless
 * `page_path` is NULL. One run alone gives its own table and its full page. */
bci_status reports_compare(const char *const *runs, size_t count, const char *page_path, buffer *out, bci_error *err);

#endif
