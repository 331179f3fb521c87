/* A recording as a page: its labels, traces and spectra. */
#ifndef TOOLKIT_REPORT_VIEW_PLOT_H
#define TOOLKIT_REPORT_VIEW_PLOT_H

#include "core/signal/recording.h"

typedef struct plot_options {
    double from, to;      /* seconds from the first sample; NaN for the recording's ends */
    const char *channels; /* names with commas between; NULL for all but counters, clocks and the like */
    bool raw;             /* draw the values as stored, with their drift and mains hum */
} plot_options;

/* Writes the page, whole or not at all. Faulty channels are added to the recording's warnings. */
bci_status plot_recording(recording *r, const plot_options *options, const char *path, bci_error *err);

#endif
