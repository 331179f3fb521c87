/* Runs frames through a plain list of stages, fitting those that learn, with no data set or experiment around them. */
#ifndef TESTS_SUPPORT_CHAIN_H
#define TESTS_SUPPORT_CHAIN_H

#include "tests/support/support.h"
#include "toolkit/learn/fitter.h"

typedef struct batch {
    shape shape;
    size_t count;
    frame_head *heads;
    float *values;
    int *labels; /* [count], for training frames */
} batch;

/* Zeroed frames, evenly spaced, with channels named ch1, ch2, ... Windows follow each other without overlap. */
batch batch_new(frame_kind kind, size_t count, size_t rows, size_t cols, double rate);
void batch_fill_noise(batch *b, uint64_t seed);

/* Makes the stage of one JSON object ({"stage": "lda", "shrinkage": 0.1}) for frames like `train`'s, fits it on them if
 * it learns, and sets it up. Errors go to test_error. The test's end frees the stage. */
bci_status chain_stage(const cJSON *spec, const batch *train, size_t class_count, kernel_level level, stage **out);
/* Runs `in` through a stage, `block` frames at a time, asserting that nothing is allocated meanwhile. */
batch chain_run(const stage *s, const batch *in, size_t block);
/* chain_stage with the spec as text, on the best kernels. */
bci_status chain_try(const char *spec, const batch *train, size_t class_count, stage **out);
/* The same for a stage that must work, followed by chain_run on the same frames. */
batch chain_apply(const char *spec, const batch *in, size_t class_count);

#endif
