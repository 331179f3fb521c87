/* What a channel is. Every reader and every live source leaves that to these functions, so that a clock, a counter, a
 * flag, a trigger or a column of classes never passes for a signal, whatever type its sender declares. */
#ifndef CORE_SIGNAL_CHANNEL_KIND_H
#define CORE_SIGNAL_CHANNEL_KIND_H

#include "core/signal/recording.h"

/* True for the kinds that an amplifier measures: signal, EEG, EMG, EOG and ECG. */
bool channel_kind_is_signal(channel_kind kind);

/* The kind that a name spells out: "Fc5." and "EEG Fpz-Cz" are EEG, "CQ_AF3" quality, "GYROX" motion, "Status" a
 * marker. CHANNEL_SIGNAL if none. Only this is sure enough to turn a table's column into times, gaps or events. */
channel_kind channel_kind_spelled(const char *name);
/* The same, but it also knows short and joined forms: "TRG", "STI014", "HardwareMarker", "nSeq", "label". */
channel_kind channel_kind_guess(const char *name);
/* Weighs a name against the type that the sender `declared` (CHANNEL_SIGNAL for none). Many senders give all their
 * channels one type, so a name that says otherwise wins. */
channel_kind channel_kind_decide(const char *name, channel_kind declared);
/* For a kind that was chosen with care, as by a driver or in a BIDS table. It stands, unless it is that of a signal
 * and the name is that of a clock, a counter, a flag, a trigger or classes. */
channel_kind channel_kind_checked(const char *name, channel_kind chosen);

enum { CLASS_NAME_NO, CLASS_NAME_POSSIBLE, CLASS_NAME_SURE };
/* How surely a channel of this name holds the classes: "task" may, "label" does. `name` may be NULL. */
int channel_class_rank(const char *name);
/* Whether a channel of this name is 1 in the samples that are valid and 0 in the others. */
bool channel_tells_validity(const char *name);

/* The last word on a finished recording. Checks each signal's name, then its values: one that counts, only rises or
 * rests on a few levels is no signal. Such channels and those marked bad get a warning. Names, units and values stay
 * as they are, so a model that was trained on them still runs. It may be called again. */
bci_status recording_settle_channels(recording *r, bci_error *err);

#endif
