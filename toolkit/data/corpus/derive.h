/* New recordings that the engine makes from a finished one. They keep its clock, events, tags and warnings.
 * On failure `*out` is NULL. */
#ifndef TOOLKIT_DATA_CORPUS_DERIVE_H
#define TOOLKIT_DATA_CORPUS_DERIVE_H

#include "core/signal/recording.h"

#include <bci/engine.h>

/* One stream with a sample for each frame of the named stage, at the frame's time, so that its first is not at 0. A
 * frame that is locked to a marker has the marker's onset, and an event with its label in place of the recording's
 * events. */
bci_status derive_stage(const bci_model *model, const char *stage_name, const recording *r, recording **out,
                        bci_error *err);

/* All streams merged into one by the engine's `merge` stage, at the rate of the stream named `pace`, with a channel
 * "missing" for each of the others. */
bci_status derive_merged(const recording *r, const char *pace, recording **out, bci_error *err);

#endif
