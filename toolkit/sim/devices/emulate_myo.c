/* A Myo armband behind its BLED112 dongle, which speaks Bluegiga's BGAPI. */
#include "toolkit/sim/devices/emulate.h"

#include <string.h>

enum { HEADER = 4, PODS = 8, MOTION_VALUES = 10, MOTION_RATE = 50, HANDLES = 0x40, RESPONSE = 0x00, EVENT = 0x80 };
enum { CONNECTION = 1 }; /* not 0, which a careless host assumes */

#define BYTES(...) (const uint8_t[]){__VA_ARGS__}, sizeof((const uint8_t[]){__VA_ARGS__})
#define ADDRESS 0x6F, 0x5E, 0x4D, 0x3C, 0x2B, 0xEA

typedef struct armband {
    emulation *e;
    int fd;
    uint8_t command[HEADER + UINT8_MAX], pair[2 * PODS], emg_mode, imu_mode;
    size_t command_size;
    bool scanning, connected, subscribed[HANDLES];
    double next_advert;
    feed emg, motion;
} armband;

static void send_frame(armband *a, uint8_t type, uint8_t class, uint8_t id, const uint8_t *payload, size_t size) {
    uint8_t frame[HEADER + UINT8_MAX] = {type, (uint8_t)size, class, id};
    memcpy(frame + HEADER, payload, size);
    emulation_garble(a->e, frame, HEADER + size);
    descriptor_write(a->fd, frame, HEADER + size);
}

static void send_value(armband *a, uint8_t handle, bool notification, const uint8_t *value, size_t size) {
    uint8_t payload[32] = {CONNECTION, handle, 0, notification, (uint8_t)size};
    memcpy(payload + 5, value, size);
    if (!notification || a->subscribed[handle + 1])
        send_frame(a, EVENT, 4, 5, payload, 5 + size);
}

static void advertise(armband *a) {
    a->next_advert = emulation_now(a->e) + 0.1;
    send_frame(a, EVENT, 6, 0, BYTES(0xB0, 0, 1, 2, 3, 4, 5, 6, 1, 0xFF, 3, 2, 1, 6)); /* somebody's watch */
    if (!a->connected)
        send_frame(a, EVENT, 6, 0,
                   BYTES(0xC4, 0, ADDRESS, 0, 0xFF, 21, 2, 1, 6, 17, 6, 0x42, 0x48, 0x12, 0x4A, 0x7F, 0x2C, 0x48, 0x47,
                         0xB9, 0xDE, 0x04, 0xA9, 0x01, 0x00, 0x06, 0xD5));
}

static void set_mode(armband *a, uint8_t emg, uint8_t imu) {
    static const char *const motion[MOTION_VALUES] = {"quat_w|quat1", "quat_x|quat2", "quat_y|quat3", "quat_z|quat4",
                                                      "accel_x|acc1", "accel_y|acc2", "accel_z|acc3", "gyro_x|gyro1",
                                                      "gyro_y|gyro2", "gyro_z|gyro3"};
    a->emg_mode = emg;
    a->imu_mode = imu;
    feed_start(a->e, &a->motion, MOTION_RATE, MOTION_VALUES, motion, CHANNEL_KIND_COUNT);
    if (feed_start(a->e, &a->emg, emg == 1 ? 50 : 200, PODS, NULL, CHANNEL_EMG) == 0)
        feed_start(a->e, &a->emg, emg == 1 ? 50 : 200, PODS, NULL, CHANNEL_SIGNAL);
}

static void write_attribute(armband *a, uint8_t handle, const uint8_t *value, size_t size) {
    if (handle == 0x19 && size == 5 && value[0] == 1 && value[1] == 3) {
        set_mode(a, value[2], value[3]);
        emulation_say(a->e, "mode emg %d imu %d", value[2], value[3]);
    } else if (handle == 0x19 && size == 3 && value[0] == 9 && value[1] == 1) {
        emulation_say(a->e, "sleep %s", value[2] ? "never" : "when idle");
    } else if (handle < HANDLES && size == 2) {
        a->subscribed[handle] = value[0] == 1 && value[1] == 0;
    }
    send_frame(a, EVENT, 4, 1, BYTES(CONNECTION, 0, 0, handle, 0));
}

static void read_attribute(armband *a, uint8_t handle) {
    if (handle == 0x17)
        send_value(a, handle, false, BYTES(1, 0, 5, 0, 0xB2, 0x07, 2, 0));
    else if (handle == 0x11)
        send_value(a, handle, false, BYTES(80));
    else
        send_frame(a, EVENT, 4, 1, BYTES(CONNECTION, 0x01, 0x04, handle, 0));
}

static void disconnect(armband *a) {
    a->connected = false;
    a->emg_mode = a->imu_mode = 0;
    memset(a->subscribed, 0, sizeof a->subscribed);
    send_frame(a, EVENT, 3, 4, BYTES(CONNECTION, 0x16, 0x02));
}

static void obey(armband *a, uint8_t class, uint8_t id, const uint8_t *p, size_t size) {
    if (class == 6 && (id == 2 || id == 4)) {
        bool wrong_state = a->scanning == (id == 2);
        a->scanning = id == 2;
        send_frame(a, RESPONSE, class, id, BYTES(wrong_state ? 0x81 : 0, wrong_state));
    } else if (class == 6 && id == 3 && size == 15) {
        send_frame(a, RESPONSE, class, id, BYTES(a->scanning ? 0x81 : 0, a->scanning, CONNECTION));
        a->connected = !a->scanning && memcmp(p, (const uint8_t[]){ADDRESS}, 6) == 0;
        if (a->connected)
            send_frame(a, EVENT, 3, 0, BYTES(CONNECTION, 5, ADDRESS, 0, 6, 0, 64, 0, 0, 0, 0xFF));
    } else if ((class == 3 || class == 4) && size > 0) {
        bool linked = a->connected && p[0] == CONNECTION;
        send_frame(a, RESPONSE, class, id, BYTES(p[0], linked ? 0 : 0x86, !linked));
        if (linked && class == 3 && id == 0)
            disconnect(a);
        else if (linked && class == 4 && id == 4 && size == 3)
            read_attribute(a, p[1]);
        else if (linked && class == 4 && id == 5 && size >= 4 && size == 4U + p[3])
            write_attribute(a, p[1], p + 4, p[3]);
    } else {
        send_frame(a, RESPONSE, class, id, p, 0);
    }
}

static void put_word(uint8_t *at, int32_t value) {
    at[0] = (uint8_t)value;
    at[1] = (uint8_t)((uint32_t)value >> 8);
}

static bool send_emg(armband *a) {
    float values[PODS];
    if (a->emg_mode == 0 || !feed_next(a->e, &a->emg, values))
        return false;
    uint8_t envelope[2 * PODS + 1] = {0};
    for (size_t c = 0; c < PODS; c++) {
        a->pair[a->emg.index % 2 * PODS + c] = (uint8_t)converted(values[c], INT8_MIN, INT8_MAX);
        put_word(envelope + 2 * c, converted(fabsf(values[c]), 0, UINT16_MAX));
    }
    if (a->emg_mode == 1 && !a->emg.lost)
        send_value(a, 0x27, true, envelope, sizeof envelope);
    else if (a->emg.index % 2 == 1 && !a->emg.lost)
        send_value(a, (uint8_t)(0x2B + 3 * (a->emg.index / 2 % 4)), true, a->pair, sizeof a->pair);
    return true;
}

/* Channels named quat1, acc1 and so on are in counts already. With no motion in the signal, the band lies still. */
static bool send_motion(armband *a) {
    float values[MOTION_VALUES];
    if (a->imu_mode == 0 || !feed_next(a->e, &a->motion, values))
        return false;
    uint8_t bytes[2 * MOTION_VALUES];
    for (size_t i = 0; i < MOTION_VALUES; i++) {
        const channel *played = feed_channel(&a->motion, i);
        double value = played ? values[i] : i == 0 || i == 6;
        double scale = played && !strchr(played->name, '_') ? 1 : i < 4 ? 16384 : i < 7 ? 2048 : 16;
        put_word(bytes + 2 * i, converted(value * scale, INT16_MIN, INT16_MAX));
    }
    if (!a->motion.lost)
        send_value(a, 0x1C, true, bytes, sizeof bytes);
    return true;
}

static void serve(armband *a) {
    bool silent = emulation_fault(a->e, EMULATE_SILENCE);
    while (descriptor_read(a->fd, a->command + a->command_size, 1) == 1)
        if (++a->command_size >= HEADER && a->command_size == (size_t)HEADER + a->command[1]) {
            a->command_size = 0;
            if (!silent)
                obey(a, a->command[2], a->command[3], a->command + HEADER, a->command[1]);
        }
    if (a->scanning && !silent && emulation_now(a->e) >= a->next_advert)
        advertise(a);
    /* Motion follows the EMG sample that was taken with it, however late both are. */
    while (send_emg(a))
        if (a->emg_mode == 1 || a->emg.index % 4 == 3)
            send_motion(a);
    while (a->emg_mode == 0 && send_motion(a)) {
    }
}

static bci_status run(emulation *e, const cJSON *settings, bci_error *err) {
    (void)settings;
    int fds[2];
    TRY(emulation_terminal(e, fds, err));
    armband a = {e, fds[0]};
    set_mode(&a, 0, 0);
    const channel *motion = feed_channel(&a.motion, 0);
    emulation_say(e, "--source myo:%s%s", e->link, motion && strchr(motion->name, '_') ? ",motion=arm" : "");
    while (emulation_wait(e, &(watched){.fd = fds[0]}, 1))
        serve(&a);
    descriptor_close(&fds[0]);
    descriptor_close(&fds[1]);
    return BCI_OK;
}

const emulator emulator_myo = {"myo", "Myo armband on its dongle", {"emg"}, NULL, run, PODS};
