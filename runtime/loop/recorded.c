#include "runtime/loop/recorded.h"

#include "runtime/loop/parts.h"

const char *loop_recording(const loop *l) {
    for (const outlet *o = l->outlets; o < l->outlets + l->outlet_count; o++)
        if (o->type->flags & SINK_PATIENT && o->sink.wants & MESSAGE_MARKER)
            return o->sink.address;
    return NULL;
}
