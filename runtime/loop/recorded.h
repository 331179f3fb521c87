/* For a sink that shows cues, and must warn if they are shown in vain. */
#ifndef RUNTIME_LOOP_RECORDED_H
#define RUNTIME_LOOP_RECORDED_H

#include "runtime/loop/loop.h"

/* The file in which a sink keeps the markers, or NULL if none does. */
const char *loop_recording(const loop *l);

#endif
