/* Excel workbooks (.xlsx), as far as a pool file needs them. */
#ifndef TOOLKIT_DATA_LABELS_WORKBOOK_H
#define TOOLKIT_DATA_LABELS_WORKBOOK_H

#include "toolkit/data/labels/pool_file.h"

bool workbook_recognise(const file_view *file);
/* The first visible sheet that has cells, as tab-separated text with a line for each row. Cells formatted as times
 * become 0:01:02.5 or 2024-01-31T10:00:00. Warnings go to `p`. */
bci_status workbook_as_text(const file_view *file, buffer *text, pool_file *p, bci_error *err);

#endif
