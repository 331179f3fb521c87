/* What `bci info` says, as JSON and as text made from that JSON. docs/looking-at-data.md lists the fields. */
#ifndef TOOLKIT_REPORT_VIEW_DESCRIBE_H
#define TOOLKIT_REPORT_VIEW_DESCRIBE_H

#include "core/base/buffer.h"
#include "core/signal/recording.h"

#include <cJSON.h>

/* Fills an empty object. Faulty channels are added to the recording's warnings. */
bci_status describe_recording(recording *r, cJSON *out, bci_error *err);

/* Adds a recording's description to that of the data set which holds it, taking over its events. Streams with the same
 * name, rate and channels are pooled; events and warnings name their recording. `whole` starts as an empty object. */
bci_status describe_merge(cJSON *whole, cJSON *part, bci_error *err);
/* After the last of one or more parts: pools the classes that have the same label. */
bci_status describe_merge_end(cJSON *whole, bci_error *err);

/* For a terminal: control characters from the file are left out. */
void describe_text(const cJSON *description, buffer *out);

/* "42.5 s", "3 min 20 s" or "10 h 5 min". */
void describe_duration(double seconds, buffer *out);

#endif
