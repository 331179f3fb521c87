/* What the spectral features share: the power of a window's half-overlapping segments, each less its mean, and bands.
 * Welch, IEEE Transactions on Audio and Electroacoustics 15(2), 1967. */
#ifndef CORE_ENGINE_DSP_SPECTRUM_H
#define CORE_ENGINE_DSP_SPECTRUM_H

#include "core/engine/dsp/fourier.h"

#define SEGMENT_SETTING                                                                                               \
    {                                                                                                                 \
        "segment", SETTING_NUMBER, "1", "seconds in each half-overlapping segment, or the window if that is shorter", \
            1e-4, 1e5                                                                                                 \
    }
#define BANDS_SETTING(fallback, more) \
    { "bands", SETTING_RANGES, fallback, "bands in Hz, each from its low edge to below its high one" more, 0, MAX_RATE }

typedef struct spectrum {
    fourier fourier; /* up to the highest band, unless there is none or all bins were asked for */
    size_t segments, band_count;
    float *members; /* [band][bin]: 1 inside the band, else 0 */
} spectrum;

/* Reads the two settings above and asks for scratch. With SEGMENT_SETTING the segments have a Hann taper; a stage
 * without it gets the whole window, untapered. */
bci_status spectrum_setup(stage *s, bool all_bins, spectrum *of, bci_error *err);
/* Returns power[bin][channel], in `scratch`. It is one-sided, and all bins together add up to the variance. */
float *spectrum_power(const spectrum *of, const float *window, void *scratch);
/* out[channel] = the entropy of a power spectrum of all bins, from 0 to 1. */
void spectrum_entropy(const spectrum *of, const float *power, float *out);

#endif
