/* Channels that gave no signal throughout training. A decoder would learn their faint noise, and go wrong once the
 * electrode is mended, so the model leaves them out. */
#ifndef TOOLKIT_EVALUATE_FOLD_DEAD_CHANNELS_H
#define TOOLKIT_EVALUATE_FOLD_DEAD_CHANNELS_H

#include "core/engine/guard/limits.h"
#include "toolkit/evaluate/splits/split.h"

typedef struct dead_channels {
    const char **streams, **names; /* [count] */
    size_t count;
    uint64_t hash; /* equal for equal lists */
} dead_channels;

/* Of the fold's training trials. If every channel of a stream is dead, none is listed. */
bci_status dead_channels_find(arena *a, const cohort *c, const fold *f, dead_channels *out, bci_error *err);
/* A `stream_name` of NULL stands for any. */
bool dead_channels_have(const dead_channels *dead, const char *stream_name, const char *channel_name);

#endif
