/* The Thalmic Myo armband through its Bluetooth dongle. */
#include "core/base/ascii.h"
#include "core/base/bytes.h"
#include "runtime/sources/myo_codec.h"
#include "runtime/sources/wire.h"

#include <math.h>
#include <stdio.h>

enum { MOTION_RATE = 50, EMG_RATE = 200, ENVELOPE_MODE = 1, MOST_CONNECTIONS = 3, MOST_MOTION_STREAMS = 3 };

#define REPLY_SECONDS 2.0
#define SCAN_SECONDS 5.0
#define PARTING_SECONDS 0.3
#define BYTES(...) (const uint8_t[]){__VA_ARGS__}, sizeof((const uint8_t[]){__VA_ARGS__})

/* Each layout of the motion equals that of one kind of file, so that a model trained on those runs live. */
typedef struct motion_stream {
    const char *layout, *name;
    bool with_emg; /* the newest sample of it comes first */
    struct {
        const char *name, *unit;
        size_t place; /* in myo_reading */
        float counts; /* in one unit */
    } channels[MYO_MOTION_VALUES + 1];
} motion_stream;

/* clang-format off */
static const motion_stream motion_streams[] = {
    {"imu", "imu", false,
     {{"acc1", "", 4, 1}, {"acc2", "", 5, 1}, {"acc3", "", 6, 1},
      {"gyro1", "", 7, 1}, {"gyro2", "", 8, 1}, {"gyro3", "", 9, 1},
      {"quat1", "", 0, 1}, {"quat2", "", 1, 1}, {"quat3", "", 2, 1}, {"quat4", "", 3, 1}}},
    {"arm", "arm", true,
     {{"quat_w", "", 0, 16384}, {"quat_x", "", 1, 16384}, {"quat_y", "", 2, 16384}, {"quat_z", "", 3, 16384},
      {"gyro_x", "deg/s", 7, 16}, {"gyro_y", "deg/s", 8, 16}, {"gyro_z", "deg/s", 9, 16},
      {"accel_x", "g", 4, 2048}, {"accel_y", "g", 5, 2048}, {"accel_z", "g", 6, 2048}}},
    {"capture", "orientation", false,
     {{"x", "quaternion", 1, 16384}, {"y", "quaternion", 2, 16384}, {"z", "quaternion", 3, 16384},
      {"w", "quaternion", 0, 16384}}},
    {"capture", "accelerometer", false, {{"x", "g", 4, 2048}, {"y", "g", 5, 2048}, {"z", "g", 6, 2048}}},
    {"capture", "gyro", false, {{"x", "deg/s", 7, 16}, {"y", "deg/s", 8, 16}, {"z", "deg/s", 9, 16}}},
};
/* clang-format on */

typedef struct myo {
    wire wire;
    const cJSON *settings;
    uint8_t mode, connection;
    bool connected;
    bgapi_decoder decoder;
    uint8_t bytes[1024];
    const uint8_t *at, *end;
    double arrival;
    myo_rotation rotation;
    size_t emg_id, motion_count, motion_ids[MOST_MOTION_STREAMS];
    const motion_stream *motion[MOST_MOTION_STREAMS];
    float emg[MYO_PODS];
    bool has_emg;
} myo;

/* The next frame is m->decoder.frame. */
static bci_status next_frame(myo *m, double deadline, const char *silence, bci_error *err) {
    while (!bgapi_decode(&m->decoder, &m->at, m->end)) {
        size_t size;
        TRY(wire_read(&m->wire, m->bytes, sizeof m->bytes, &size, deadline, silence, err));
        m->at = m->bytes;
        m->end = m->bytes + size;
        m->arrival = source_now(m->wire.source);
    }
    const bgapi_frame *f = &m->decoder.frame;
    if (!m->connected || f->kind != BGAPI_DISCONNECTED || f->payload[0] != m->connection)
        return BCI_OK;
    m->connected = false;
    return fail_system(err, "the armband has broken off (reason %04x)", (unsigned)bytes_unsigned(f->payload + 1, 2));
}

static double reply_deadline(const myo *m) {
    return source_now(m->wire.source) + (m->wire.parting ? PARTING_SECONDS : REPLY_SECONDS);
}

/* Sends a command and waits for its response. With `must_work`, an error in that is a failure. */
static bci_status command(myo *m, bgapi_kind kind, const uint8_t *payload, size_t size, bool must_work,
                          bci_error *err) {
    uint8_t frame[BGAPI_HEADER + BGAPI_MOST_PAYLOAD] = {0, (uint8_t)size, (uint8_t)(kind >> 8), (uint8_t)kind};
    memcpy(frame + BGAPI_HEADER, payload, size);
    TRY(wire_write(&m->wire, frame, BGAPI_HEADER + size, err));
    const bgapi_frame *f = &m->decoder.frame;
    double deadline = reply_deadline(m);
    do
        TRY(next_frame(m, deadline, "no Myo dongle answers there; see --list-devices", err));
    while (f->kind != kind);
    unsigned result = (unsigned)bytes_unsigned(f->payload + (kind < BGAPI_SCAN), 2);
    return result && must_work ? fail_system(err, "the dongle refused command %04x with %04x", kind, result) : BCI_OK;
}

static bci_status end_procedure(myo *m, bci_error *err) {
    return command(m, BGAPI_END_PROCEDURE, m->bytes, 0, false, err);
}

/* Notifications may come between a request and its outcome, so that is known by its kind and handle. */
static bci_status await_outcome(myo *m, uint8_t handle, bool reading, bci_error *err) {
    const bgapi_frame *f = &m->decoder.frame;
    for (double deadline = reply_deadline(m);;) {
        TRY(next_frame(m, deadline, "the armband does not answer", err));
        if (reading && f->kind == BGAPI_VALUE && f->payload[1] == handle && f->payload[3] == 0)
            return BCI_OK;
        if (f->kind == BGAPI_FINISHED && f->payload[3] == handle)
            return reading || f->payload[1] || f->payload[2]
                       ? fail_system(err, "the armband refused a request for its handle %02x", handle)
                       : BCI_OK;
    }
}

static bci_status read_handle(myo *m, uint8_t handle, bci_error *err) {
    TRY(command(m, BGAPI_READ, BYTES(m->connection, handle, 0), true, err));
    return await_outcome(m, handle, true, err);
}

static bci_status write_handle(myo *m, uint8_t handle, const uint8_t *value, size_t size, bci_error *err) {
    uint8_t payload[BGAPI_MOST_PAYLOAD] = {m->connection, handle, 0, (uint8_t)size};
    memcpy(payload + 4, value, size);
    TRY(command(m, BGAPI_WRITE, payload, 4 + size, true, err));
    return await_outcome(m, handle, false, err);
}

static bci_status subscribe(myo *m, uint8_t handle, bci_error *err) {
    return write_handle(m, handle + 1, BYTES(1, 0), err);
}

/* `printed` runs the other way round from `address`. */
static bci_status scan(myo *m, uint8_t address[MYO_ADDRESS], char printed[3 * MYO_ADDRESS], bci_error *err) {
    const char *wanted = settings_text(m->settings, "armband");
    TRY(command(m, BGAPI_SCAN, BYTES(1), true, err));
    for (double deadline = source_now(m->wire.source) + SCAN_SECONDS;;) {
        TRY(next_frame(m, deadline, "the armband was not found; move it to wake it, and take it off its cable", err));
        const uint8_t *a = myo_advertiser(&m->decoder.frame);
        if (!a)
            continue;
        memcpy(address, a, MYO_ADDRESS);
        snprintf(printed, 3 * MYO_ADDRESS, "%02x:%02x:%02x:%02x:%02x:%02x", a[5], a[4], a[3], a[2], a[1], a[0]);
        if (!wanted || same_any_case(wanted, printed))
            return end_procedure(m, err);
    }
}

static bci_status connect_armband(myo *m, bci_error *err) {
    TRY(end_procedure(m, err));
    for (size_t left_over = 0; left_over < MOST_CONNECTIONS; left_over++)
        TRY(command(m, BGAPI_DISCONNECT, BYTES((uint8_t)left_over), false, err));
    /* After the address: it is public, the interval is 7.5 ms, and the link times out after 0.64 s. */
    uint8_t request[] = {0, 0, 0, 0, 0, 0, 0, 6, 0, 6, 0, 64, 0, 0, 0};
    char printed[3 * MYO_ADDRESS];
    TRY(scan(m, request, printed, err));
    TRY(command(m, BGAPI_CONNECT, request, sizeof request, true, err));
    const bgapi_frame *f = &m->decoder.frame;
    m->connection = f->payload[2];
    for (double deadline = reply_deadline(m); !m->connected;) {
        TRY(next_frame(m, deadline, "the armband does not accept the connection", err));
        m->connected = f->kind == BGAPI_STATUS && f->payload[0] == m->connection && f->payload[1] & 1;
    }
    TRY(read_handle(m, MYO_FIRMWARE, err));
    if (f->payload[5] == 0)
        return fail(err, "the armband %s has a firmware before 1.0; update it with Myo Connect", printed);
    source_notice(m->wire.source, "armband %s, EMG mode %d", printed, m->mode);
    return BCI_OK;
}

static bci_status start(myo *m, bci_error *err) {
    TRY(read_handle(m, MYO_BATTERY, err));
    myo_reading battery = myo_read(&m->decoder.frame);
    if (battery.kind == MYO_HAS_BATTERY)
        source_battery(m->wire.source, battery.values[0] / 100);
    TRY(subscribe(m, MYO_BATTERY, err));
    if (m->motion_count > 0)
        TRY(subscribe(m, MYO_MOTION, err));
    if (m->mode == ENVELOPE_MODE)
        TRY(subscribe(m, MYO_ENVELOPE, err));
    for (size_t i = 0; m->mode != ENVELOPE_MODE && i < MYO_EMG_HANDLES; i++)
        TRY(subscribe(m, (uint8_t)(MYO_EMG + i * MYO_EMG_SPACING), err));
    TRY(write_handle(m, MYO_COMMAND, BYTES(9, 1, 1), err)); /* never sleep */
    return write_handle(m, MYO_COMMAND, BYTES(1, 3, m->mode, m->motion_count > 0, 0), err);
}

static void part(myo *m) {
    m->wire.parting = true;
    if (m->connected && write_handle(m, MYO_COMMAND, BYTES(1, 3, 0, 0, 0), NULL) == BCI_OK)
        write_handle(m, MYO_COMMAND, BYTES(9, 1, 0), NULL);
    if (m->connected)
        command(m, BGAPI_DISCONNECT, BYTES(m->connection), false, NULL);
    else
        end_procedure(m, NULL);
}

/* The modes are different signals. The stream's name records which, and the envelope has its own channel names. */
static bci_status declare(myo *m, bci_error *err) {
    static const char *const stream_names[] = {NULL, "emg_envelope", "emg", "emg_unfiltered"};
    bool envelope = m->mode == ENVELOPE_MODE;
    char names[MYO_PODS][16];
    channel channels[MYO_PODS + MYO_MOTION_VALUES];
    for (size_t c = 0; c < MYO_PODS; c++) {
        snprintf(names[c], sizeof names[c], "%s%zu", envelope ? "envelope" : "emg", c + 1);
        channels[c] = (channel){names[c], "counts", CHANNEL_EMG};
    }
    double rail = envelope ? UINT16_MAX : INT8_MAX;
    stream_offer offer = {stream_names[m->mode], envelope ? MOTION_RATE : EMG_RATE, MYO_PODS, channels, 0, 1, rail};
    TRY(source_stream(m->wire.source, &offer, &m->emg_id, err));
    for (const motion_stream *s = motion_streams; s < motion_streams + COUNT_OF(motion_streams); s++) {
        if (!settings_is(m->settings, "motion", s->layout))
            continue;
        offer = s->with_emg ? (stream_offer){s->name, MOTION_RATE, MYO_PODS, channels, .rail = rail}
                            : (stream_offer){s->name, MOTION_RATE, 0, channels + MYO_PODS};
        for (size_t c = 0; s->channels[c].name; c++, offer.channel_count++)
            channels[MYO_PODS + c] = (channel){s->channels[c].name, s->channels[c].unit, CHANNEL_MOTION};
        m->motion[m->motion_count] = s;
        TRY(source_stream(m->wire.source, &offer, &m->motion_ids[m->motion_count++], err));
    }
    return BCI_OK;
}

static void take_emg(myo *m, const float *values, double counter) {
    memcpy(m->emg, values, sizeof m->emg);
    m->has_emg = true;
    source_sample(m->wire.source, m->emg_id, values, m->arrival, counter);
}

static void take_motion(myo *m, const float *counts) {
    float values[MYO_PODS + MYO_MOTION_VALUES];
    memcpy(values, m->emg, sizeof m->emg);
    for (size_t i = 0; i < m->motion_count; i++) {
        const motion_stream *s = m->motion[i];
        for (size_t c = 0; s->channels[c].name; c++)
            values[MYO_PODS + c] = counts[s->channels[c].place] / s->channels[c].counts;
        if (m->has_emg || !s->with_emg)
            source_sample(m->wire.source, m->motion_ids[i], values + (s->with_emg ? 0 : MYO_PODS), m->arrival, NAN);
    }
}

static bci_status converse(myo *m, bci_error *err) {
    TRY(connect_armband(m, err));
    TRY(declare(m, err));
    TRY(start(m, err));
    source_ready(m->wire.source);
    for (double heard = source_now(m->wire.source);;) {
        TRY(next_frame(m, heard + SILENT_SECONDS, "no EMG comes; is the armband charged and in range?", err));
        myo_reading r = myo_read(&m->decoder.frame);
        if (r.kind == MYO_HAS_MOTION) {
            take_motion(m, r.values);
        } else if (r.kind == MYO_HAS_BATTERY) {
            source_battery(m->wire.source, r.values[0] / 100);
        } else if (r.kind == MYO_HAS_ENVELOPE && m->mode == ENVELOPE_MODE) {
            take_emg(m, r.values, NAN);
            heard = m->arrival;
        } else if (r.kind == MYO_HAS_EMG && m->mode != ENVELOPE_MODE) {
            double counter = 2 * (double)myo_count_pair(&m->rotation, r.turn);
            take_emg(m, r.values, counter);
            take_emg(m, r.values + MYO_PODS, counter + 1);
            heard = m->arrival;
        }
    }
}

static bci_status run(source *s, const char *address, const cJSON *settings, bci_error *err) {
    myo m = {.settings = settings, .mode = (uint8_t)settings_size(settings, "emg")};
    m.at = m.end = m.bytes;
    TRY(serial_open(s, address, &m.wire, err));
    bci_status status = converse(&m, err);
    part(&m);
    wire_close(&m.wire);
    return unless_stopping(s, status);
}

static void list(buffer *out) {
    serial_list(0x2458, 0x0001, "A Myo dongle", "myo", out);
}

static const setting table[] = {
    {"emg", SETTING_INTEGER, "2", "1 is the envelope at 50 Hz, 2 filtered at 200 Hz, 3 unfiltered", 1, 3},
    {"motion", SETTING_TEXT, "\"imu\"", "how motion is laid out in streams", 0, 0, "imu|arm|capture|off"},
    {"armband", SETTING_TEXT, NULL, "its Bluetooth address, if several are near"},
    {0},
};

const source_type source_myo = {
    .name = "myo",
    .usage = "myo:PORT",
    .summary = "Myo armband through its dongle: EMG and motion",
    .settings = table,
    .run = run,
    .list = list,
};
