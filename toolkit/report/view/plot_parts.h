/* The charts of a recording's page. Private to the plot files of this folder. */
#ifndef TOOLKIT_REPORT_VIEW_PLOT_PARTS_H
#define TOOLKIT_REPORT_VIEW_PLOT_PARTS_H

#include "toolkit/data/inspect/survey.h"
#include "toolkit/data/inspect/traces.h"
#include "toolkit/data/labels/label_counts.h"
#include "toolkit/report/charts/chart.h"

/* Pixels beside every chart, so that their time axes line up. */
enum { PLOT_LEFT = 130, PLOT_RIGHT = 130 };

typedef struct plot {
    arena memory;
    buffer page;
    const recording *recording;
    const class_count *classes;
    size_t class_count;
} plot;

bci_status plot_labels(plot *p, double from, double to, bci_error *err);
bci_status plot_traces(plot *p, const trace_request *q, const survey *v, bci_error *err);
/* Of the requested channels that have the unit of the first one that an amplifier measures; nothing if there is none.
 */
bci_status plot_spectra(plot *p, const trace_request *q, const survey *v, bci_error *err);

/* The unit as people write it. */
const char *plot_unit(const channel *c);

#endif
