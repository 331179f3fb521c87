#include "runtime/loop/supervisor.h"

#include <math.h>
#include <string.h>

#define DRONE_SILENT_SECONDS 1.0
#define TAKE_OFF_SECONDS 20.0
#define TOGGLE_SECONDS 2.0 /* a start/stop gesture so soon after a change is taken for the same one */
#define SETTLE_SECONDS 0.5 /* for a sink to see a landing or an emergency, even of a drone that seems to be down */

supervisor supervisor_start(limits l) {
    return (supervisor){.limits = l,
                        .phase_since = -INFINITY,
                        .signal_time = -INFINITY,
                        .decision_time = -INFINITY,
                        .override_time = -INFINITY,
                        .approval_time = -INFINITY,
                        .drone_time = -INFINITY,
                        .fault_since = INFINITY,
                        .distracted_since = INFINITY,
                        .drone = {.battery = NAN, .height = NAN},
                        .cause = ""};
}

static hold hold_at(const supervisor *s, double now) {
    if (s->away)
        return HOLD_PILOT_AWAY;
    if (!(now - s->signal_time <= STALE_SECONDS))
        return HOLD_STALE;
    if (s->signal_hold != HOLD_NONE)
        return s->signal_hold;
    return now - s->decision_time <= s->limits.decision_seconds ? s->decision_hold : HOLD_NO_DECISION;
}

static bool is_overridden(const supervisor *s, double now) {
    return now - s->override_time <= OVERRIDE_SECONDS;
}

static bool is_same(const action *a, const action *b) {
    return a->kind == b->kind && strcmp(a->key, b->key) == 0;
}

static bool awaits_approval(const supervisor *s, double now) {
    return s->limits.confirm && s->decided.kind != ACTION_HOVER &&
           !(is_same(&s->decided, &s->approved) && now - s->approval_time <= APPROVAL_SECONDS);
}

static bool is_up(const supervisor *s) {
    return s->phase == PHASE_TAKING_OFF || s->phase == PHASE_FLYING;
}

static void enter(supervisor *s, double now, phase p, const char *cause) {
    s->phase = p;
    s->phase_since = now;
    s->cause = cause ? cause : s->cause;
}

static void land(supervisor *s, double now, const char *cause) {
    if (is_up(s))
        enter(s, now, PHASE_LANDING, cause);
    else if (s->phase == PHASE_ARMED)
        enter(s, now, PHASE_DISARMED, cause);
}

static const char *reason_to_land(const supervisor *s, double now) {
    const limits *l = &s->limits;
    if (s->drone.battery < l->battery)
        return "the drone's battery is low";
    if (now - s->flight_since > l->flight_seconds)
        return "the flight time is up";
    if (now - s->fault_since > l->fault_seconds)
        return hold_text(hold_at(s, now));
    if (now - s->distracted_since > l->distraction_seconds)
        return "the pilot was distracted for too long";
    if (now - s->drone_time > l->fault_seconds)
        return "the drone does not answer";
    return s->phase == PHASE_TAKING_OFF && now - s->phase_since > TAKE_OFF_SECONDS ? "the take-off never ended" : NULL;
}

static void follow_drone(supervisor *s, double now) {
    bool grounded = s->drone.state == DRONE_GROUNDED;
    if (s->phase <= PHASE_ARMED && !grounded)
        enter(s, now, PHASE_LANDING, "the drone was in the air without leave");
    else if (s->phase == PHASE_TAKING_OFF && s->drone.state == DRONE_AIRBORNE)
        enter(s, now, PHASE_FLYING, NULL);
    else if (s->phase == PHASE_FLYING && grounded)
        enter(s, now, PHASE_DISARMED, "the drone came down by itself");
    else if (s->phase >= PHASE_LANDING && grounded && now - s->phase_since >= SETTLE_SECONDS)
        enter(s, now, PHASE_DISARMED, NULL);
}

/* Lets time pass, and takes in what has just changed. Every entry point calls it before and after its own work. */
static void advance(supervisor *s, double now) {
    hold h = hold_at(s, now);
    s->fault_since = h > HOLD_DISTRACTED ? fmin(s->fault_since, now) : INFINITY;
    s->distracted_since = h >= HOLD_DISTRACTED ? fmin(s->distracted_since, now) : INFINITY;
    if (h != HOLD_NONE) {
        /* When the hold ends, nothing from before it goes on. */
        s->decided = action_of(ACTION_HOVER);
        s->decision_time = h > HOLD_DISTRACTED && h != s->decision_hold ? -INFINITY : s->decision_time;
    }
    follow_drone(s, now);
    if (is_up(s) && reason_to_land(s, now))
        land(s, now, reason_to_land(s, now));
    action present = is_overridden(s, now)     ? s->override
                     : awaits_approval(s, now) ? action_of(ACTION_HOVER)
                                               : s->decided;
    if (s->quitting || s->phase == PHASE_EMERGENCY)
        present = action_of(ACTION_HOVER);
    s->serial += !is_same(&present, &s->last);
    s->last = present;
}

static void take_off(supervisor *s, double now) {
    if (s->phase != PHASE_ARMED)
        s->cause = s->phase == PHASE_DISARMED ? "arm the drone before taking off" : s->cause;
    else if (now - s->drone_time > DRONE_SILENT_SECONDS)
        s->cause = "the drone does not answer";
    else if (s->drone.battery < s->limits.battery)
        s->cause = "the drone's battery is low";
    else if (hold_at(s, now) >= HOLD_DISTRACTED)
        s->cause = hold_text(hold_at(s, now));
    else {
        enter(s, now, PHASE_TAKING_OFF, "");
        s->flight_since = now;
    }
}

void supervisor_signal(supervisor *s, double now, double sample_time, hold state) {
    advance(s, now);
    s->signal_time = fmin(sample_time, now);
    s->signal_hold = state;
    advance(s, now);
}

static void obey(supervisor *s, double now, action a) {
    bool toggles = a.kind == ACTION_START_STOP && s->toggle_ready && now - s->phase_since >= TOGGLE_SECONDS;
    s->toggle_ready = a.kind != ACTION_START_STOP;
    if (a.kind != ACTION_KEEP)
        s->decided = a;
    if (is_overridden(s, now))
        return;
    if (is_up(s) && (toggles || a.kind == ACTION_LAND))
        land(s, now, "the pilot's gesture");
    else if (toggles && !s->limits.confirm)
        take_off(s, now);
}

void supervisor_decision(supervisor *s, double now, double sample_time, action a, hold state) {
    advance(s, now);
    if (!(now - sample_time <= STALE_SECONDS))
        return;
    s->decision_time = fmin(sample_time, now);
    s->decision_hold = state;
    if (hold_at(s, now) == HOLD_NONE)
        obey(s, now, a);
    advance(s, now);
}

void supervisor_pilot(supervisor *s, double now, pilot_input input, action a) {
    advance(s, now);
    s->quitting |= input == PILOT_QUIT;
    s->away = input == PILOT_AWAY || (s->away && input != PILOT_BACK && input != PILOT_ARM);
    if (input == PILOT_ARM && s->limits.no_arming) {
        s->cause = s->limits.no_arming;
    } else if (input == PILOT_ARM && s->phase == PHASE_DISARMED && !s->quitting) {
        enter(s, now, PHASE_ARMED, "");
        s->toggle_ready = false;
    } else if (input == PILOT_TAKE_OFF) {
        take_off(s, now);
    } else if (input == PILOT_LAND || input == PILOT_DISARM || input == PILOT_QUIT) {
        land(s, now, input == PILOT_QUIT ? "the program is ending" : "the pilot asked");
    } else if (input == PILOT_EMERGENCY) {
        enter(s, now, PHASE_EMERGENCY, "emergency stop");
    } else if (input == PILOT_OVERRIDE || input == PILOT_REJECT) {
        s->override = input == PILOT_OVERRIDE ? a : action_of(ACTION_HOVER);
        s->override_time = now;
        s->approval_time = -INFINITY;
    } else if (input == PILOT_APPROVE) {
        s->approved = s->decided;
        s->approval_time = now;
    } else if (input == PILOT_AWAY && !is_up(s)) {
        land(s, now, hold_text(HOLD_PILOT_AWAY));
    }
    advance(s, now);
}

void supervisor_drone(supervisor *s, double now, drone_report report) {
    advance(s, now);
    s->drone = report;
    s->drone_time = now;
    if (report.refused && s->phase == PHASE_TAKING_OFF)
        land(s, now, "the drone refused to take off");
    advance(s, now);
}

order supervisor_order(supervisor *s, double now) {
    advance(s, now);
    order o = {s->phase, hold_at(s, now), is_overridden(s, now), s->last, s->serial, .cause = s->cause};
    if (o.hold == HOLD_NONE && awaits_approval(s, now))
        o.hold = HOLD_UNAPPROVED;
    for (size_t axis = 0; axis < AXIS_COUNT; axis++) {
        float wanted = o.action.velocity[axis];
        o.action.velocity[axis] = isnan(wanted) ? 0 : fmaxf(-1, fminf(wanted, 1));
        if (s->phase == PHASE_FLYING && now - s->drone_time <= DRONE_SILENT_SECONDS)
            o.velocity[axis] = (float)s->limits.speed * o.action.velocity[axis];
    }
    if (o.velocity[AXIS_UP] > 0 && !(s->drone.height < s->limits.height))
        o.velocity[AXIS_UP] = 0;
    return o;
}

const char *phase_name(phase p) {
    static const char *const names[] = {"disarmed", "armed", "taking off", "flying", "landing", "emergency"};
    return names[p];
}

const char *hold_text(hold h) {
    static const char *const texts[] = {"the decoder is in control",
                                        "there is no recent decision",
                                        "the decoder is not sure",
                                        "the decision waits for approval (y)",
                                        "the pilot seems distracted",
                                        "an electrode has bad contact",
                                        "the signal is railed, stuck or not a number",
                                        "the signal has stopped or is late",
                                        "the page that armed the drone has gone"};
    return texts[h];
}

const char *pilot_input_name(pilot_input input) {
    static const char *const names[] = {"arm",     "disarm", "take_off", "land", "emergency", "override",
                                        "approve", "reject", "away",     "back", "quit"};
    return names[input];
}
