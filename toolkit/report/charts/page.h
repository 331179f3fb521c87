/* A self-contained HTML page: no script and no outside request, light or dark as the reader's system is. Write the body
 * into the buffer between page_begin and page_save; pass every text from a user through page_element or buffer_markup.
 *
 * The stylesheet covers h1 to h3, p, ul, table (cells of class "number" align right), code, pre, details, figure and
 * the charts of chart.h, and these classes: "quiet" for remarks, "notice" for a box of warnings, "verdict" for a box in
 * a chart colour, "columns" for a wrapping row, "wide" for what may scroll sideways. */
#ifndef TOOLKIT_REPORT_CHARTS_PAGE_H
#define TOOLKIT_REPORT_CHARTS_PAGE_H

#include "core/base/buffer.h"

/* Starts the page, with `title` as its first heading. */
void page_begin(buffer *page, const char *title);
/* An element that holds formatted text, which is escaped. `opening` is "h2", or "p class=quiet". */
void page_element(buffer *page, const char *opening, const char *format, ...) PRINTF_LIKE(3);
/* A box that lists warnings; nothing if there are none. */
void page_notice(buffer *page, const char *const *texts, size_t count);
/* Ends the page and writes it, whole or not at all. */
bci_status page_save(buffer *page, const char *path, bci_error *err);

#endif
