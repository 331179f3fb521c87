/* Writing a recording in the format that a path's extension names. */
#ifndef TOOLKIT_DATA_FORMATS_WRITER_H
#define TOOLKIT_DATA_FORMATS_WRITER_H

#include "core/os/file.h"
#include "core/signal/recording.h"

/* Fails with BCI_ERROR_USAGE unless the path ends in the extension of a format that is written. */
bci_status recording_check_output(const char *path, bci_error *err);
/* Writes a finished recording, whole or not at all. What the format cannot hold is added to its warnings. */
bci_status recording_write(recording *r, const char *path, bci_error *err);

#endif
