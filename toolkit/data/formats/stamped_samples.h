/* Takes the samples of one stream with their raw stamps and counters, settles the rate from the first thousands, and
 * appends them in blocks with evened times. */
#ifndef TOOLKIT_DATA_FORMATS_STAMPED_SAMPLES_H
#define TOOLKIT_DATA_FORMATS_STAMPED_SAMPLES_H

#include "core/signal/timing.h"
#include "toolkit/data/formats/reader.h"

typedef struct stamped_samples {
    /* Set by the reader, after stamped_new: */
    const char *name;
    channel *channels;
    size_t channel_count;
    double rate;      /* NaN if unknown */
    bool rate_stated; /* by the file; otherwise it is the device's usual one, which --rate and the clock overrule */
    bool side;        /* a lesser stream: left out if empty, and --rate is not about it */
    double time_unit; /* seconds in one unit of the stamps, or NaN to work it out */
    double modulus;   /* of the counter, or NaN to work it out */
    /* Kept here: */
    recording *recording;
    const cJSON *options;
    stream *stream; /* NULL until the first block */
    size_t samples; /* taken so far */
    timing timing;
    bool clocked, counted;
    double first_arrival, last_arrival, rewound; /* in the file's unit; the last is added to the stamps */
    size_t *restarts, restart_count;             /* the samples that begin a new piece */
    size_t queued, capacity;
    float *values;
    stamp *stamps;
    double *scratch;
} stamped_samples;

stamped_samples stamped_new(recording *r, const cJSON *options, const char *name, double rate);
/* Call it once the channels are set. `most` is any bound on the number of samples, which spares small files memory. */
bci_status stamped_begin(stamped_samples *in, arena *a, size_t most, bci_error *err);
/* Where the values of the next sample go. */
static inline float *stamped_row(const stamped_samples *in) {
    return in->values + in->queued * in->channel_count;
}
/* Takes that sample. The stamp's arrival is in the file's unit. */
bci_status stamped_push(stamped_samples *in, stamp raw, bci_error *err);
/* Appends the rest, and warns of gaps and of trouble with the clock. */
bci_status stamped_end(stamped_samples *in, bci_error *err);
/* Where a new trial began or the clock started again, the times skip one sample. This makes those places seams, so that
 * they are not bridged like a loss. Call it last, once the events have their times. */
bci_status stamped_mark_seams(const stamped_samples *in, bci_error *err);

#endif
