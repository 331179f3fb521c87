/* The formats behind recording_write. Each writes to an open output and adds to the recording's warnings what it could
 * not hold. Messages do not name the file. */
#ifndef TOOLKIT_DATA_FORMATS_WRITERS_H
#define TOOLKIT_DATA_FORMATS_WRITERS_H

#include "core/os/file.h"
#include "core/signal/recording.h"

typedef bci_status format_writer(recording *r, const output *out, bci_error *err);

format_writer write_edf;
/* These two write the first stream. */
format_writer write_csv;
format_writer write_npy;

#define CSV_BAD_MARK " (bad)" /* ends the heading of a bad channel */

#endif
