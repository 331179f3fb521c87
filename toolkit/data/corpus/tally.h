/* Counts of recordings and events by subject, session and class. Start with `tally t = {0}`; free t.memory. */
#ifndef TOOLKIT_DATA_CORPUS_TALLY_H
#define TOOLKIT_DATA_CORPUS_TALLY_H

#include "core/base/buffer.h"
#include "core/signal/recording.h"

typedef struct tally {
    arena memory;
    struct session_count *sessions;
    size_t count;
} tally;

/* The recording has the tags "subject" and "session". */
bci_status tally_add(tally *t, const recording *r, bci_error *err);
/* A table with a row for each session. */
void tally_print(const tally *t, buffer *out);

#endif
