/* Power spectra for looking at a stream, by Welch's method. The windows are about 2 s long, never span a gap, and are
 * at most a few hundred spread evenly, so the work does not grow with the recording. */
#ifndef TOOLKIT_DATA_INSPECT_SPECTRUM_H
#define TOOLKIT_DATA_INSPECT_SPECTRUM_H

#include "core/signal/recording.h"

typedef struct spectrum {
    size_t bins; /* 0 if no gapless stretch is long enough */
    size_t windows;
    double step;      /* Hz between bins; bin 0 is 0 Hz */
    double *power;    /* [channel][bins] in unit²/Hz; NaN if every window of the channel has missing values */
    double *activity; /* [channel] RMS above 1 Hz without the mains: the median window's, which blinks do not sway */
} spectrum;

/* Of the samples from `first` up to `end`. The arrays are allocated in `a`. */
bci_status spectrum_measure(arena *a, const stream *s, size_t first, size_t end, spectrum *out, bci_error *err);

/* Of windows [length][channel] with the rate and channels of `like`. The length is a power of two. */
bci_status spectrum_of_windows(arena *a, const stream *like, const float *const *windows, size_t count, size_t length,
                               spectrum *out, bci_error *err);

/* The mean power density of a channel from `low` to `high` Hz; NaN if no bin lies there. */
double spectrum_density(const spectrum *sp, size_t channel_index, double low, double high);

/* Sorts `values`. NaN if there are none. */
double median_of(double *values, size_t count);

#endif
