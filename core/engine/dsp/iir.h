/* Recursive filters as cascades of biquads: their design, and the verbs that the filter stages share. */
#ifndef CORE_ENGINE_DSP_IIR_H
#define CORE_ENGINE_DSP_IIR_H

#include "core/engine/kernels/filter.h"
#include "core/engine/stage.h"

enum { IIR_MAX_ORDER = 16 };

typedef struct iir {
    biquad sections[IIR_MAX_ORDER];
    size_t count;
    double centre; /* a frequency in the pass band, in Hz */
} iir;

/* The settings that iir_design and iir_setup read. */
#define IIR_BAND_SETTINGS                                                                                  \
    {"low", SETTING_NUMBER, NULL, "the lower edge in Hz; alone it makes a high-pass", 1e-4, MAX_RATE},     \
        {"high", SETTING_NUMBER, NULL, "the upper edge in Hz; alone it makes a low-pass", 1e-4, MAX_RATE}, \
        {"stop", SETTING_BOOL, "false", "remove the band between the edges instead of keeping it"}, {      \
        "order", SETTING_INTEGER, "4", "the order of the prototype, as in SciPy", 1, IIR_MAX_ORDER         \
    }
#define IIR_BOTH_WAYS_SETTING \
    { "both_ways", SETTING_BOOL, "false", "filter a window forwards and backwards, for no delay" }

/* Designs by the bilinear transform, from IIR_BAND_SETTINGS: Chebyshev I with `ripple` dB, or Butterworth for 0. */
bci_status iir_design(const stage *s, double ripple, iir *filter, bci_error *err);
/* The same for edges that are known to be good. One of them may be NaN. */
void iir_butterworth(double low, double high, size_t order, double rate, iir *filter);
/* `q` is the frequency over the width of the notch. */
biquad iir_notch(double frequency, double q, double rate);
/* Refuses a frequency that the stage's rate cannot hold. */
bci_status iir_check_frequency(const stage *s, double frequency, bci_error *err);

/* A signal is filtered with a state that starts as if its first sample had always been there, so that an electrode's
 * offset causes no swing. A window is filtered by itself. */
bci_status iir_setup(stage *s, const iir *filter, bci_error *err);
void iir_map(const stage *s, const float *in, float *out, void *scratch);
void iir_step(const stage *s, const stage_work *work, const frame_head *heads, const float *in, float *out,
              size_t count);

#endif
