/* A sender that is started again appears in an XDF file as a new stream. */
#ifndef CORE_SIGNAL_XDF_REJOIN_H
#define CORE_SIGNAL_XDF_REJOIN_H

#include "core/signal/recording.h"

/* Makes one stream of those with the same name, rate and channels that follow one another in time. Streams that overlap
 * are different devices, and stay apart. The recording is not finished yet, and its times rise. */
bci_status rejoin_streams(recording *r, bci_error *err);

#endif
