/* Telling what the columns of any table are, from their names and their first rows. */
#ifndef TOOLKIT_DATA_FORMATS_DELIMITED_H
#define TOOLKIT_DATA_FORMATS_DELIMITED_H

#include "toolkit/data/formats/sheet.h"

enum { CLASS_NAME_NO, CLASS_NAME_POSSIBLE, CLASS_NAME_SURE };

/* How surely a column of this name holds the classes: "task" may, "label" does. `name` may be NULL. */
int delimited_class_rank(const char *name);

/* Plans one stream for all rows. `classes` is a column that the file declares to hold them, or NO_COLUMN. */
bci_status delimited_plan_columns(sheet *s, int classes, bci_error *err);

#endif
