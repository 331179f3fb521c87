/* What some makers keep in the signal channels of EDF and BDF files. Both take a finished recording. */
#ifndef TOOLKIT_DATA_FORMATS_EDF_MARKERS_H
#define TOOLKIT_DATA_FORMATS_EDF_MARKERS_H

#include "toolkit/data/formats/reader.h"

/* BioSemi: an event wherever the channel Status changes to a value other than 0. */
bci_status edf_read_status(recording *r, bci_error *err);
/* Emotiv TestBench and EmotivPRO: gaps from COUNTER, events from the marker channels. Other files are left as they are.
 */
bci_status edf_read_emotiv(recording *r, bci_error *err);

#endif
