#ifndef CORE_ENGINE_KERNELS_LEVELS_H
#define CORE_ENGINE_KERNELS_LEVELS_H

#include "core/engine/kernels/kernels.h"

#include <stddef.h>

enum { LEVEL_NEIGHBOURS = 8, NEAR_NEIGHBOURS = 3 };

/* With how many of the next channels, round a ring, each is correlated. That makes every pair of up to 17 channels. */
static inline size_t level_neighbours(size_t channels) {
    return channels > 32 ? NEAR_NEIGHBOURS : channels / 2 < LEVEL_NEIGHBOURS ? channels / 2 : LEVEL_NEIGHBOURS;
}

/* A frame of the stage signal_levels is [measure][channel], for one block of samples. */
enum {
    LEVEL_BAND,  /* the root mean square in the band, without the mains */
    LEVEL_STEP,  /* that of its steps from sample to sample, which blinks and drifts hardly move */
    LEVEL_HUM,   /* that of what the mains notches take out */
    LEVEL_HELD,  /* the most samples in a row, up to one in this block, that repeat the one before */
    LEVEL_VALUE, /* the value that they repeat */
    LEVEL_LINKS, /* the correlation of the steps with those of each of its level_neighbours; the rest are 0 */
    LEVEL_MEASURES = LEVEL_LINKS + LEVEL_NEIGHBOURS
};

/* Each is [rows][cols]. `raw` and `band` have one more row before them. */
typedef struct level_signals {
    const float *raw, *with_mains, *without_mains, *band;
    size_t rows, cols;
    float *steps; /* scratch: [rows][cols + LEVEL_NEIGHBOURS] */
} level_signals;

typedef struct level_kernels {
    /* Fills out[LEVEL_MEASURES][cols], but with mean squares and mean products in place of roots and correlations.
     * runs[cols] counts each channel's present repeats, from block to block. */
    void (*sum)(const level_signals *x, float *runs, float *out);
} level_kernels;

KERNEL_FAMILY(level_kernels);

#endif
