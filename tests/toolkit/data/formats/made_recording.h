/* Random recordings for round trips. */
#ifndef TESTS_TOOLKIT_DATA_FORMATS_MADE_RECORDING_H
#define TESTS_TOOLKIT_DATA_FORMATS_MADE_RECORDING_H

#include "core/base/random.h"
#include "tests/toolkit/data/formats/expected.h"

/* A finished recording of 1 to `most_streams` streams with different rates, gaps of whole samples, tags, and events
 * with awkward labels. The caller frees it. */
recording *made_recording(rng *random, size_t most_streams);

#endif
