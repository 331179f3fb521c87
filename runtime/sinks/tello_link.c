#include "runtime/sinks/tello_link.h"

#include <ctype.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/base/ascii.h"

#define MOTORS_STILL_SECONDS 2.0 /* their time is counted in whole seconds */
#define RISE_SECONDS 6.0         /* a take-off usually takes four */
#define PRETEND_HEIGHT 0.8f

enum {
    USUAL_PORT = 8889,
    LOW_CENTIMETRES = 10,
    NO_ECHO = 6553,
    HOTTEST = 150,
    LARGEST_PACKET = 2048,
    MOST_PACKETS = 512
};

bci_status tello_open(tello_link *t, loop *l, const char *address, const int ports[PORT_COUNT], bci_error *err) {
    *t = (tello_link){l,
                      !*address,
                      .sockets = {-1, -1, -1},
                      .report = {.battery = NAN, .height = NAN, .temperature = NAN},
                      .heard = -INFINITY,
                      .motor_seconds = NAN};
    if (t->pretend)
        return BCI_OK;
    TRY(datagram_address(address, USUAL_PORT, &t->address, err));
    for (size_t i = 0; i < PORT_COUNT; i++)
        TRY(datagram_open(t->address, ports[i], &t->sockets[i], err));
    return BCI_OK;
}

void tello_close(tello_link *t) {
    for (size_t i = 0; i < PORT_COUNT; i++)
        descriptor_close(&t->sockets[i]);
}

static bool awaits(const tello_link *t, const char *command) {
    return strcmp(t->awaited, command) == 0;
}

static bool starts_with(const char *text, const char *start) {
    return same_start_any_case(text, start, strlen(start));
}

static void take_reply(tello_link *t, char *text, size_t size) {
    while (size > 0 && isspace((unsigned char)text[size - 1]))
        size--;
    text[size] = 0;
    for (size_t i = 0; i < size; i++)
        if (!isprint((unsigned char)text[i]))
            return;
    if (!*t->awaited || size == 0 || starts_with(text, "forced stop") || strstr(text, "keepalive"))
        return;
    bool ok = same_any_case(text, "ok");
    /* A stray "ok" must not pass for a take-off or a landing, so the state line has to agree. */
    if (awaits(t, "takeoff") && ok && t->low)
        return;
    if (awaits(t, "takeoff")) {
        t->report.state = ok ? DRONE_AIRBORNE : t->low ? DRONE_GROUNDED : DRONE_RISING;
        t->report.refused = !ok;
    } else if (awaits(t, "land") && ok && t->low && t->report.state == DRONE_AIRBORNE) {
        t->report.state = DRONE_GROUNDED;
    }
    if (!ok && !awaits(t, "land"))
        loop_notice(t->loop, "tello: \"%s\" was answered with \"%.80s\"%s", t->awaited, text,
                    strstr(text, "imu") ? "; it needs more light or a patterned floor" : "");
    t->answered = true;
    *t->awaited = 0;
}

/* NaN if the line lacks it. `line` starts with a semicolon. */
static double field(const char *line, const char *key) {
    char pattern[16], *end;
    int length = snprintf(pattern, sizeof pattern, ";%s:", key);
    const char *at = strstr(line, pattern);
    double value = at ? strtod(at + length, &end) : NAN;
    return at && end > at + length && *end == ';' && fabs(value) < 1e6 ? value : NAN;
}

/* Height alone misleads: the drone may be carried, land on a table or fly below its start. So its motors count too. */
static void follow_flight(tello_link *t, double now, double motor_seconds, bool sees_ground) {
    bool running = motor_seconds > t->motor_seconds;
    t->motor_seconds = motor_seconds;
    t->motors_ran = running || now - t->heard > MOTORS_STILL_SECONDS ? now : t->motors_ran;
    double still = now - t->motors_ran;
    /* Motor time that stands still in a state that does too says nothing: the drone may well be flying. */
    bool rests_up_there = !sees_ground && t->changed - t->motors_ran > MOTORS_STILL_SECONDS;
    t->was_low = t->low ? now : t->was_low;
    if (t->report.state == DRONE_RISING && t->low && still > RISE_SECONDS && !awaits(t, "takeoff")) {
        t->report.state = DRONE_GROUNDED;
        t->report.refused = true;
    } else if (t->report.state == DRONE_AIRBORNE && (t->low || rests_up_there) && still > MOTORS_STILL_SECONDS) {
        t->report.state = DRONE_GROUNDED;
    } else if (t->report.state == DRONE_RISING && awaits(t, "takeoff") && now - t->was_low > RISE_SECONDS) {
        t->report.state = DRONE_AIRBORNE; /* the reply was lost */
        *t->awaited = 0;
    } else if (!t->low && (t->report.state == DRONE_RISING ? !awaits(t, "takeoff") : running)) {
        t->report.state = DRONE_AIRBORNE;
    }
}

static void pass_on(tello_link *t, double now) {
    t->heard = now;
    t->report.height = t->position.up;
    t->report.right = t->position.right;
    t->report.forward = t->position.forward;
    t->report.heading = t->position.heading;
    loop_drone(t->loop, t->report);
    loop_post(t->loop, &(message){.kind = MESSAGE_POSITION,
                                  .time = fmax(loop_time(t->loop), 0),
                                  .arrival = now,
                                  .position = t->position});
}

static void take_state(tello_link *t, double now, const char *line) {
    double battery = field(line, "bat"), height = field(line, "h"), motor_seconds = field(line, "time");
    if (!(battery >= 0 && battery <= 100) || isnan(height) || isnan(motor_seconds))
        return;
    t->report.repeated = strncmp(line, t->state, sizeof t->state - 1) == 0;
    t->changed = t->report.repeated ? t->changed : now;
    snprintf(t->state, sizeof t->state, "%.*s", (int)sizeof t->state - 1, line);
    double temperature = field(line, "temph");
    t->report.temperature = temperature < HOTTEST ? temperature : t->report.temperature;
    /* The range finder gives either end of its scale for no reading: on a surface, but also in the air. */
    double range = field(line, "tof");
    t->low = height <= LOW_CENTIMETRES;
    follow_flight(t, now, motor_seconds, !(range <= LOW_CENTIMETRES || range >= NO_ECHO));
    t->report.battery = battery / 100;
    double seconds = fmin(now - t->heard, 1), right = field(line, "vgy"), forward = field(line, "vgx");
    if (!isnan(right + forward)) {
        t->position.right += (float)(seconds * right / 10);
        t->position.forward += (float)(seconds * forward / 10);
    }
    t->position.up = (float)(height / 100);
    t->position.heading = (float)field(line, "yaw");
    pass_on(t, now);
}

/* At full stick it goes a metre, or turns 100 degrees, a second. */
static void pretend(tello_link *t, double now) {
    if (now - t->heard < TELLO_GAP_SECONDS)
        return;
    drone_position *p = &t->position;
    float seconds = (float)fmin(now - t->heard, 1), angle = p->heading * (float)M_PI / 180;
    float right = (float)t->rc[AXIS_RIGHT] / 100, forward = (float)t->rc[AXIS_FORWARD] / 100;
    p->right += seconds * (right * cosf(angle) + forward * sinf(angle));
    p->forward += seconds * (forward * cosf(angle) - right * sinf(angle));
    p->up = fmaxf(0, p->up + seconds * (float)t->rc[AXIS_UP] / 100);
    p->heading = remainderf(p->heading + seconds * (float)t->rc[AXIS_CLOCKWISE], 360);
    if (awaits(t, "takeoff") || awaits(t, "land") || awaits(t, "emergency")) {
        t->report.state = awaits(t, "takeoff") ? DRONE_AIRBORNE : DRONE_GROUNDED;
        p->up = awaits(t, "takeoff") ? PRETEND_HEIGHT : 0;
    }
    t->answered = true;
    *t->awaited = 0;
    pass_on(t, now);
}

void tello_listen(tello_link *t, double now) {
    if (t->pretend) {
        pretend(t, now);
        return;
    }
    char packet[LARGEST_PACKET + 2] = "";
    long size;
    for (int port = PORT_COUNT; port-- > 0;) {
        char *start = packet + (port == PORT_STATE);
        for (int i = 0;
             i < MOST_PACKETS && (size = datagram_receive(t->sockets[port], t->address, start, LARGEST_PACKET)) >= 0;
             i++) {
            start[size] = 0;
            if (port == PORT_COMMAND) {
                take_reply(t, start, (size_t)size);
            } else if (port == PORT_STATE) {
                *packet = ';';
                take_state(t, now, packet);
            } else {
                loop_post(t->loop, &(message){.kind = MESSAGE_VIDEO,
                                              .time = fmax(loop_time(t->loop), 0),
                                              .arrival = now,
                                              .video = {.bytes = (const uint8_t *)packet, .size = (size_t)size}});
            }
        }
    }
    if (now - t->asked > t->patience)
        *t->awaited = 0;
}

/* A send that fails is as a packet that is lost: the drone's silence will tell. */
static void transmit(tello_link *t, double now, const char *command, bool news) {
    t->sent = now;
    if (!t->pretend)
        socket_send_to(t->sockets[PORT_COMMAND], t->address, command, strlen(command));
    if (news)
        loop_command(t->loop, command);
    if (news && t->pretend)
        loop_notice(t->loop, "tello (not sent): %s", command);
}

void tello_ask(tello_link *t, double now, double patience, const char *format, ...) {
    va_list list;
    va_start(list, format);
    vsnprintf(t->awaited, sizeof t->awaited, format, list);
    va_end(list);
    t->asked = now;
    t->patience = patience;
    t->answered = false;
    if (awaits(t, "takeoff")) {
        t->report.state = DRONE_RISING;
        t->report.refused = false;
        t->motors_ran = t->was_low = now;
        loop_drone(t->loop, t->report);
    }
    transmit(t, now, t->awaited, true);
}

void tello_rc(tello_link *t, double now, const int rc[AXIS_COUNT]) {
    char command[COMMAND_LENGTH];
    snprintf(command, sizeof command, "rc %d %d %d %d", rc[0], rc[1], rc[2], rc[3]);
    transmit(t, now, command, memcmp(rc, t->rc, sizeof t->rc) != 0);
    memcpy(t->rc, rc, sizeof t->rc);
}
