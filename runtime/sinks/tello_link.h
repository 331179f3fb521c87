/* The Tello's text SDK: what is sent, what is answered, and what that says of the drone. With no address it is a
 * pretend drone that does as it is told. */
#ifndef RUNTIME_SINKS_TELLO_LINK_H
#define RUNTIME_SINKS_TELLO_LINK_H

#include "runtime/loop/sink.h"
#include "runtime/sinks/tello_watchdog.h"

enum { PORT_COMMAND, PORT_STATE, PORT_VIDEO, PORT_COUNT, COMMAND_LENGTH = 40, STATE_LENGTH = 400 };

typedef struct tello_link {
    loop *loop;
    bool pretend;
    endpoint address;
    int sockets[PORT_COUNT];
    drone_report report;
    drone_position position;
    /* Replies carry no id, so only one command at a time waits for one. */
    char awaited[COMMAND_LENGTH]; /* or "" */
    bool answered;                /* the command that was awaited last got a reply */
    int rc[AXIS_COUNT];           /* as last sent */
    /* Times are on the monotonic clock. */
    double sent, asked, patience, heard;
    double motor_seconds, motors_ran; /* the drone's count, and when it was last seen to rise */
    double changed, was_low;          /* when its state last differed from the one before, and last said `low` */
    bool low;
    char state[STATE_LENGTH]; /* the last line */
} tello_link;

/* Call tello_close either way. */
bci_status tello_open(tello_link *t, loop *l, const char *address, const int ports[PORT_COUNT], bci_error *err);
void tello_close(tello_link *t);
/* Takes in replies, state and video, and passes them on to the loop. */
void tello_listen(tello_link *t, double now);
/* Sends a command and awaits its reply, in place of any other, for `patience` seconds. */
void tello_ask(tello_link *t, double now, double patience, const char *format, ...) PRINTF_LIKE(4);
/* Each from -100 to 100. */
void tello_rc(tello_link *t, double now, const int rc[AXIS_COUNT]);

#endif
