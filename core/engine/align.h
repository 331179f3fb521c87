/* Pairs the frames of a join's inputs for its `combine`.
 *
 * If every input is locked to markers, the frames of one marker go together, when the last of them comes. Otherwise the
 * first input sets the pace, and each of its frames goes with the newest frame of every other input that is not later.
 * While another input has nothing recent, the join gives nothing (but see STAGE_GATE). */
#ifndef CORE_ENGINE_ALIGN_H
#define CORE_ENGINE_ALIGN_H

#include "core/engine/stage.h"

/* How many markers may wait for their windows at once. */
enum { MAX_OPEN_MARKERS = 64 };

bci_status align_setup(stage *s, bci_error *err);
void align_push(const stage *s, const stage_work *work, size_t port, const frame_head *head, const float *in,
                frame_list *out);

#endif
