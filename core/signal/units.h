/* What a channel's unit and name say about it. */
#ifndef CORE_SIGNAL_UNITS_H
#define CORE_SIGNAL_UNITS_H

#include "core/signal/recording.h"

/* Microvolts in one `unit`, in any spelling ("V", "mV", "µV", "microvolts", "[nV]", or a micro sign that an encoding
 * has mangled). 0 if it is not a voltage. */
double unit_microvolts(const char *unit);
/* True for a voltage and for the usual units of other things: "counts", "g", "deg/s", "%", "degC" ... */
bool unit_is_known(const char *unit);

/* The kind that a name implies: "Fc5." and "EEG Fpz-Cz" are EEG, "CQ_AF3" quality, "GYROX" motion, "Status" a marker.
 * CHANNEL_SIGNAL if it implies none. */
channel_kind channel_kind_guess(const char *name);
/* True for the kinds that an amplifier measures: signal, EEG, EMG, EOG and ECG. */
bool channel_kind_is_signal(channel_kind kind);

/* Sets a channel from what a file has `stated` about it, and gives in `factor` what to multiply its values by. A kind
 * of CHANNEL_SIGNAL is guessed from the name. A voltage becomes "uV", but counters, clocks, markers, motion and scores
 * lose it: some devices give that unit to every channel. With `unit_overruled` the user will state the unit of the
 * signal channels, so their factor is 1. */
bci_status recording_describe_channel(recording *r, stream *s, size_t index, channel stated, bool unit_overruled,
                                      double *factor, bci_error *err);

#endif
