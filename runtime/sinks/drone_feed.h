/* What the drone's sink passes on to other sinks, through their own queues. To get it, set MESSAGE_VIDEO or
 * MESSAGE_POSITION in `wants` when opening. The drone sends video only if some sink wants it. */
#ifndef RUNTIME_SINKS_DRONE_FEED_H
#define RUNTIME_SINKS_DRONE_FEED_H

#include "runtime/loop/sink.h"

/* The `values` of a MESSAGE_POSITION, which comes about ten times a second: metres from where the drone was at the
 * start, and degrees clockwise. Right and forward are summed from speeds, so they drift; nothing may steer by them. */
enum { POSITION_RIGHT, POSITION_FORWARD, POSITION_UP, POSITION_HEADING, POSITION_FIELDS };

/* The bytes of a MESSAGE_VIDEO. Joined in order they are an H.264 stream (Annex B), less what the link lost. */
static inline const uint8_t *video_bytes(const message *m, size_t *size) {
    *size = m->index;
    return (const uint8_t *)m->values;
}

#endif
