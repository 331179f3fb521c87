/* Texts that hold a table in another shape are rewritten as tab-separated rows, and then read like any other. */
#ifndef TOOLKIT_DATA_FORMATS_TABLE_TEXT_H
#define TOOLKIT_DATA_FORMATS_TABLE_TEXT_H

#include "core/signal/text/text.h"

/* Whether most of the first lines are as a program prints them: Python's "[1, 2]", "(1, 2)" or "b'512\r\n'", or the
 * "10:00:00.000 -> 1,2" or "emg:1,ecg:2" of Arduino's serial monitor. */
bool text_is_printed(span text);
/* Lines keep their numbers, unless one holds several lists. Names such as "emg:" become a header above the first line;
 * `added_header` then says so. */
bci_status text_from_printed(span text, spool *out, bool *added_header, bci_error *err);

/* Makes a column of each line. Titles and comments above the table stay. */
bci_status text_transpose(span text, spool *out, bci_error *err);

#endif
