/* Hashes of all that bears on the result of a job. They cover content, never a time stamp, so that equal fingerprints
 * mean equal results. A setting counts unless it is known not to, which makes a new one safe by default.
 * A fitter or a job that reads a file which no text of its settings names must be added to fingerprint.c. */
#ifndef TOOLKIT_EVALUATE_STUDY_FINGERPRINT_H
#define TOOLKIT_EVALUATE_STUDY_FINGERPRINT_H

#include "core/base/fail.h"

#include <stddef.h>
#include <stdint.h>

struct study;
struct subject_batch;

typedef struct fingerprint {
    uint64_t words[2];
} fingerprint;

/* Each builds on the one before. */

/* The builds of the program and its libraries, the kernels in use, the seed, the key table and the data's origin. */
fingerprint fingerprint_study(const struct study *s);
/* The recordings as they were loaded and labelled. */
fingerprint fingerprint_batch(const struct subject_batch *batch);
/* The settings of the experiment and of one pipeline, and the files that they name as those are now. */
bci_status fingerprint_pipeline(const struct subject_batch *batch, size_t index, fingerprint *out, bci_error *err);

fingerprint fingerprint_bytes(const void *data, size_t size);

#endif
