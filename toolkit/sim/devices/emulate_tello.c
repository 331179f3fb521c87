/* A Tello that speaks the text SDK. Like the real one, it flies on at its last rc values until it is told otherwise,
 * or has heard nothing for 15 s. Its figures are plausible, not measured. */
#include "core/os/file.h"
#include "core/os/overwrite.h"
#include "toolkit/sim/devices/emulate.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define HOVER_HEIGHT 0.8
#define LOWEST_HEIGHT 0.3
#define RESPONSE_SECONDS 0.1
#define FORSAKEN_SECONDS 15.0
#define STATE_SECONDS 0.1
#define FRAME_SECONDS (1.0 / 30)
#define WEAK_BATTERY 10

enum { RIGHT, FORWARD, UP, CLOCKWISE, AXES };
enum { COMMAND_LENGTH = 64, MOST_WAITING = 256, VIDEO_PACKET = 1460 };

typedef enum flight { LANDED, RISING, FLYING, LANDING, FALLING } flight;
static const char *const flight_names[] = {"landed", "rising", "flying", "landing", "falling"};

/* Metres and seconds; a turn is counted in hundreds of degrees, so that full stick is 1 on every axis. */
typedef struct drone {
    emulation *e;
    int fd, sdk, tof, state_port, video_port;
    endpoint host;
    bool commanded, streaming, moving, owes_reply;
    flight flight;
    double position[AXES], velocity[AXES], rc[AXES]; /* the first two in the room's frame */
    double speed, step_left;
    int step_axis;
    double battery, drain, motor_seconds, temperature, heating, wind;
    double start_delay, start_time; /* of a take-off */
    double time, last_command, next_state, next_frame;
    char state[300], shown[COMMAND_LENGTH];
    struct {
        char text[COMMAND_LENGTH];
        double time;
    } waiting[MOST_WAITING]; /* commands on their way through a slow link */
    size_t arrived, obeyed;
    file_view video;
    size_t video_at;
    FILE *track;
} drone;

static bool is_lost(drone *d) {
    return emulation_fault(d->e, EMULATE_SILENCE) || rng_uniform(&d->e->random) < emulation_fault(d->e, EMULATE_LOSS);
}

static void transmit(drone *d, int port, const void *data, size_t size) {
    uint8_t packet[VIDEO_PACKET];
    endpoint to = d->host;
    to.port = port ? (uint16_t)port : to.port;
    memcpy(packet, data, size);
    emulation_garble(d->e, packet, size);
    if (!is_lost(d))
        socket_send_to(d->fd, to, packet, size);
}

static void reply(drone *d, const char *text) {
    transmit(d, 0, text, strlen(text));
}

/* A take-off, landing or step is answered when it ends. */
static void end_motion(drone *d) {
    if (d->owes_reply)
        reply(d, "ok");
    d->owes_reply = false;
    d->step_left = 0;
    d->last_command = d->time;
}

static void enter(drone *d, flight f) {
    d->flight = f;
    emulation_say(d->e, "drone %s at %.2f m right, %.2f m forward, %.2f m up", flight_names[f], d->position[RIGHT],
                  d->position[FORWARD], d->position[UP]);
}

static const char *start_step(drone *d, int axis, double sign, long size) {
    if (axis == CLOCKWISE ? size < 1 || size > 360 : size < 20 || size > 500)
        return "out of range";
    if (d->flight != FLYING || d->step_left != 0)
        return d->flight == LANDED ? "error motor stop" : "error Not joystick";
    memset(d->rc, 0, sizeof d->rc);
    d->step_axis = axis;
    d->step_left = sign * (double)size / 100;
    d->owes_reply = true;
    return NULL;
}

/* The reply, or NULL if there is none yet. */
static const char *fly_as_told(drone *d, const char *word, const long *numbers) {
    static const char *const steps[] = {"left", "right", "back", "forward", "down", "up", "ccw", "cw"};
    for (int i = 0; i < 2 * AXES; i++)
        if (strcmp(word, steps[i]) == 0)
            return start_step(d, i / 2, i % 2 ? 1 : -1, *numbers);
    bool takeoff = strcmp(word, "takeoff") == 0;
    if (strcmp(word, "rc") == 0) {
        for (int axis = 0; axis < AXES; axis++)
            d->rc[axis] = fmax(-1, fmin((double)numbers[axis] / 100, 1));
    } else if (strcmp(word, "emergency") == 0) {
        d->owes_reply = false;
        if (d->flight != LANDED && d->flight != FALLING)
            enter(d, FALLING);
    } else if (takeoff || strcmp(word, "land") == 0) {
        if (takeoff ? d->flight != LANDED || d->battery < WEAK_BATTERY : d->flight != FLYING || d->step_left != 0)
            return d->flight == RISING || d->flight == LANDING ? NULL : "error";
        d->owes_reply = true;
        d->start_time = takeoff ? d->time + d->start_delay : d->start_time;
        enter(d, takeoff ? RISING : LANDING);
    } else if (strcmp(word, "stop") == 0 && d->sdk >= 20) {
        if (d->step_left != 0)
            reply(d, "forced stop");
        d->owes_reply &= d->step_left == 0;
        d->step_left = 0;
        memset(d->rc, 0, sizeof d->rc);
        return "ok";
    } else {
        return "unknown command";
    }
    return NULL;
}

static bool answer_query(drone *d, const char *word) {
    const struct {
        const char *word, *unit;
        double value;
    } queries[] = {{"battery?", "", d->battery},
                   {"speed?", "", 100 * d->speed},
                   {"height?", "dm", 10 * d->position[UP]},
                   {"tof?", "mm", 1000 * d->position[UP] + 100},
                   {"time?", "s", d->motor_seconds},
                   {"sdk?", "", d->sdk}};
    char text[32] = "";
    for (size_t i = 0; i < COUNT_OF(queries) - (d->sdk < 20); i++)
        if (strcmp(word, queries[i].word) == 0)
            snprintf(text, sizeof text, "%.0f%s\r\n", queries[i].value, queries[i].unit);
    if (*text)
        reply(d, text);
    return *text;
}

static void obey(drone *d, char *word) {
    if (strcmp(word, d->shown) != 0)
        emulation_say(d->e, "heard %s", word);
    memcpy(d->shown, word, sizeof d->shown);
    long numbers[AXES];
    char *space = word + strcspn(word, " "), *at = space;
    for (int i = 0; i < AXES; i++)
        numbers[i] = strtol(at, &at, 10);
    *space = 0;
    d->last_command = d->time;
    d->commanded |= strcmp(word, "command") == 0;
    if (!d->commanded || answer_query(d, word))
        return;
    const char *answer = "ok";
    if (strcmp(word, "streamon") == 0 || strcmp(word, "streamoff") == 0) {
        d->streaming = strcmp(word, "streamon") == 0;
        d->next_frame = d->time;
    } else if (strcmp(word, "speed") == 0 && (*numbers < 10 || *numbers > 100)) {
        answer = "out of range";
    } else if (strcmp(word, "speed") == 0) {
        d->speed = (double)*numbers / 100;
    } else if (strcmp(word, "port") == 0 && d->sdk >= 30) {
        d->state_port = (uint16_t)numbers[0];
        d->video_port = (uint16_t)numbers[1];
    } else if (strcmp(word, "command") != 0) {
        answer = fly_as_told(d, word, numbers);
    }
    if (answer)
        reply(d, answer);
}

static void take_commands(drone *d) {
    for (char text[COMMAND_LENGTH] = ""; socket_receive_from(d->fd, &d->host, text, sizeof text - 1) >= 0;
         memset(text, 0, sizeof text))
        if (!is_lost(d) && d->arrived - d->obeyed < MOST_WAITING) {
            memcpy(d->waiting[d->arrived % MOST_WAITING].text, text, sizeof text);
            d->waiting[d->arrived++ % MOST_WAITING].time = d->time;
        }
    double burst = emulation_fault(d->e, EMULATE_BURSTS), delay = emulation_fault(d->e, EMULATE_DELAY);
    double sent_by = (burst > 0 ? floor(d->time / burst) * burst : d->time) - delay;
    while (d->obeyed < d->arrived && d->waiting[d->obeyed % MOST_WAITING].time <= sent_by)
        obey(d, d->waiting[d->obeyed++ % MOST_WAITING].text);
}

/* The velocity that the drone strives for, in its own frame. */
static void aim(drone *d, double seconds, double *wanted) {
    static const double climb[] = {[RISING] = 1, [LANDING] = -1, [FALLING] = -4};
    wanted[UP] = climb[d->flight];
    if (d->flight == FLYING && d->step_left != 0) {
        wanted[d->step_axis] = copysign(fmin(d->speed, fabs(d->step_left) / seconds), d->step_left);
        d->step_left -= wanted[d->step_axis] * seconds;
        if (fabs(d->step_left) < 1e-9)
            end_motion(d);
    } else if (d->flight == FLYING) {
        memcpy(wanted, d->rc, sizeof d->rc);
    }
    if (d->flight == FLYING && d->position[UP] < LOWEST_HEIGHT)
        wanted[UP] = fmax(wanted[UP], 0);
}

static void move(drone *d, double seconds) {
    if (d->flight == RISING && d->time < d->start_time)
        return;
    double own[AXES] = {0}, angle = d->position[CLOCKWISE] * 100 * M_PI / 180, fastest = 0;
    aim(d, seconds, own);
    const double wanted[AXES] = {own[RIGHT] * cos(angle) + own[FORWARD] * sin(angle) + (d->flight == FLYING) * d->wind,
                                 own[FORWARD] * cos(angle) - own[RIGHT] * sin(angle), own[UP], own[CLOCKWISE]};
    for (int axis = 0; axis < AXES; axis++) {
        double change = (wanted[axis] - d->velocity[axis]) * -expm1(-seconds / RESPONSE_SECONDS);
        d->position[axis] += wanted[axis] * seconds - change * RESPONSE_SECONDS;
        d->velocity[axis] += change;
        fastest = fmax(fastest, fabs(own[axis]));
    }
    if (d->moving != (d->flight == FLYING && fastest > 0))
        emulation_say(d->e, (d->moving = !d->moving) ? "drone moves" : "drone stops");
    d->motor_seconds += d->flight != LANDED && d->flight != FALLING ? seconds : 0;
    d->temperature += (d->flight != LANDED) * d->heating * seconds / 60;
    d->battery = fmax(0, d->battery - (d->flight != LANDED) * d->drain * seconds / 60);
    if (d->flight >= LANDING && d->position[UP] <= 0) {
        d->position[UP] = 0;
        memset(d->velocity, 0, sizeof d->velocity);
        enter(d, LANDED);
        end_motion(d);
        d->next_state = d->time;
    } else if (d->flight == RISING && d->position[UP] >= HOVER_HEIGHT - RESPONSE_SECONDS) {
        enter(d, FLYING);
        end_motion(d);
    } else if (d->flight == FLYING && d->step_left == 0 &&
               (d->time - d->last_command > FORSAKEN_SECONDS || d->battery < WEAK_BATTERY / 2.0)) {
        emulation_say(d->e, "drone gives up");
        enter(d, LANDING);
    }
}

static void report(drone *d) {
    const double *p = d->position, *v = d->velocity;
    double heading = remainder(100 * p[CLOCKWISE], 360);
    d->next_state = d->time + STATE_SECONDS;
    if (!emulation_fault(d->e, EMULATE_STUCK))
        snprintf(d->state, sizeof d->state,
                 "%spitch:0;roll:0;yaw:%ld;vgx:%ld;vgy:%ld;vgz:%ld;templ:%.0f;temph:%.0f;tof:%ld;h:%ld;"
                 "bat:%.0f;baro:%.2f;time:%d;agx:0.00;agy:0.00;agz:-1000.00;\r\n",
                 d->sdk >= 20 ? "mid:-2;x:-200;y:-200;z:-200;mpry:0,0,0;" : "", lround(heading),
                 lround(10 * v[FORWARD]), lround(10 * v[RIGHT]), lround(-10 * v[UP]), d->temperature - 3,
                 d->temperature, d->tof ? d->tof : lround(100 * p[UP]) + 10, 10 * lround(10 * p[UP]), d->battery,
                 50 + p[UP], (int)d->motor_seconds);
    if (d->commanded)
        transmit(d, d->state_port, d->state, strlen(d->state));
    if (d->track)
        fprintf(d->track, "%.3f,%s,%.3f,%.3f,%.3f,%.1f,%.1f\n", d->time, flight_names[d->flight], p[RIGHT], p[FORWARD],
                p[UP], heading, d->battery);
}

/* Sends one NAL unit, and waits a frame's time if it was a picture's. The file is played round and round. */
static void send_video(drone *d) {
    const uint8_t *data = d->video.data, start[] = {0, 0, 1};
    size_t at = d->video_at, header = at, end;
    while (header + 4 < d->video.size && memcmp(data + header, start, sizeof start) != 0)
        header++;
    for (end = header + 1; end + 4 < d->video.size && memcmp(data + end, start, sizeof start) != 0;)
        end++;
    end = end + 4 < d->video.size ? end - (data[end - 1] == 0) : d->video.size;
    if (end == d->video.size || (data[header + 3] & 31) <= 5)
        d->next_frame += FRAME_SECONDS;
    for (; at < end; at += VIDEO_PACKET)
        transmit(d, d->video_port, data + at, end - at < VIDEO_PACKET ? end - at : VIDEO_PACKET);
    d->video_at = end % d->video.size;
}

static void serve(drone *d) {
    emulation_say(d->e, "--sink tello:127.0.0.1:%d%s", d->e->port, d->sdk >= 30 ? ",ports=0+0+0" : "");
    while (emulation_wait(d->e, &(watched){.fd = d->fd}, 1)) {
        for (double now = emulation_now(d->e); d->time < now;) {
            double seconds = fmin(now - d->time, 0.02);
            d->time += seconds;
            move(d, seconds);
        }
        take_commands(d);
        if (d->time >= d->next_state)
            report(d);
        while (d->streaming && d->video.size > 0 && d->time >= d->next_frame)
            send_video(d);
    }
}

static bci_status open_track(drone *d, const char *path, bci_error *err) {
    static const char heading[] = "time,state,right,forward,up,heading,battery\n";
    TRY(append_open(path, heading, &d->track, err));
    if (setvbuf(d->track, NULL, _IOLBF, 0) != 0 || (ftell(d->track) == 0 && fputs(heading, d->track) < 0))
        return fail_errno(err, "%s: cannot write it", path);
    return BCI_OK;
}

static bci_status run(emulation *e, const cJSON *settings, bci_error *err) {
    const char *video = settings_text(settings, "video"), *track = settings_text(settings, "track");
    drone d = {e,
               .sdk = (int)settings_size(settings, "sdk"),
               .tof = (int)settings_size(settings, "tof"),
               .state_port = 8890,
               .video_port = 11111,
               .speed = 1,
               .battery = settings_number(settings, "battery"),
               .drain = settings_number(settings, "drain"),
               .temperature = settings_number(settings, "temperature"),
               .heating = settings_number(settings, "heating"),
               .wind = settings_number(settings, "wind"),
               .start_delay = settings_number(settings, "start_delay"),
               .time = emulation_now(e)};
    bci_status status = video ? file_open(video, &d.video, err) : BCI_OK;
    if (status == BCI_OK && track)
        status = open_track(&d, track, err);
    if (status == BCI_OK)
        status = emulation_socket(e, SOCKET_UDP, &d.fd, err);
    if (status == BCI_OK) {
        serve(&d);
        descriptor_close(&d.fd);
    }
    if (d.track && (ferror(d.track) | fclose(d.track)) && status == BCI_OK)
        status = fail_errno(err, "%s: cannot write it", track);
    file_close(&d.video);
    return status;
}

static const setting settings[] = {
    {"battery", SETTING_NUMBER, "100", "per cent at the start", 0, 100},
    {"drain", SETTING_NUMBER, "8", "per cent used in a minute of flight", 0, 6000},
    {"temperature", SETTING_NUMBER, "63", "degrees Celsius at the start", 0, 140},
    {"heating", SETTING_NUMBER, "0", "degrees gained in a minute of flight", 0, 6000},
    {"wind", SETTING_NUMBER, "0", "metres a second at which it drifts to the right in flight", -5, 5},
    {"start_delay", SETTING_NUMBER, "0", "seconds from the command to take off until its motors start", 0, 600},
    {"sdk", SETTING_INTEGER, "30", "13 for a Tello, 20 for an EDU, 30 for a RoboMaster TT", 13, 30},
    {"tof", SETTING_INTEGER, NULL, "what its range finder is stuck at; 10 and 6553 mean no reading", 1, 6553},
    {"video", SETTING_TEXT, NULL, "an H.264 file that stands for the camera"},
    {"track", SETTING_TEXT, NULL, "a CSV file to which its position is added ten times a second"},
    {0},
};

const emulator emulator_tello = {"tello", "a Tello or RoboMaster TT drone", .settings = settings, .run = run,
                                 .on_network = true};
