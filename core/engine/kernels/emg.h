#ifndef CORE_ENGINE_KERNELS_EMG_H
#define CORE_ENGINE_KERNELS_EMG_H

#include "core/engine/kernels/kernels.h"

#include <stddef.h>

typedef struct emg_kernels {
    /* out[4][cols]: mean absolute value, zero crossings, slope sign changes and waveform length of x[rows][cols].
     * Steps smaller than `threshold` make no crossing or change. */
    void (*hudgins)(const float *x, size_t rows, size_t cols, float threshold, float *out);
} emg_kernels;

KERNEL_FAMILY(emg_kernels);

#endif
