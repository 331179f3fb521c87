/* Random changes that make more training frames. They never touch a frame that is scored, and are never exported. */
#ifndef TOOLKIT_LEARN_AUGMENT_H
#define TOOLKIT_LEARN_AUGMENT_H

#include "core/base/random.h"
#include "core/base/settings.h"
#include "core/engine/frame.h"

extern const setting augment_settings[];

typedef struct augmentation {
    size_t copies, shift, rotate_channels;
    double gain, noise, flip, swap, drop, rotate;
} augmentation;

/* From an object checked against augment_settings. */
augmentation augmentation_of(const cJSON *settings);

/* Writes a changed copy of a window [rows][cols] to `out`, which is not `in`. */
void augment_window(const augmentation *a, size_t rows, size_t cols, rng *random, const float *in, float *out);

#endif
