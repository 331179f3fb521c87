#include "runtime/loop/supervisor.h"

#include <math.h>
#include <string.h>

#define DRONE_SILENT_SECONDS 1.0
#define DRONE_FROZEN_SECONDS 1.5 /* in flight at least its motor time changes, once a second */
#define QUESTION_SECONDS 30.0
#define FENCE_MARGIN 1.0   /* metres: enough to brake from full speed */
#define WARM_MARGIN 5.0    /* degrees below the limit, from where it warns */
#define TOGGLE_SECONDS 2.0 /* a start/stop gesture so soon after a change is taken for the same one */
#define SETTLE_SECONDS 0.5 /* for a sink to see a landing or an emergency, even of a drone that seems to be down */

static const char drone_silent[] = "the drone does not answer; check its WiFi";
static const char drone_frozen[] = "the drone's state has stopped changing; restart it once it is down";

const limits usual_limits = {.speed = 0.3,
                             .height = 2,
                             .flight_seconds = 300,
                             .battery = 0.2,
                             .fault_seconds = 5,
                             .distraction_seconds = 30,
                             .distance = 4,
                             .command_seconds = LONGEST_COMMAND_SECONDS,
                             .armed_seconds = 30,
                             .temperature = 90,
                             .decision_seconds = 1};

static void restart_commands(supervisor *s) {
    for (size_t i = 0; i < COUNT_OF(s->commands); i++)
        s->commands[i].until = -INFINITY;
}

supervisor supervisor_start(limits l) {
    supervisor s = {.limits = l,
                    .phase_since = -INFINITY,
                    .signal_time = -INFINITY,
                    .decision_time = -INFINITY,
                    .override_time = -INFINITY,
                    .approval_time = -INFINITY,
                    .drone_time = -INFINITY,
                    .fault_since = INFINITY,
                    .distracted_since = INFINITY,
                    .question_time = -INFINITY,
                    .drone_change_time = -INFINITY,
                    .drone = {.battery = NAN, .height = NAN, .temperature = NAN},
                    .cause = ""};
    restart_commands(&s);
    return s;
}

static hold hold_at(const supervisor *s, double now) {
    if (s->away)
        return HOLD_PILOT_AWAY;
    if (is_stale(s->signal_time, now))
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

/* Where an action mostly goes, as an index of `commands`; -1 if nowhere. */
static int direction_of(const action *a) {
    int direction = -1;
    float largest = 0;
    for (int axis = 0; axis < AXIS_COUNT; axis++)
        if (fabsf(a->velocity[axis]) > largest) {
            largest = fabsf(a->velocity[axis]);
            direction = 2 * axis + (a->velocity[axis] > 0);
        }
    return direction;
}

static void time_command(supervisor *s, double now) {
    int direction = direction_of(&s->decided);
    if (direction >= 0)
        command_timer_extend(&s->commands[direction], now);
}

static bool is_too_long(const supervisor *s, double now) {
    int direction = direction_of(&s->decided);
    return direction >= 0 && now - s->commands[direction].since > s->limits.command_seconds;
}

static double distance_flown(const supervisor *s) {
    return hypot(s->drone.right - s->take_off_right, s->drone.forward - s->take_off_forward);
}

static bool is_frozen(const supervisor *s, double now) {
    return now - s->drone_change_time > DRONE_FROZEN_SECONDS;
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

/* Why it may not be in the air, or NULL. */
static const char *drone_trouble(const supervisor *s) {
    if (s->drone.battery < s->limits.battery)
        return "the drone's battery is low; charge it";
    return s->drone.temperature >= s->limits.temperature ? "the drone is too hot; switch it off and let it cool" : NULL;
}

/* Why it may not be armed, or NULL. What is still starting up is no fault, so a script may arm at once. */
static const char *reason_to_disarm(const supervisor *s, double now) {
    hold h = hold_at(s, now);
    bool starting =
        h == HOLD_STALE ? isinf(s->signal_time) : h == s->decision_hold && s->signal_hold == HOLD_NONE && !s->warmed_up;
    if (h > HOLD_DISTRACTED && !starting)
        return hold_text(h);
    return isfinite(s->drone_time) && now - s->drone_time > DRONE_SILENT_SECONDS ? drone_silent : drone_trouble(s);
}

static const char *reason_to_land(const supervisor *s, double now) {
    const limits *l = &s->limits;
    if (drone_trouble(s))
        return drone_trouble(s);
    if (now - s->flight_since > l->flight_seconds)
        return "the flight time is up";
    if (now - s->fault_since > l->fault_seconds)
        return hold_text(hold_at(s, now));
    if (now - s->distracted_since > l->distraction_seconds)
        return "the pilot was distracted for too long";
    if (now - s->drone_time > l->fault_seconds)
        return drone_silent;
    if (s->phase == PHASE_FLYING && is_frozen(s, now) && now - s->drone_change_time > l->fault_seconds)
        return drone_frozen;
    if (distance_flown(s) > l->distance + FENCE_MARGIN)
        return "the drone has drifted beyond the fence (--max-distance)";
    return s->phase == PHASE_TAKING_OFF && now - s->phase_since > TAKE_OFF_SECONDS ? "the take-off never ended" : NULL;
}

static void follow_drone(supervisor *s, double now) {
    bool grounded = s->drone.state == DRONE_GROUNDED;
    bool rose = s->phase == PHASE_TAKING_OFF && s->drone.state == DRONE_AIRBORNE;
    if (rose)
        restart_commands(s);
    if (s->phase <= PHASE_ARMED && !grounded)
        enter(s, now, PHASE_LANDING, "the drone was in the air without leave");
    else if (rose)
        enter(s, now, PHASE_FLYING, NULL);
    else if (s->phase == PHASE_FLYING && grounded) /* a frozen state may be wrong about that, so it is told to land */
        enter(s, now, is_frozen(s, now) ? PHASE_LANDING : PHASE_DISARMED, "the drone came down by itself");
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
    if (s->phase == PHASE_ARMED && reason_to_disarm(s, now))
        land(s, now, reason_to_disarm(s, now));
    if (s->phase == PHASE_ARMED && now - s->arm_time > s->limits.armed_seconds)
        land(s, now, "no take-off came in time (--max-armed); arm it again");
    time_command(s, now);
    action present = is_overridden(s, now)                            ? s->override
                     : awaits_approval(s, now) || is_too_long(s, now) ? action_of(ACTION_HOVER)
                                                                      : s->decided;
    if (s->quitting || s->phase == PHASE_EMERGENCY)
        present = action_of(ACTION_HOVER);
    s->serial += !is_same(&present, &s->last);
    s->last = present;
}

static bool is_asking(const supervisor *s, double now) {
    return s->phase == PHASE_DISARMED && now - s->question_time <= QUESTION_SECONDS;
}

static void arm(supervisor *s, double now, bool confirmed) {
    if (s->phase == PHASE_ARMED)
        s->arm_time = now;
    if (s->phase != PHASE_DISARMED || s->quitting)
        return;
    const char *refusal = s->limits.no_arming ? s->limits.no_arming : reason_to_disarm(s, now);
    s->question_time = !refusal && s->limits.doubt && !confirmed ? now : -INFINITY;
    s->cause = refusal ? refusal : "";
    if (refusal || is_asking(s, now))
        return;
    enter(s, now, PHASE_ARMED, NULL);
    s->arm_time = now;
    s->toggle_ready = false;
}

static void take_off(supervisor *s, double now) {
    if (s->phase == PHASE_DISARMED)
        s->cause = reason_to_disarm(s, now) ? reason_to_disarm(s, now) : "arm the drone before taking off";
    else if (s->phase != PHASE_ARMED)
        return;
    else if (isinf(s->drone_time))
        s->cause = drone_silent;
    else if (hold_at(s, now) >= HOLD_DISTRACTED)
        s->cause = hold_text(hold_at(s, now));
    else {
        enter(s, now, PHASE_TAKING_OFF, "");
        s->flight_since = now;
        s->take_off_right = s->drone.right;
        s->take_off_forward = s->drone.forward;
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
    if (is_stale(sample_time, now))
        return;
    s->decision_time = fmin(sample_time, now);
    s->decision_hold = state;
    s->warmed_up |= state <= HOLD_DISTRACTED;
    if (hold_at(s, now) == HOLD_NONE && !s->paused)
        obey(s, now, a);
    advance(s, now);
}

void supervisor_pilot(supervisor *s, double now, pilot_input input, action a) {
    advance(s, now);
    s->quitting |= input == PILOT_QUIT;
    s->away = input == PILOT_AWAY || (s->away && input != PILOT_BACK && input != PILOT_ARM);
    if (input == PILOT_DISARM || input == PILOT_LAND || input == PILOT_EMERGENCY || input == PILOT_QUIT)
        s->question_time = -INFINITY;
    if (input == PILOT_ARM || (input == PILOT_CONFIRM && is_asking(s, now))) {
        arm(s, now, input == PILOT_CONFIRM);
    } else if (input == PILOT_PAUSE) {
        s->paused = true;
        s->decided = action_of(ACTION_HOVER);
        s->toggle_ready = false;
        s->override_time = s->approval_time = -INFINITY;
    } else if (input == PILOT_RESUME) {
        s->paused = false;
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
        restart_commands(s);
    } else if (input == PILOT_AWAY && !is_up(s)) {
        land(s, now, hold_text(HOLD_PILOT_AWAY));
    }
    advance(s, now);
}

void supervisor_drone(supervisor *s, double now, drone_report report) {
    advance(s, now);
    s->drone = report;
    s->drone_time = now;
    s->drone_change_time = report.repeated ? s->drone_change_time : now;
    if (report.refused && s->phase == PHASE_TAKING_OFF)
        land(s, now, "the drone refused to take off");
    advance(s, now);
}

/* Why the decoder moves nothing, with the reasons that are the supervisor's own. */
static hold hold_of_order(const supervisor *s, double now) {
    hold h = hold_at(s, now);
    if (s->paused && h < HOLD_PAUSED)
        return HOLD_PAUSED;
    if (h != HOLD_NONE)
        return h;
    return awaits_approval(s, now) ? HOLD_UNAPPROVED : is_too_long(s, now) ? HOLD_LONG_COMMAND : HOLD_NONE;
}

/* `velocity` is in the drone's own frame, which turns with it. False if its place or heading is not known. */
static bool heads_home(const supervisor *s, const float *velocity) {
    double angle = s->drone.heading * M_PI / 180;
    double right = velocity[AXIS_RIGHT] * cos(angle) + velocity[AXIS_FORWARD] * sin(angle);
    double forward = velocity[AXIS_FORWARD] * cos(angle) - velocity[AXIS_RIGHT] * sin(angle);
    return right * (s->drone.right - s->take_off_right) + forward * (s->drone.forward - s->take_off_forward) < 0;
}

/* Gives a flying drone as much of the order's action as its limits allow. */
static void steer(const supervisor *s, double now, order *o) {
    float *v = o->velocity;
    o->distance = distance_flown(s);
    if (is_frozen(s, now) || now - s->drone_time > DRONE_SILENT_SECONDS) {
        o->warning = now - s->drone_time > DRONE_SILENT_SECONDS ? drone_silent : drone_frozen;
        return;
    }
    for (size_t axis = 0; axis < AXIS_COUNT; axis++)
        v[axis] = (float)s->limits.speed * o->action.velocity[axis];
    /* The height is as old as the last change of state, and at full speed a drone climbs about a metre a second. */
    if (v[AXIS_UP] > 0 && !(s->drone.height + v[AXIS_UP] * (now - s->drone_change_time) < s->limits.height)) {
        v[AXIS_UP] = 0;
        o->warning = "the drone may climb no higher (--max-height)";
    }
    if ((v[AXIS_RIGHT] != 0 || v[AXIS_FORWARD] != 0) && !(o->distance < s->limits.distance) && !heads_home(s, v)) {
        v[AXIS_RIGHT] = v[AXIS_FORWARD] = 0;
        o->warning = "the drone is at the fence (--max-distance); steer it back";
    }
}

order supervisor_order(supervisor *s, double now) {
    advance(s, now);
    bool warm = s->drone.temperature >= s->limits.temperature - WARM_MARGIN;
    order o = {.phase = s->phase,
               .hold = hold_of_order(s, now),
               .overridden = is_overridden(s, now),
               .paused = s->paused,
               .action = s->last,
               .serial = s->serial,
               .cause = s->cause,
               .warning = warm && !drone_trouble(s) ? "the drone is getting hot; let it cool soon" : "",
               .question = is_asking(s, now) ? s->limits.doubt : NULL,
               .distance = NAN};
    for (size_t axis = 0; axis < AXIS_COUNT; axis++) {
        float wanted = o.action.velocity[axis];
        o.action.velocity[axis] = isnan(wanted) ? 0 : fmaxf(-1, fminf(wanted, 1));
    }
    if (s->phase == PHASE_FLYING)
        steer(s, now, &o);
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
                                        "the last moments held a bad signal; wait a little",
                                        "the decision waits for approval (y)",
                                        "one command has lasted too long (--max-command); rest for a moment",
                                        "the pilot has paused the decoder",
                                        "the pilot seems distracted",
                                        "the signal is unlike any in training",
                                        "an electrode has bad contact",
                                        "a channel's signal is bad",
                                        "the signal has stopped or is late",
                                        "the page that armed the drone has gone"};
    return texts[h];
}

const char *pilot_input_name(pilot_input input) {
    static const char *const names[] = {"arm",     "confirm", "disarm", "take_off", "land", "emergency", "override",
                                        "approve", "reject",  "pause",  "resume",   "away", "back",      "quit"};
    return names[input];
}
