/* The safety rules between decisions and everything that moves. It is a pure state machine: it has no clock, thread or
 * output of its own. It is told what happened and when, and asked what may be done now. Whatever it is not told goes
 * stale, so a part of the program that hangs can only stop things. */
#ifndef RUNTIME_LOOP_SUPERVISOR_H
#define RUNTIME_LOOP_SUPERVISOR_H

#include "core/engine/commands.h"
#include "runtime/loop/action.h"

#include <stdint.h>

/* How long one press of a key overrides the decoder; a held key repeats sooner than this. */
#define OVERRIDE_SECONDS 0.6
#define APPROVAL_SECONDS 2.0
#define TAKE_OFF_SECONDS 20.0 /* the longest that one may take; about four is usual */

typedef enum phase {
    PHASE_DISARMED,
    PHASE_ARMED, /* on the ground */
    PHASE_TAKING_OFF,
    PHASE_FLYING,
    PHASE_LANDING,
    PHASE_EMERGENCY /* the motors are to stop at once */
} phase;

/* Why the decoder moves nothing, from the least to the most serious. From HOLD_DISTRACTED on, a long one lands. */
typedef enum hold {
    HOLD_NONE,
    HOLD_NO_DECISION,
    HOLD_UNSURE,
    HOLD_SPOILT, /* the signal is good again, but the window still holds a fault */
    HOLD_UNAPPROVED,
    HOLD_LONG_COMMAND,
    HOLD_PAUSED,
    HOLD_DISTRACTED,
    HOLD_UNFAMILIAR,
    HOLD_BAD_CONTACT,
    HOLD_BAD_SIGNAL,
    HOLD_STALE,
    HOLD_PILOT_AWAY
} hold;

typedef enum pilot_input {
    PILOT_ARM,     /* only asks, if limits.doubt is set */
    PILOT_CONFIRM, /* answers that question with yes; PILOT_DISARM says no */
    PILOT_DISARM,  /* lands first if flying */
    PILOT_TAKE_OFF,
    PILOT_LAND,
    PILOT_EMERGENCY,
    PILOT_OVERRIDE, /* with an action, in place of the decoder's */
    PILOT_APPROVE,  /* recorded; see limits.confirm */
    PILOT_REJECT,   /* recorded, and an override with hover */
    PILOT_PAUSE,    /* the decoder moves nothing until PILOT_RESUME; the pilot still can */
    PILOT_RESUME,
    PILOT_AWAY, /* the page that armed the drone has gone: hover, and land unless it is back soon */
    PILOT_BACK,
    PILOT_QUIT /* lands, and never arms again */
} pilot_input;

typedef struct limits {
    double speed;          /* the largest velocity on any axis, of 1 */
    double height;         /* metres */
    double flight_seconds; /* from take-off */
    double battery;        /* of 1: it lands below this, and does not take off */
    double fault_seconds, distraction_seconds;
    double distance;         /* metres over the ground from the take-off: the fence */
    double command_seconds;  /* for which the decoder may move in one direction without a break */
    double armed_seconds;    /* from arming to take-off */
    double temperature;      /* degrees Celsius: it lands at this, and does not take off */
    double decision_seconds; /* how long a decision holds if no other follows */
    const char *no_arming;   /* NULL, or why it may never be armed */
    const char *doubt;       /* NULL, or why arming takes a confirmation */
    bool confirm;            /* the decoder's action is done only for APPROVAL_SECONDS after the pilot approves it */
} limits;

/* The defaults. docs/live.md gives the reasons. */
extern const limits usual_limits;

typedef struct drone_report {
    /* DRONE_RISING from the moment that it is told to take off; DRONE_GROUNDED again only once that is known. */
    enum { DRONE_GROUNDED, DRONE_RISING, DRONE_AIRBORNE } state;
    bool refused;                   /* it did not take off when told to */
    double battery, height;         /* of 1, and metres; NaN if not known */
    double temperature;             /* degrees Celsius; NaN if not known */
    double right, forward, heading; /* metres from any fixed place, and degrees clockwise from forward */
    bool repeated;                  /* its state is the same, in every figure, as the one before */
} drone_report;

typedef struct order {
    phase phase;
    hold hold;
    bool overridden, paused;
    action action;              /* for a pointer or keys, which need no arming; hover under any hold */
    uint64_t serial;            /* rises when another action begins, so that a click or a step is done once */
    float velocity[AXIS_COUNT]; /* for a drone: capped, and zero unless it is flying */
    const char *cause;          /* of the latest landing or refusal, in words; "" if there was none */
    const char *warning;        /* why the drone does not follow, or will soon land; else "" */
    const char *question;       /* limits.doubt while arming waits for PILOT_CONFIRM; else NULL */
    double distance;            /* metres over the ground from the take-off; NaN unless it is flying */
} order;

typedef struct supervisor {
    limits limits;
    phase phase;
    double phase_since, flight_since;
    double signal_time, decision_time, override_time, approval_time, drone_time, fault_since, distracted_since;
    double arm_time, question_time;
    double drone_change_time; /* when its state last differed from the one before */
    double take_off_right, take_off_forward;
    command_timer commands[2 * AXIS_COUNT]; /* for each direction that the decoder may ask for */
    hold signal_hold, decision_hold;
    action decided, approved, override, last;
    bool away, paused, quitting, toggle_ready;
    bool warmed_up; /* a decision has come that was no fault */
    drone_report drone;
    uint64_t serial;
    const char *cause;
} supervisor;

/* All times are seconds on one clock, and `now` never falls. */
supervisor supervisor_start(limits l);
/* The decoder has worked through every input up to `sample_time`; `state` is HOLD_NONE, or what is wrong with them. */
void supervisor_signal(supervisor *s, double now, double sample_time, hold state);
/* `state` is HOLD_NONE, or why there is no action. A decision that is already stale is dropped. */
void supervisor_decision(supervisor *s, double now, double sample_time, action a, hold state);
void supervisor_pilot(supervisor *s, double now, pilot_input input, action a);
void supervisor_drone(supervisor *s, double now, drone_report report);
order supervisor_order(supervisor *s, double now);

const char *phase_name(phase p);
/* In plain words: "the signal has stopped". */
const char *hold_text(hold h);
const char *pilot_input_name(pilot_input input);

#endif
