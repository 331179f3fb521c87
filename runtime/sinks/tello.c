/* Turns the supervisor's order into the commands of a Tello or RoboMaster TT. */
#include "runtime/loop/queue.h"
#include "runtime/sinks/tello_link.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define REPLY_SECONDS 0.5
#define LAND_REPLY_SECONDS 7.0
#define LINK_LOST_SECONDS 2.0
#define KEEP_ALIVE_SECONDS 1.0
#define TURN_SECONDS 4.0

enum { GREET, NAME_PORTS, START_VIDEO, GREETED };
enum { USUAL_STATE_PORT = 8890, USUAL_VIDEO_PORT = 11111, TURNS_A_LANDING = 5, SLOWEST_STEP = 10 };

static const int hover[AXIS_COUNT];

typedef struct tello {
    tello_link link;
    watchdog watchdog;
    bool unguarded, silent;
    double ticked, greeted, phase_since;
    int greeting; /* the next of its commands */
    phase phase;
    unsigned turn; /* commands sent in this phase */
    /* Steps: */
    int step_size, step_angle, speed;
    const char *step; /* the one that may be under way, or NULL */
    bool stopping;
    uint64_t stepped; /* the serial of the last */
} tello;

static bci_status open_sink(sink *s, bci_error *err) {
    const cJSON *list = settings_get(s->settings, "ports");
    int ports[PORT_COUNT];
    if (cJSON_GetArraySize(list) != PORT_COUNT)
        return fail_usage(err, "\"ports\" takes three, for replies, state and video: ports=8889+8890+11111");
    for (int i = 0; i < PORT_COUNT; i++)
        ports[i] = cJSON_GetArrayItem(list, i)->valueint;
    tello *t = s->data = calloc(1, sizeof *t);
    if (!t)
        return fail_memory(err);
    t->step_size = (int)settings_size(s->settings, "step");
    t->step_angle = (int)settings_size(s->settings, "angle");
    t->greeted = monotonic_seconds();
    TRY(tello_open(&t->link, s->loop, s->address, ports, err));
    if (t->link.pretend)
        loop_notice(s->loop, "tello: no address was given, so commands are only logged");
    return t->link.pretend ? BCI_OK : watchdog_start(&t->watchdog, t->link.sockets[PORT_COMMAND], t->link.address, err);
}

/* Puts the drone in SDK mode, and again whenever it falls silent. Each command is repeated until it is answered. */
static bool greet(tello *t, double now) {
    tello_link *link = &t->link;
    bool silent = now - fmax(link->heard, t->greeted) > LINK_LOST_SECONDS;
    if (silent ? !t->silent : t->silent && link->heard > t->greeted) {
        t->silent = silent;
        loop_notice(link->loop, silent ? "tello: the drone does not answer; is it on, and this computer on its WiFi?"
                                       : "tello: the drone answers");
    }
    if (link->pretend || *link->awaited || now - link->sent < TELLO_GAP_SECONDS)
        return false;
    int state = socket_own_endpoint(link->sockets[PORT_STATE]).port,
        video = socket_own_endpoint(link->sockets[PORT_VIDEO]).port;
    if (silent) {
        t->greeting = GREET;
        t->greeted = now;
        t->speed = 0;
    } else if (t->greeting < GREETED) {
        t->greeting += link->answered;
    }
    t->greeting += t->greeting == NAME_PORTS && state == USUAL_STATE_PORT && video == USUAL_VIDEO_PORT;
    t->greeting += t->greeting == START_VIDEO && !loop_wants(link->loop, MESSAGE_VIDEO);
    if (t->greeting == NAME_PORTS)
        tello_ask(link, now, REPLY_SECONDS, "port %d %d", state, video);
    else if (t->greeting < GREETED)
        tello_ask(link, now, REPLY_SECONDS, t->greeting == GREET ? "command" : "streamon");
    return t->greeting < GREETED;
}

/* A stop goes at once, a change nearly so, and the same values again in case they were lost. */
static void steer(tello *t, double now, const float *velocity) {
    int rc[AXIS_COUNT];
    for (size_t axis = 0; axis < AXIS_COUNT; axis++)
        rc[axis] = (int)lroundf(100 * velocity[axis]);
    bool changed = memcmp(rc, t->link.rc, sizeof rc) != 0, stops = memcmp(rc, hover, sizeof rc) == 0;
    if (now - t->link.sent >= (!changed ? TELLO_GAP_SECONDS : stops ? 0 : TELLO_GAP_SECONDS / 2))
        tello_rc(&t->link, now, rc);
}

/* Ends the step under way unless it is still `wanted`. True while it may be going on. */
static bool see_step_out(tello *t, double now, const char *wanted) {
    if (t->step && t->link.answered)
        t->step = NULL;
    if (t->step && (!*t->link.awaited || (wanted != t->step && !t->stopping))) {
        tello_ask(&t->link, now, REPLY_SECONDS, "stop");
        t->stopping = true;
    }
    return t->step;
}

/* One step for each action that begins. A step is never sent twice, as one that seems lost may have been made. */
static void take_steps(tello *t, double now, const order *o) {
    static const char *const words[AXIS_COUNT][2] = {
        {"left", "right"}, {"back", "forward"}, {"down", "up"}, {"ccw", "cw"}};
    size_t axis = 0;
    for (size_t i = 1; i < AXIS_COUNT; i++)
        axis = fabsf(o->velocity[i]) > fabsf(o->velocity[axis]) ? i : axis;
    const char *wanted = o->velocity[axis] != 0 ? words[axis][o->velocity[axis] > 0] : NULL;
    int speed = (int)fmaxf(SLOWEST_STEP, 100 * fabsf(o->velocity[axis]));
    if (see_step_out(t, now, wanted) || *t->link.awaited || now - t->link.sent < TELLO_GAP_SECONDS)
        return;
    if (!wanted || o->serial == t->stepped) {
        if (now - t->link.sent >= KEEP_ALIVE_SECONDS)
            tello_rc(&t->link, now, hover);
    } else if (speed != t->speed || !t->link.answered) {
        tello_ask(&t->link, now, REPLY_SECONDS, "speed %d", t->speed = speed);
    } else {
        int size = axis == AXIS_CLOCKWISE ? t->step_angle : t->step_size;
        tello_ask(&t->link, now, 3 + (double)size / speed, "%s %d", wanted, size);
        t->step = wanted;
        t->stopping = false;
        t->stepped = o->serial;
    }
}

/* "land" may be lost, or ignored during a take-off, so it is repeated until the drone is down. */
static void land(tello *t, double now) {
    if (t->turn > 0 && now - t->link.sent < TELLO_GAP_SECONDS)
        return;
    if (t->turn++ % TURNS_A_LANDING == 1)
        tello_ask(&t->link, now, LAND_REPLY_SECONDS, "land");
    else if (t->step)
        tello_ask(&t->link, now, 0, "stop");
    else
        tello_rc(&t->link, now, hover);
    t->step = NULL;
}

static void obey(tello *t, double now, const order *o) {
    tello_link *link = &t->link;
    bool due = now - link->sent >= TELLO_GAP_SECONDS;
    /* A drone that stays silent may have been switched off and on, and then heeds nothing but a greeting. That comes
     * in turns with the order to come down, since it may also just be unheard. */
    double unheard = now - fmax(link->heard, t->phase_since);
    if (o->phase >= PHASE_LANDING && fmod(unheard, 2 * TURN_SECONDS) > TURN_SECONDS) {
        link->patience = REPLY_SECONDS;
        greet(t, now);
    } else if (o->phase == PHASE_EMERGENCY) {
        if (t->turn++ == 0 || due)
            tello_ask(link, now, TELLO_GAP_SECONDS, "emergency");
        memset(link->rc, 0, sizeof link->rc);
        t->step = NULL;
    } else if (o->phase == PHASE_LANDING) {
        land(t, now);
    } else if (o->phase == PHASE_FLYING) {
        if (t->step_size)
            take_steps(t, now, o);
        else
            steer(t, now, o->velocity);
    } else if (o->phase == PHASE_TAKING_OFF && t->turn > 0) {
        return;
    } else if (!greet(t, now) && !*link->awaited && due) {
        /* The sticks are centred first, as the drone may hold values from an earlier flight. */
        if (o->phase == PHASE_TAKING_OFF && link->sent > link->asked && !t->unguarded) {
            tello_ask(link, now, TAKE_OFF_SECONDS, "takeoff");
            t->turn++;
        } else if (link->sent <= link->asked || now - link->sent >= KEEP_ALIVE_SECONDS) {
            tello_rc(link, now, hover);
        }
    }
}

static void keep_watchdog(tello *t, double now, bool up) {
    loop *l = t->link.loop;
    if (t->watchdog.up && now - t->ticked > WATCHDOG_LAND_SECONDS) {
        loop_notice(l, "tello: this program stood still for %.1f s, so the drone is landed", now - t->ticked);
        loop_pilot(l, PILOT_LAND, action_of(ACTION_HOVER));
    }
    t->ticked = now;
    if (!t->link.pretend && !watchdog_beat(&t->watchdog, up)) {
        t->unguarded = true;
        loop_pilot(l, PILOT_QUIT, action_of(ACTION_HOVER));
    }
}

static bci_status tick(sink *s, bci_error *err) {
    (void)err;
    tello *t = s->data;
    double now = monotonic_seconds();
    tello_listen(&t->link, now);
    keep_watchdog(t, now, t->link.report.state != DRONE_GROUNDED || t->phase == PHASE_TAKING_OFF);
    order o = loop_order(s->loop);
    if (o.phase != t->phase) {
        t->phase = o.phase;
        t->phase_since = now;
        t->turn = 0;
        t->link.report.refused = false;
        t->link.patience = o.phase == PHASE_DISARMED ? 0 : t->link.patience;
        if (o.phase == PHASE_TAKING_OFF)
            return BCI_OK; /* the watchdog hears of it before the drone does */
    }
    obey(t, now, &o);
    return BCI_OK;
}

static bci_status close_sink(sink *s, bci_error *err) {
    tello *t = s->data;
    if (!t)
        return BCI_OK;
    bool up = t->link.report.state != DRONE_GROUNDED, unguarded = t->unguarded;
    if (!up && t->greeting == GREETED && loop_wants(s->loop, MESSAGE_VIDEO))
        socket_send_to(t->link.sockets[PORT_COMMAND], t->link.address, "streamoff", strlen("streamoff"));
    watchdog_stop(&t->watchdog);
    tello_close(&t->link);
    free(t);
    if (up)
        return fail_system(err, "tello: the drone was not seen to land; it does so by itself 15 s after the last "
                                "command that reaches it");
    return unguarded ? fail_system(err, "tello: the watchdog process was ended, so the flight was too") : BCI_OK;
}

static const setting settings[] = {
    {"step", SETTING_INTEGER, NULL, "fly in steps of this many cm, one for each action, in place of steadily", 20, 500},
    {"angle", SETTING_INTEGER, "30", "degrees in a step of rotation", 1, 360},
    {"ports", SETTING_NUMBERS, "[8889,8890,11111]", "ours, for replies, state and video; 0 is any (needs SDK 3.0)", 0,
     UINT16_MAX},
    {0},
};

const sink_type sink_tello = {
    .name = "tello",
    .usage = "tello[:HOST[:PORT]]",
    .summary = "a Tello or RoboMaster TT; with no address, commands are only logged",
    .settings = settings,
    .flags = SINK_MOVES | SINK_FLIES,
    .open = open_sink,
    .tick = tick,
    .close = close_sink,
};
