#include "core/signal/key_table.h"
#include "tests/toolkit/data/formats/expected.h"
#include "toolkit/sim/simulate.h"

#include <math.h>

static recording *simulated(simulation settings) {
    recording *r;
    assert_ok(simulate(&settings, &r, &test_error));
    return r;
}

static bool same_samples(simulation a, simulation b) {
    recording *x = simulated(a), *y = simulated(b);
    const stream *s = x->streams[0], *t = y->streams[0];
    bool same = s->samples == t->samples && memcmp(s->values, t->values, s->samples * s->channel_count * 4) == 0;
    recording_free(x);
    recording_free(y);
    return same;
}

/* The mean power at one frequency in the seconds of the events with a label, leaving out each event's first. */
static double power_during(const recording *r, const char *label, size_t index, double frequency) {
    const stream *s = r->streams[0];
    double sum = 0, windows = 0;
    size_t length = (size_t)s->rate;
    for (const event *e = r->events; e < r->events + r->event_count; e++)
        for (int second = 1; strcmp(e->label, label) == 0 && second + 1 <= e->duration; second++) {
            const float *x = s->values + stream_index_at(s, e->onset + second) * s->channel_count + index;
            double real = 0, imaginary = 0;
            for (size_t i = 0; i < length; i++) {
                double value = (x[i * s->channel_count] - x[0]) * (1 - cos(2 * PI * i / length));
                real += value * cos(2 * PI * frequency * i / s->rate);
                imaginary += value * sin(2 * PI * frequency * i / s->rate);
            }
            sum += real * real + imaginary * imaginary;
            windows++;
        }
    cr_assert(windows > 0);
    return sum / windows;
}

Test(simulate, repeats_itself_and_differs_by_seed_subject_session_and_run) {
    simulation base = {.trials = 1, .channels = "C3"};
    cr_assert(same_samples(base, base));
    simulation others[] = {base, base, base, base};
    others[0].seed = others[1].subject = others[2].session = others[3].run = 2;
    for (size_t i = 0; i < COUNT_OF(others); i++)
        cr_assert(!same_samples(base, others[i]));
}

Test(simulate, every_kind_is_tagged_finite_and_has_events_that_do_not_overlap) {
    const char *kinds[] = {"imagery", "emg", "ssvep", "erp", "pictures", "commands", "gesture"};
    const size_t channels[] = {8, 8, 8, 16, 16, 14, 16};
    for (size_t k = 0; k < COUNT_OF(kinds); k++) {
        recording *r = simulated((simulation){.kind = kinds[k], .classes = 2, .trials = 1, .subject = 3});
        cr_assert_str_eq(recording_tag(r, "simulated"), "yes");
        cr_assert_str_eq(recording_tag(r, "subject"), "S03");
        const stream *s = r->streams[0];
        cr_assert(s->channel_count == channels[k] && r->event_count >= 2);
        bool finite = true;
        for (size_t i = 0; i < s->samples * s->channel_count; i++)
            finite &= isfinite(s->values[i]) != 0;
        cr_assert(finite);
        for (size_t i = 0; i < r->event_count; i++) {
            double next = i + 1 < r->event_count ? r->events[i + 1].onset : recording_duration(r);
            cr_assert(r->events[i].onset + r->events[i].duration <= next + 1e-9);
        }
        recording_free(r);
    }
}

Test(simulate, imagining_a_hand_weakens_the_opposite_mu_rhythm_over_a_falling_background) {
    recording *r = simulated((simulation){.channels = "C3,C4", .trials = 10, .strength = 2, .mains = 60});
    cr_assert(power_during(r, "right", 0, 11) < 0.7 * power_during(r, "left", 0, 11));
    cr_assert(power_during(r, "left", 1, 11) < 0.7 * power_during(r, "right", 1, 11));
    cr_assert(power_during(r, "rest", 0, 3) > 10 * power_during(r, "rest", 0, 50));
    cr_assert(power_during(r, "rest", 0, 60) > 10 * power_during(r, "rest", 0, 50));
    recording_free(r);
}

Test(simulate, a_key_drives_its_own_frequency) {
    recording *r =
        simulated((simulation){.kind = "ssvep", .channels = "Oz", .classes = 12, .trials = 1, .strength = 5});
    simulated_key key;
    cr_assert(simulated_key_at(30, &key) && fabs(key.frequency - 12.9) < 1e-9 && !simulated_key_at(31, &key));
    cr_assert(power_during(r, "a", 0, 6) > 2 * power_during(r, "l", 0, 6));
    recording_free(r);
}

Test(simulate, a_pilot_has_34_channels_a_unit_quaternion_and_is_distracted_for_a_third_of_the_time) {
    recording *r = simulated((simulation){.kind = "gesture"});
    const stream *arm = r->streams[1];
    cr_assert(r->streams[0]->rate == 128 && arm->rate == 50 && r->streams[0]->channel_count + arm->channel_count == 34);
    for (size_t i = 0; i < arm->samples; i += 97) {
        const float *q = arm->values + i * arm->channel_count + 8;
        cr_assert_float_eq(q[0] * q[0] + q[1] * q[1] + q[2] * q[2] + q[3] * q[3], 1, 1e-5);
    }
    double distracted = 0;
    for (size_t i = 0; i < r->event_count; i++)
        distracted += strcmp(r->events[i].label, "distracted") == 0 ? r->events[i].duration : 0;
    cr_assert_float_eq(distracted / recording_duration(r), 0.3, 0.05);
    recording_free(r);
}

static double mean_of(const stream *s, size_t column, double from, double to, int power) {
    size_t first = (size_t)(from * s->rate), end = (size_t)(to * s->rate);
    double sum = 0;
    for (size_t i = first; i < end; i++)
        sum += pow(s->values[i * s->channel_count + column] - (power == 2 ? 2045 : 0), power);
    return sum / (double)(end - first);
}

Test(simulate, in_a_course_a_gesture_goes_on_through_a_distraction) {
    enum { HEAD_TURN = 14, ACCEL_X = 15 };
    scratch_text("course.csv", "start,end,label\n2,30,up\n10,20,distracted\n24,27,down\n");
    shell_ok("bci simulate gesture --course course.csv -o flight.xdf");
    recording *r = read_ok(scratch_path("flight.xdf"), NULL);
    const stream *eeg = r->streams[0], *arm = r->streams[1];
    cr_assert(r->event_count == 3 && r->events[0].duration == 28 && r->events[1].onset == 10);
    cr_assert_float_eq(recording_duration(r), 30, 0.01);
    cr_assert_lt(mean_of(arm, ACCEL_X, 11, 20, 1), -0.3);
    cr_assert_gt(mean_of(arm, ACCEL_X, 25, 27, 1), 0.2);
    cr_assert_gt(mean_of(eeg, HEAD_TURN, 11, 20, 2), 4 * mean_of(eeg, HEAD_TURN, 0, 10, 2));
    static const char *const wrong[][2] = {{"1,2,lefft", "line 2: a simulation of the kind gesture cannot act out"},
                                           {"1,1,left", "a start and a later end"},
                                           {"1700000000,1700000003,left", "seconds from 0"},
                                           {"0,0.001,left", "before the first sample"}};
    for (size_t i = 0; i < COUNT_OF(wrong); i++) {
        scratch_text("course.csv", text_of("start,end,label\n%s\n", wrong[i][0]));
        assert_contains(shell("bci simulate gesture --course course.csv -o wrong.xdf").err, wrong[i][1]);
    }
}

Test(simulate, refuses_wrong_settings) {
    recording *r;
    assert_fails(simulate(&(simulation){.kind = "imagry"}, &r, &test_error), "did you mean \"imagery\"");
    assert_fails(simulate(&(simulation){.classes = 5}, &r, &test_error), "2 to 4 classes");
    assert_fails(simulate(&(simulation){.channels = "C3,"}, &r, &test_error), "no site");
    assert_fails(simulate(&(simulation){.kind = "emg", .channels = "C3"}, &r, &test_error), "no EEG");
    assert_fails(simulate(&(simulation){.rate = 10}, &r, &test_error), "100 to 16000");
}

Test(simulate, the_command_writes_pools_and_keys_that_read_back) {
    shell_ok("bci simulate ssvep -o set --subjects 2 --runs 2 --classes 3 --channels Oz --pool");
    recording *expected =
        simulated((simulation){.kind = "ssvep", .subject = 2, .run = 2, .classes = 3, .channels = "Oz"});
    recording *r = read_ok(scratch_path("set/S02/run2.xdf"), NULL);
    cr_assert(r->event_count == 0 && r->streams[0]->samples == expected->streams[0]->samples);
    cr_assert(memcmp(r->streams[0]->values, expected->streams[0]->values, r->streams[0]->samples * 4) == 0);
    r = read_ok(scratch_path("set/S02/run2.labels.csv"), NULL);
    cr_assert(r->event_count == 3 && r->events[2].onset == expected->events[2].onset);
    cr_assert_str_eq(r->events[2].label, expected->events[2].label);
    key_table keys;
    assert_ok(key_table_read(scratch_path("set/S02/keys.csv"), &test_memory, &keys, &test_error));
    cr_assert(keys.count == 3 && keys.keys[2].frequency == 6.46);
    recording_free(expected);
}

Test(simulate, the_command_refuses_wrong_usage_and_writes_nothing) {
    const char *cases[] = {"", "-o a.mp3", "-o a.xdf --runs 2", "-o a.xdf --trials 0", "eeg -o set --runs 1"};
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        cr_assert(shell("bci simulate %s", cases[i]).status == 2, "%s", cases[i]);
    cr_assert(shell("test -e set || test -e a.xdf").status != 0);
}
