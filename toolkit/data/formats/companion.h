/* The data and marker files that go with a BrainVision, EEGLAB or WFDB header. */
#ifndef TOOLKIT_DATA_FORMATS_COMPANION_H
#define TOOLKIT_DATA_FORMATS_COMPANION_H

#include "core/os/file.h"
#include "core/signal/recording.h"

/* Opens the file that a header names, which must be in the header's folder. If it is not there, tries the header's own
 * name with that file's extension and then with `extension`: files get renamed. `memory` owns the path. */
bci_status companion_open(arena *memory, const char *header_path, const char *named, const char *extension,
                          file_view *file, recording *r, bci_error *err);
/* Whether there is another file with the same name but for its `extension`. */
bool companion_of(const char *path, const char *extension);

#endif
