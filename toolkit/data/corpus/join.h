/* One recording from several files. */
#ifndef TOOLKIT_DATA_CORPUS_JOIN_H
#define TOOLKIT_DATA_CORPUS_JOIN_H

#include "core/signal/recording.h"

/* Copies finished recordings into the empty `whole`, and finishes it. They are placed by Unix time if all have it, else
 * by their files' own clock. A stream that goes on where one with the same name, rate and channels ended continues it.
 * Parts that neither overlap nor continue one another are on different clocks, which is an error. */
bci_status recording_join(recording *whole, recording *const *parts, size_t count, bci_error *err);

#endif
