/* What is done to a finished recording, whatever its format. */
#ifndef TOOLKIT_DATA_FORMATS_ADJUST_H
#define TOOLKIT_DATA_FORMATS_ADJUST_H

#include "toolkit/data/formats/reader.h"

/* Applies "channels", "kind", "unit", "rate" and "timing", then warns of unknown units, implausible amplitudes and
 * events outside the signal. */
bci_status recording_adjust(recording *r, const cJSON *options, bci_error *err);
/* The one option that also holds for a recording of a data set: "bad_channels". */
bci_status recording_mark_bad(recording *r, const cJSON *options, bci_error *err);
/* Whether one of its streams has this rate, to within 0.1 %. */
bool recording_has_rate(const recording *r, double rate);

#endif
