/* Reading a recording as a model's training data was read, for whatever the file leaves unsaid. */
#ifndef TOOLKIT_DATA_FORMATS_READ_LIKE_H
#define TOOLKIT_DATA_FORMATS_READ_LIKE_H

#include "toolkit/data/formats/reader.h"

/* Like recording_read with the options `given`, which always win. `usual` is a model's "read" object: keys of
 * read_settings, and "reader" for the format of its data. A warning of the recording lists what was taken from it. */
bci_status recording_read_like(const char *path, const cJSON *given, const cJSON *usual, recording **out,
                               bci_error *err);

#endif
