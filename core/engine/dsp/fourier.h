/* Power spectra of all channels of a window. */
#ifndef CORE_ENGINE_DSP_FOURIER_H
#define CORE_ENGINE_DSP_FOURIER_H

#include "core/engine/kernels/halves.h"
#include "core/engine/stage.h"

typedef struct fourier {
    kernel_level level;
    transform transform; /* the caller may set its taper */
    size_t scratch_size;
    void *plan; /* FFTW's, or NULL if each bin is summed */
} fourier;

/* Prepares for the first `bins` frequencies, at most length / 2 + 1. The stage owns what this makes. */
bci_status fourier_setup(stage *s, size_t length, size_t channels, size_t bins, fourier *f, bci_error *err);

/* power[bin][channel] = the squared magnitude of the transform of x[length][channel], unscaled.
 * scratch: [scratch_size], aligned to ARENA_ALIGNMENT. */
void fourier_power(const fourier *f, const float *x, float *power, void *scratch);

#endif
