/* The faults, on a clock that the test sets. */
#include "tests/support/emulated.h"
#include "toolkit/sim/devices/emulate.h"

#include <time.h>
#include <unistd.h>

enum { RATE = 100 };

typedef struct delivery {
    size_t count, lost;
    float last;
} delivery;

/* What a feed of a ramp has given after `seconds`. The rate is slowed 10000 times, so real time does not matter. */
static delivery deliver(const char *fault_text, double seconds) {
    enum { SLOWER = 10000 };
    float ramp[1000], value = 0;
    for (size_t i = 0; i < COUNT_OF(ramp); i++)
        ramp[i] = (float)i;
    stream s = {"ramp", (double)RATE / SLOWER, 1, COUNT_OF(ramp), &(channel){"C3", "uV", CHANNEL_EEG}, ramp};
    emulation e = {&(recording){.streams = (stream *[]){&s}, .stream_count = 1}};
    assert_ok(emulation_add_fault(&e, fault_text, &test_error));
    e.faults[0].start *= SLOWER;
    e.faults[0].end *= SLOWER;
    e.faults[0].amount *= e.faults[0].kind == EMULATE_DELAY || e.faults[0].kind == EMULATE_BURSTS ? SLOWER : 1;
    feed f;
    cr_assert_eq(feed_start(&e, &f, s.rate, 1, NULL, CHANNEL_SIGNAL), 1);
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    e.origin = (double)now.tv_sec - (seconds + 0.1 / RATE) * SLOWER;
    delivery d = {0};
    for (; feed_next(&e, &f, &value); d.count++)
        d.lost += f.lost;
    d.last = value;
    return d;
}

Test(emulate, each_fault_does_what_it_says) {
    delivery plain = deliver("none", 4);
    cr_assert(plain.count == 400 && plain.lost == 0 && plain.last == 399);
    cr_assert_eq(deliver("none", 10.5).last, 49);
    cr_assert_eq(deliver("silence@1+2", 4).lost, 200);
    cr_assert_float_eq((double)deliver("loss=0.25", 8).lost, 200, 40);
    cr_assert_eq(deliver("stuck@1", 4).last, 98);
    cr_assert_eq(deliver("stuck@1+1", 4).last, 399);
    cr_assert_gt(deliver("rail", 4).last, 1e8);
    cr_assert_eq(deliver("delay=1.5@1", 4).count, 250);
    cr_assert_eq(deliver("delay=1.5@1+2", 4).count, 400);
    cr_assert_eq(deliver("bursts=1.5", 4).count, 300);
    cr_assert_eq(deliver("drift=0.05", 4).count, 420);
}

enum { WIDTH = 8, LENGTH = 400, OFFSET = 4000 };

/* Channel c is a square wave of size c + 1 about an offset. Gives the size of each after the fault. */
static void sizes_after(const char *fault_text, channel_kind kind, double sizes[WIDTH]) {
    static const char *const names[WIDTH] = {"a", "b", "c", "d", "e", "f", "g", "h"};
    float waves[LENGTH * WIDTH], values[WIDTH];
    channel channels[WIDTH];
    for (int c = 0; c < WIDTH; c++) {
        channels[c] = (channel){.name = names[c], .unit = "uV", .kind = CHANNEL_EEG};
        sizes[c] = 0;
        for (int i = 0; i < LENGTH; i++)
            waves[i * WIDTH + c] = (float)(OFFSET + (i % 2 ? c + 1 : -c - 1));
    }
    stream s = {"waves", 200, WIDTH, LENGTH, channels, waves};
    emulation e = {.signal = &(recording){.streams = (stream *[]){&s}, .stream_count = 1}, .electrodes = WIDTH};
    assert_ok(emulation_add_fault(&e, fault_text, &test_error));
    feed f;
    cr_assert_eq(feed_start(&e, &f, s.rate, WIDTH, names, kind), WIDTH);
    e.origin = -1000; /* all samples are long due */
    for (int i = 0; i < LENGTH; i++) {
        cr_assert(feed_next(&e, &f, values));
        for (int c = 0; c < WIDTH; c++)
            sizes[c] = hypot(sizes[c], (values[c] - OFFSET) / sqrt(LENGTH));
    }
}

Test(emulate, electrode_faults_change_the_chosen_channels_and_no_motion) {
    static const struct {
        const char *fault;
        double sizes[WIDTH];
    } cases[] = {{"dead", {0.3, 2, 3, 4, 5, 6, 7, 8}},
                 {"dead:8=0", {1, 2, 3, 4, 5, 6, 7, 0}},
                 {"dead@5", {1, 2, 3, 4, 5, 6, 7, 8}},
                 {"dead:2=0@0.5+1.5", {1, 1, 3, 4, 5, 6, 7, 8}},
                 {"weak:3", {1, 2, 0.3, 4, 5, 6, 7, 8}},
                 {"hum", {2475, 2, 3, 4, 5, 6, 7, 8}},
                 {"hum:all=1000", {707, 707, 707, 707, 707, 707, 707, 707}},
                 {"swap", {5, 2, 3, 4, 1, 6, 7, 8}},
                 {"swap:3=4", {1, 2, 4, 3, 5, 6, 7, 8}},
                 {"gain", {10, 20, 30, 40, 50, 60, 70, 80}},
                 {"turn", {7, 8, 1, 2, 3, 4, 5, 6}},
                 {"turn=-0.5", {1.5, 2.5, 3.5, 4.5, 5.5, 6.5, 7.5, 4.5}}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        double electrodes[WIDTH], motion[WIDTH];
        sizes_after(cases[i].fault, CHANNEL_SIGNAL, electrodes);
        sizes_after(cases[i].fault, CHANNEL_KIND_COUNT, motion);
        for (int c = 0; c < WIDTH; c++) {
            cr_assert_float_eq(electrodes[c], cases[i].sizes[c], 0.04 + 0.001 * cases[i].sizes[c], "%s: %d is %g",
                               cases[i].fault, c, electrodes[c]);
            cr_assert_float_eq(motion[c], c + 1, 1e-3, "%s", cases[i].fault);
        }
    }
}

Test(emulate, refuses_mistakes) {
    static const char *const cases[][2] = {{"cyten", "did you mean \"cyton\""},
                                           {"myo --fault los", "did you mean \"loss\""},
                                           {"myo --fault loss=2", "from 0 to 1"},
                                           {"myo --fault loss@", "is not a fault"},
                                           {"myo --fault loss@1+-1", "is not a fault"},
                                           {"myo --fault dead:9", "from 1 to 8"},
                                           {"daisy --fault hum:C3", "from 1 to 16"},
                                           {"myo --fault dead:1.5", "from 1 to 8"},
                                           {"myo --fault dead:allx", "is not a fault"},
                                           {"myo --fault swap:5", "two different channels"},
                                           {"myo --fault swap:all", "from 1 to 8"},
                                           {"myo --fault loss:1", "takes no channel"},
                                           {"tello --fault dead", "has none"},
                                           {"myo --set rate=1", "rate"},
                                           {"epoc-x --set rate=200", "128 or 256"},
                                           {"cyton-wifi --port 70000", "at most 65535"},
                                           {"myo --link precious", "cannot make precious"},
                                           {"epoc --link precious", "cannot make precious"}};
    const char *precious = scratch_text("precious", "data");
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        shell_result result = shell("bci emulate %s --seconds 5 </dev/null", cases[i][0]);
        cr_assert_neq(result.status, 0, "%s", cases[i][0]);
        assert_contains(result.err, cases[i][1]);
    }
    cr_assert_str_eq(content_of(precious, NULL), "data");
}

Test(emulate, comes_back_after_a_planned_unplugging_and_tidies_up) {
    emulated device = emulated_start("myo --link band --fault unplug@0.1+0.5");
    await_text(device.log, "--source myo:band", 2);
    cr_assert_eq(access(scratch_path("band"), R_OK), 0);
    emulated_stop(&device);
    cr_assert_neq(shell("test -L band").status, 0);
}
