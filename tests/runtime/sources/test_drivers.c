/* The real drivers in the real loop, against emulated devices. Each sample of the signal spells its own number, so what
 * was recorded tells which samples are missing and whether any is wrong. */
#include "core/signal/xdf/xdf.h"
#include "runtime/loop/loop.h"
#include "tests/support/emulated.h"
#include "toolkit/data/formats/writer.h"

#include <fcntl.h>
#include <math.h>
#include <sys/ioctl.h>
#include <unistd.h>

/* Linked in here, since a test cannot preload into itself. One test below does preload it. */
#include "toolkit/sim/stand_in/hidapi.c" /* NOLINT(bugprone-suspicious-include) */

enum { CYCLE = 10000, MOST_WAITS = 3000 };

static const char *const epoc_sites[] = {"AF3", "F7", "F3", "FC5", "T7", "P7", "O1",
                                         "O2",  "P8", "T8", "FC6", "F4", "F8", "AF4"};

typedef struct rig {
    const char *device, *keys; /* for the emulator, and for the source */
    double rate;
    size_t channel_count;
    float offset;
    bool averaged;    /* a Daisy by radio */
    const char *file; /* in place of the numbered signal */
    emulated emulator;
    loop *loop;
    loop_status status;
    stream_status first;
    const char *log;
} rig;

static float spelled(const rig *r, size_t index, size_t c) {
    return r->offset + (float)((c == 0 ? index : c == 1 ? index / 100 : index * c + 7 * c) % 100);
}

/* For a Daisy by radio, each value lasts for the two conversions that the board averages. */
static const char *write_signal(const rig *r) {
    recording *made;
    stream *s;
    assert_ok(recording_new("signal", &made, &test_error));
    assert_ok(recording_add_stream(made, "signal", r->rate * (1 + r->averaged), r->channel_count, &s, &test_error));
    for (size_t c = 0; r->channel_count == COUNT_OF(epoc_sites) && c < r->channel_count; c++)
        assert_ok(recording_set_channel(made, s, c, epoc_sites[c], "uV", CHANNEL_EEG, &test_error));
    for (size_t i = 0; i < (size_t)CYCLE * (1 + r->averaged); i++) {
        float values[16];
        for (size_t c = 0; c < r->channel_count; c++)
            values[c] = spelled(r, r->averaged ? (i + (c >= 8)) / 2 : i, c);
        if (stream_append_regular(s, values, 0, i, 1, &test_error) != BCI_OK)
            cr_assert_fail("%s", test_error.message);
    }
    assert_ok(recording_finish(made, &test_error));
    assert_ok(recording_write(made, scratch_path("signal.xdf"), &test_error));
    recording_free(made);
    return "signal.xdf";
}

static void start(rig *r) {
    r->emulator = emulated_start("%s %s --link link", r->device, r->file ? r->file : write_signal(r));
    cr_assert(chdir(scratch_path(".")) == 0 && setenv("BCI_EMULATED_HID", "link", 1) == 0);
    assert_ok(loop_new(&(loop_options){.speed = 1}, &r->loop, &test_error));
    assert_ok(loop_add_source(r->loop, text_of("%s%s", r->emulator.spec, r->keys ? r->keys : ""), &test_error));
    assert_ok(loop_add_plain_sink(r->loop, "record", scratch_path("out.xdf"), &test_error));
    assert_ok(loop_start(r->loop, &test_error));
}

static const char *notices(rig *r) {
    const char *all = "";
    char text[NOTICE_LENGTH];
    for (uint64_t seen = 0; loop_next_notice(r->loop, &seen, text);)
        all = text_of("%s%s\n", all, text);
    return all;
}

static void look(rig *r, int waits) {
    if (waits == MOST_WAITS || loop_wait(r->loop, 0.02))
        cr_assert_fail("it never happened: %s%s", notices(r),
                       (loop_finish(r->loop, 0, &test_error), test_error.message));
    loop_get_status(r->loop, &r->status);
    if (r->status.stream_count > 0)
        loop_get_stream_status(r->loop, 0, &r->first);
}

#define AWAIT(r, condition)                    \
    for (int waits = 0; !(condition); waits++) \
    look(r, waits)

static void await_samples(rig *r, uint64_t count) {
    look(r, 0);
    uint64_t goal = r->first.samples + count;
    AWAIT(r, r->first.samples >= goal);
}

static void stop(rig *r) {
    assert_ok(loop_finish(r->loop, BCI_OK, &test_error));
    loop_free(r->loop);
}

/* `farewell` is what the emulator must have been told last. */
static recording *finish(rig *r, const char *farewell) {
    stop(r);
    for (int waits = 0; farewell && waits < MOST_WAITS; waits++, usleep(20000)) {
        size_t size;
        const char *log = content_of(r->emulator.log, &size);
        farewell = size >= strlen(farewell) && strcmp(log + size - strlen(farewell), farewell) == 0 ? NULL : farewell;
    }
    r->log = emulated_stop(&r->emulator);
    cr_assert(!farewell, "%s", r->log);
    recording *out;
    assert_ok(xdf_load(scratch_path("out.xdf"), &out, &test_error));
    return out;
}

/* Checks every value, and returns how many samples are missing among the first `count`. */
static size_t check_signal(const rig *r, const stream *s, size_t count, size_t most_wrong) {
    cr_assert(s->rate == r->rate && s->samples >= count && count >= 50);
    size_t missing = 0, wrong = 0, before = 0;
    for (size_t i = 0; i < s->samples; i++) {
        const float *values = s->values + i * s->channel_count;
        size_t index = (size_t)(lroundf(values[0] - r->offset) + 100 * lroundf(values[1] - r->offset));
        bool right = true;
        for (size_t c = 0; c < r->channel_count; c++)
            right &= fabsf(values[c] - spelled(r, index, c)) < 0.3F;
        wrong += !right;
        missing += i > 0 && i < count ? (index + CYCLE - before - 1) % CYCLE : 0;
        before = index;
    }
    cr_assert_leq(wrong, most_wrong, "%zu of %zu samples are wrong", wrong, s->samples);
    return missing;
}

static void suffer(rig *r, const char *fault) {
    uint64_t goal = r->first.lost + 20;
    emulated_fault(&r->emulator, fault);
    AWAIT(r, r->first.lost >= goal);
    emulated_fault(&r->emulator, "none");
    await_samples(r, 50);
}

/* Loss, garbage and unplugging. Without a checksum, a rare random packet may pass: up to `most_wrong`. */
static recording *ordeal(rig *r, const char *farewell, size_t most_wrong) {
    start(r);
    await_samples(r, 80);
    suffer(r, "loss=0.2");
    stream_status after_loss = r->first;
    suffer(r, "garbage=0.2");
    emulated_fault(&r->emulator, "unplug");
    AWAIT(r, !r->status.sources[0].connected);
    emulated_fault(&r->emulator, "none");
    AWAIT(r, r->status.sources[0].connected);
    await_samples(r, 30);
    cr_assert_geq(r->status.sources[0].reconnections, 1);
    recording *out = finish(r, farewell);
    double missing = (double)check_signal(r, out->streams[0], after_loss.samples, most_wrong);
    cr_assert_float_eq(after_loss.lost, missing, 0.3 * missing, "%g are missing, but %d were counted", missing,
                       (int)after_loss.lost);
    return out;
}

/* "name rate: channel[unit] ..." for the channels from `first` on. */
static const char *layout(const stream *s, size_t first) {
    const char *text = text_of("%s %g:", s->name, s->rate);
    for (size_t c = first; c < s->channel_count; c++)
        text = text_of("%s %s[%s]", text, s->channels[c].name, s->channels[c].unit);
    return text;
}

static float last_value(const stream *s, size_t c) {
    return s->values[(s->samples - 1) * s->channel_count + c];
}

static const char cyton_farewell[] = "command s\ncommand d\ncommand /0\n";

Test(drivers, cyton_left_streaming) {
    recording *out =
        ordeal(&(rig){"cyton --set streaming", ",gain=24+12+8+6+4+2+1+24", 250, 8, -50}, cyton_farewell, 0);
    cr_assert_str_eq(layout(out->streams[0], 7), "exg 250: ch8[uV] accel_x[g] accel_y[g] accel_z[g]");
    cr_assert_float_eq(last_value(out->streams[0], 10), 1, 1e-6);
    recording_free(out);
}

Test(drivers, daisy_impedance_and_markers) {
    rig r = {"daisy --set kilohms=100", ",impedance=10,aux=marker", 125, 16, -50, .averaged = true};
    start(&r);
    await_samples(&r, 20);
    cr_assert_float_eq(r.first.channels[9].kilohms, 1000, 10);
    cr_assert(r.first.channels[9].contact < 0.25 && isnan(r.first.channels[0].kilohms));
    int port = open("link", O_WRONLY | O_NOCTTY), exclusive;
    cr_assert(ioctl(port, TIOCGEXCL, &exclusive) == 0 && !exclusive, "only root could write a marker");
    cr_assert(write(port, "`\x2A", 2) == 2 && close(port) == 0);
    emulated_fault(&r.emulator, "none"); /* by its echo, the emulator has the marker too */
    await_samples(&r, 125);
    recording *out = finish(&r, cyton_farewell);
    cr_assert_eq(check_signal(&r, out->streams[0], r.first.samples, 0), 0);
    cr_assert(out->event_count == 1 && strcmp(out->events[0].label, "42") == 0);
    recording_free(out);
}

Test(drivers, daisy_left_unused_on_firmware_1) {
    rig r = {"daisy --set firmware=1", ",daisy=false", 250, 8, -50};
    start(&r);
    await_samples(&r, 50);
    recording *out = finish(&r, "command c\ncommand d\ncommand b\ncommand s\n");
    cr_assert(out->streams[0]->channel_count == 11 && check_signal(&r, out->streams[0], 50, 0) == 0);
    recording_free(out);
}

Test(drivers, daisy_by_wifi) {
    rig r = {"daisy-wifi", ",gain=8,aux=analog", 250, 16, -50};
    recording *out = ordeal(&r, cyton_farewell, 0);
    cr_assert_str_eq(layout(out->streams[0], 15), "exg 250: ch16[uV] A5[counts] A6[counts] A7[counts]");
    cr_assert(last_value(out->streams[0], 18) == 900 && !strstr(r.log, "command v"));
    recording_free(out);
}

Test(drivers, cyton_by_wifi_with_a_button) {
    rig r = {"cyton-wifi", ",rate=1000,aux=digital", 1000, 8, -50};
    start(&r);
    await_samples(&r, 900);
    recording *out = finish(&r, cyton_farewell);
    cr_assert_eq(check_signal(&r, out->streams[0], 900, 0), 0);
    cr_assert(out->event_count >= 1 && strcmp(out->events[0].label, "D17") == 0);
    cr_assert_eq(stream_index_at(out->streams[0], out->events[0].onset - 1e-7), 801);
    recording_free(out);
}

Test(drivers, epoc) {
    rig r = {"epoc --set loose=3", NULL, 128, 14, 4150};
    recording *out = ordeal(&r, NULL, 0);
    cr_assert_str_eq(layout(out->streams[0], 13), "eeg 128: AF4[uV] GYROX[] GYROY[]");
    cr_assert(last_value(out->streams[0], 15) == 2045 && r.status.sources[0].battery == 0.85);
    for (size_t c = 0; c < 14; c++)
        cr_assert_float_eq(r.first.channels[c].contact, c == 0 ? 0 : 470 / 540.0, 1e-6); /* AF3 is third on the wire */
    recording_free(out);
}

Test(drivers, epoc_x) {
    recording *out = ordeal(&(rig){"epoc-x", NULL, 256, 14, 4150}, NULL, 1);
    cr_assert(out->streams[1]->rate == 32 && last_value(out->streams[1], 4) == -1);
    recording_free(out);
}

Test(drivers, epoc_plus_through_the_preloaded_library) {
    rig r = {.rate = 128, 14, 4150};
    emulated device = emulated_start("epoc-plus %s --set rate=128", write_signal(&r));
    assert_contains(shell_ok("%s bci-runtime --list-devices", device.environment), "--source emotiv:UD20240101004297");
    shell_ok("%s bci-runtime --source emotiv:UD20240101004297 --seconds 0.5 --record out.xdf", device.environment);
    emulated_stop(&device);
    recording *out;
    assert_ok(xdf_load(scratch_path("out.xdf"), &out, &test_error));
    cr_assert_eq(check_signal(&r, out->streams[0], 50, 0), 0);
    cr_assert(strcmp(out->streams[1]->channels[4].name, "accel_y") == 0 && last_value(out->streams[1], 4) == 1);
    recording_free(out);
}

Test(drivers, emotiv_with_an_unknown_key_streams_nothing) {
    rig r = {"epoc-x --set locked", .file = ""};
    start(&r);
    AWAIT(&r, strstr(notices(&r), "no known key"));
    cr_assert_eq(r.status.stream_count, 0);
    loop_finish(r.loop, BCI_OK, NULL);
    loop_free(r.loop);
    emulated_stop(&r.emulator);
}

static const char myo_farewell[] = "mode emg 0 imu 0\nsleep when idle\n";

Test(drivers, myo) {
    rig r = {"myo", ",emg=3,motion=capture,armband=EA:2B:3C:4D:5E:6F", 200, 8, -50};
    recording *out = ordeal(&r, myo_farewell, 0);
    cr_assert_str_eq(layout(out->streams[0], 7), "emg_unfiltered 200: emg8[counts]");
    cr_assert_str_eq(layout(out->streams[1], 2), "orientation 50: z[quaternion] w[quaternion]");
    cr_assert_str_eq(layout(out->streams[2], 0), "accelerometer 50: x[g] y[g] z[g]");
    cr_assert(last_value(out->streams[1], 3) == 1 && last_value(out->streams[2], 2) == 1);
    assert_contains(r.log, "sleep never\nmode emg 3 imu 1");
    cr_assert_float_eq(r.status.sources[0].battery, 0.8, 1e-6);
    recording_free(out);
}

Test(drivers, myo_envelope) {
    rig r = {"myo", ",emg=1,motion=off", 50, 8, 900};
    start(&r);
    await_samples(&r, 50);
    recording *out = finish(&r, myo_farewell);
    cr_assert(out->stream_count == 1 && check_signal(&r, out->streams[0], 50, 0) == 0);
    cr_assert_str_eq(layout(out->streams[0], 7), "emg_envelope 50: envelope8[counts]");
    recording_free(out);
}

static const stream *stream_named(const recording *r, const char *name) {
    for (size_t i = 0; i < r->stream_count; i++)
        if (strcmp(r->streams[i]->name, name) == 0)
            return r->streams[i];
    cr_assert_fail("%s has no stream %s", r->name, name);
    abort();
}

/* What a model was trained on must come back from the device with the same names, units and values. */
static void check_round_trip(const char *name, double tolerance) {
    rig r = {"myo", .file = "trained.xdf"};
    start(&r);
    await_samples(&r, 160);
    recording *out = finish(&r, myo_farewell), *trained;
    assert_ok(xdf_load(scratch_path(r.file), &trained, &test_error));
    const stream *live = stream_named(out, name), *wanted = stream_named(trained, name);
    cr_assert_str_eq(layout(live, 0), layout(wanted, 0));
    cr_assert_geq(live->samples, 30);
    for (size_t i = 0; i < 30 * live->channel_count; i++)
        cr_assert_float_eq(live->values[i], wanted->values[i], tolerance);
    recording_free(out);
    recording_free(trained);
}

Test(drivers, myo_gives_what_the_simulated_gestures_have) {
    shell_ok("bci simulate gesture --classes 2 --trials 1 -o trained.xdf");
    check_round_trip("arm", 1 / 32.0);
}

Test(drivers, myo_gives_what_the_recorded_signs_have) {
    shell_ok("bci export %s/emg-imu-myo-signs/person01/word01_rep01.csv --unit counts -o trained.xdf",
             real_data("emg-imu-myo-signs"));
    check_round_trip("imu", 0);
}

Test(drivers, mistakes_end_the_program) {
    emulated board = emulated_start("cyton-wifi");
    const char *const cases[][2] = {{"cyton", "name the serial port"},
                                    {"myo:/dev/null", "is not a serial port"},
                                    {"cyton-wifi", "name the shield"},
                                    {"cyton-wifi:127.0.0.1:x", "name the shield"},
                                    {text_of("%s,rate=300", board.spec), "the rate must be"},
                                    {text_of("%s,gain=5", board.spec), "no gain of 5"},
                                    {text_of("%s,gain=1+2", board.spec), "one for each of the 8"},
                                    {text_of("%s,daisy", board.spec), "has no Daisy"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        shell_result result = shell("timeout 60 bci-runtime --source %s", cases[i][0]);
        cr_assert(result.status == 1 || result.status == 2, "%s", cases[i][0]);
        assert_contains(result.err, cases[i][1]);
    }
    emulated_stop(&board);
}
