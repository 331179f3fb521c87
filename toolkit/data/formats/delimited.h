/* Telling what the columns of any table are, from their names and their first rows. */
#ifndef TOOLKIT_DATA_FORMATS_DELIMITED_H
#define TOOLKIT_DATA_FORMATS_DELIMITED_H

#include "toolkit/data/formats/sheet.h"

/* Plans one stream for all rows. `classes` is a column that the file declares to hold them, or NO_COLUMN. */
bci_status delimited_plan_columns(sheet *s, int classes, bci_error *err);

#endif
