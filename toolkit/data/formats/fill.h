/* For formats whose samples are worked out one at a time: packed, shifted or mixed with other data. */
#ifndef TOOLKIT_DATA_FORMATS_FILL_H
#define TOOLKIT_DATA_FORMATS_FILL_H

#include "toolkit/data/formats/reader.h"

typedef struct sample_source {
    /* Writes every channel of sample `index`. It is called for 0, 1, 2, ... in turn. */
    void (*get)(void *context, size_t index, float *values);
    void *context;
    size_t count;
    double delay;          /* seconds that are missing from the stream before these samples, in all its gaps */
    const file_view *file; /* where the samples lie, to keep little of it resident; or NULL */
} sample_source;

bci_status stream_fill(stream *s, sample_source source, bci_error *err);

#endif
