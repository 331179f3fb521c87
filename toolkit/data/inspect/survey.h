/* What someone should know about a stream before using it. One pass; memory does not grow with the recording.
 * docs/looking-at-data.md gives the rules. */
#ifndef TOOLKIT_DATA_INSPECT_SURVEY_H
#define TOOLKIT_DATA_INSPECT_SURVEY_H

#include "core/base/buffer.h"
#include "core/engine/faults.h"
#include "toolkit/data/inspect/spectrum.h"

typedef struct channel_survey {
    double mean, deviation, least, most; /* NaN if there are no values */
    size_t missing;
    channel_fault fault; /* only channels that an amplifier measures are judged */
    double share;        /* of the samples that have the fault, where that is known */
} channel_survey;

typedef struct survey {
    channel_survey *channels;
    spectrum spectrum;
    size_t gaps;
    double lost;          /* the samples that the gaps would hold */
    double longest_gap;   /* seconds */
    double measured_rate; /* from the times, leaving out the gaps; NaN for fewer than two samples */
    double mains;         /* 50 or 60 Hz, or 0 if neither stands out */
    double offset;        /* the largest mean, in µV, of the channels whose mean dwarfs their signal; else 0 */
} survey;

/* The arrays are allocated in `a`. */
bci_status survey_stream(arena *a, const stream *s, survey *out, bci_error *err);
/* The same without the spectrum, and so without the mains, the offset and the faults from FAULT_DEAD on. It is quick.
 */
bci_status survey_levels(arena *a, const stream *s, survey *out, bci_error *err);
/* Appends a sentence that names the channels with a fault and what to do, if any has it. */
void survey_tell(const survey *v, const stream *s, channel_fault f, buffer *text);
/* Adds a warning to the recording for each kind of fault, which names the channels and what to do. */
bci_status survey_warn(const survey *v, const stream *s, recording *r, bci_error *err);

#endif
