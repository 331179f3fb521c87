/* What Emotiv keeps in the signal channels of EDF files. It takes a finished recording. */
#ifndef TOOLKIT_DATA_FORMATS_EDF_MARKERS_H
#define TOOLKIT_DATA_FORMATS_EDF_MARKERS_H

#include "toolkit/data/formats/reader.h"

/* Emotiv TestBench and EmotivPRO: gaps from COUNTER, events from the marker channels. Other files are left as they are.
 */
bci_status edf_read_emotiv(recording *r, bci_error *err);

#endif
