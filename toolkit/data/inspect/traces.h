/* A stretch of a stream, reduced to what a chart can show. Memory does not grow with the stretch. */
#ifndef TOOLKIT_DATA_INSPECT_TRACES_H
#define TOOLKIT_DATA_INSPECT_TRACES_H

#include "core/signal/recording.h"

enum { TRACE_COLUMNS = 900 };

/* The filters are for the eye alone, and touch only the channels that an amplifier measures. */
typedef struct trace_request {
    const stream *stream;
    const size_t *channels; /* indices in the stream */
    size_t channel_count;
    double from, to;  /* seconds */
    double high_pass; /* Hz, or 0 */
    double notch;     /* Hz, or 0 */
} trace_request;

typedef struct traces {
    bool decimated; /* a point is a column of many samples, so that no peak is lost; otherwise it is one sample */
    size_t points;
    double *times;            /* [points] */
    double *low, *high;       /* [channel_count][points], NaN where there is no value and at gaps between samples */
    bool gaps[TRACE_COLUMNS]; /* the columns in which samples are lost */
} traces;

/* The arrays are allocated in `a`. */
bci_status traces_take(arena *a, const trace_request *request, traces *out, bci_error *err);

#endif
