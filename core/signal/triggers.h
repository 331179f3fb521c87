/* Turns trigger channels into events, for every file format and for live signals. */
#ifndef CORE_SIGNAL_TRIGGERS_H
#define CORE_SIGNAL_TRIGGERS_H

#include "core/signal/markers.h"

/* One trigger channel, followed sample by sample. Values are rounded to whole numbers, since EDF scales them. */
typedef struct trigger_line {
    double idle;  /* the level that means "no trigger" */
    double level; /* NaN before the first sample, which is never an event */
} trigger_line;

/* True if the line has just changed to a code, which is then its `level`. Missing values are passed over. */
bool trigger_step(trigger_line *line, float value);

/* The same for a live channel, which starts as {0}. It is taken to idle at its first level, until it has been at 0.
 * One that changes all the time holds no codes, and falls silent. */
typedef struct live_trigger {
    trigger_line line;
    size_t samples, pulses;
} live_trigger;

bool trigger_step_live(live_trigger *t, float value);

/* Adds an event wherever this channel of a finished recording changes to a code. Finish the recording again after. */
bci_status recording_read_trigger(recording *r, const stream *s, size_t column, bci_error *err);

/* Does that for each trigger channel, unless the reader has set TRIGGERS_READ, and finishes the recording. It passes
 * over a channel whose pulses the events hold already, and warns of one that holds no codes. A channel whose name does
 * not say that it is a trigger is read only if it mostly rests and there are no other events. */
bci_status recording_read_triggers(recording *r, bci_error *err);

#endif
