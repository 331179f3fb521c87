/* A Tello flies on at its last rc value. So a second process listens for the sink's heartbeat, stops the drone when
 * the beat is late, and lands it when the beat stays away or the program is gone. */
#ifndef RUNTIME_SINKS_TELLO_WATCHDOG_H
#define RUNTIME_SINKS_TELLO_WATCHDOG_H

#include "core/os/process.h"
#include "runtime/links/datagram.h"

#define WATCHDOG_HOVER_SECONDS 0.3
#define WATCHDOG_LAND_SECONDS 2.0

#define TELLO_HOVER "rc 0 0 0 0"
#define TELLO_GAP_SECONDS 0.1 /* commands that follow each other sooner may go unanswered */

typedef struct watchdog {
    child_process process;
    bool up;
} watchdog;

/* Forks, so no other thread may exist yet. The watchdog sends through `socket`, which the drone knows. */
bci_status watchdog_start(watchdog *w, int socket, endpoint drone, bci_error *err);
/* `up` says whether the drone may be in the air. False if the watchdog is gone. */
bool watchdog_beat(watchdog *w, bool up);
/* If the drone may still be up, the watchdog outlives the program by a few seconds to land it. */
void watchdog_stop(watchdog *w);

#endif
