/* What a channel's unit says about it. */
#ifndef CORE_SIGNAL_UNITS_H
#define CORE_SIGNAL_UNITS_H

#include "core/signal/channel_kind.h"

/* Microvolts in one `unit`, in any spelling ("V", "mV", "µV", "microvolts", "[nV]", or a micro sign that an encoding
 * has mangled). 0 if it is not a voltage. */
double unit_microvolts(const char *unit);
/* True for a voltage and for the usual units of other things: "counts", "g", "deg/s", "%", "degC" ... */
bool unit_is_known(const char *unit);

/* Sets a channel from what a file has `stated` about it, and gives in `factor` what to multiply its values by. Its kind
 * is that of channel_kind_decide. A voltage becomes "uV", but counters, clocks, markers, motion and scores
 * lose it: some devices give that unit to every channel. With `unit_overruled` the user will state the unit of the
 * signal channels, so their factor is 1. */
bci_status recording_describe_channel(recording *r, stream *s, size_t index, channel stated, bool unit_overruled,
                                      double *factor, bci_error *err);

#endif
