/* Vector code for reading recordings. */
#ifndef TOOLKIT_DATA_KERNELS_DECODE_H
#define TOOLKIT_DATA_KERNELS_DECODE_H

#include "core/engine/kernels/kernels.h"

#include <stddef.h>
#include <stdint.h>

enum { DECODE_TILE = 8 };

typedef struct decode_kernels {
    /* Turns DECODE_TILE runs of 16-bit integers into as many columns: out[i * width + c] = runs[c][i] * gains[c] +
     * shifts[c], in double and with the same bits at every level. `count` is a multiple of DECODE_TILE. What lies
     * `ahead` bytes after the runs is fetched into the cache meanwhile. */
    void (*columns)(const uint8_t *const *runs, size_t ahead, const double *gains, const double *shifts, size_t count,
                    float *out, size_t width);
} decode_kernels;

KERNEL_FAMILY(decode_kernels);

#endif
