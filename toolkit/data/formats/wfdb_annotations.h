/* The annotation file of a WFDB record. */
#ifndef TOOLKIT_DATA_FORMATS_WFDB_ANNOTATIONS_H
#define TOOLKIT_DATA_FORMATS_WFDB_ANNOTATIONS_H

#include "core/signal/recording.h"

/* Adds the events of the annotation file beside a header, if there is one. `rate` is in frames a second. */
bci_status wfdb_read_annotations(arena *memory, const char *header_path, double rate, recording *r, bci_error *err);

#endif
