/* Faults for a simulated recording, to be given to change_recording. */
#ifndef TESTS_SUPPORT_SPOIL_H
#define TESTS_SUPPORT_SPOIL_H

#include "core/signal/recording.h"

/* A time within the event that lies at this share of the list of events. */
double moment_in(const recording *r, double share);
/* Gives each stream, at times of its own, a briefly stuck channel, a dead one, two losses that can be bridged and two
 * that cannot. */
void spoil_recording(recording *r);

#endif
