/* The emulated drone flown through the real drivers, by a model whose every class asks for a movement. */
#include "tests/support/flight.h"

#include <stdlib.h>

/* Only the rule under test may stop the drone, so the two that would end any long straight flight are out of reach. */
#define FAR "--max-distance 1000 --max-command 1000"
#define ONLY_FORWARD "--action left=forward --action right=forward"
#define FORWARD ONLY_FORWARD " " FAR
#define REPLAY "--source replay:eeg/S01/run1.xdf --chunk 10"
#define FLYING "eeg.bci " FORWARD " " REPLAY
#define SITES ",channels=FC1+FC2+C3+C4+Fz+Cz+CP1+CP2"
#define LANDS "drone landing; drone landed"

/* A fault that spoils the signal stops the drone for as long as it lasts. Where fresh, sound samples still come, it
 * stops whenever they do not; a clock that runs fast is followed. Afterwards control returns. */
#define STOPPED_BY(fault) "moves; fault " fault "; still 1; fault none; "
#define CHECKED_BY(fault) "moves; fault " fault "; stops; fault none; "
/* The guard must name the fault too, so that a stop for another reason does not pass. */
#define NAMED(fault, name) "moves; fault " fault "; says " name "; still 1; fault none; says good again; "

Test(live, no_fault_of_any_source_leaves_the_drone_moving) {
    train_model("eeg", "imagery --trials 2", LEFT_RIGHT, "lda");
    train_model("epoc", "commands --trials 2 --classes 2", "\"hover\", \"forward\"", "lda");
    train_model("emg", "emg --trials 2 --classes 2", "\"fist\", \"wave_in\"", "lda");
    static const struct {
        const char *device, *keys, *model;
    } sources[] = {{"cyton eeg/S01/run1.xdf", SITES, "eeg.bci " FORWARD},
                   {"cyton-wifi eeg/S01/run1.xdf", SITES, "eeg.bci " FORWARD},
                   {"brainflow eeg/S01/run1.xdf", SITES, "eeg.bci " FORWARD},
                   {"epoc-x epoc/S01/run1.xdf", "", "epoc.bci --action hover=forward " FAR},
                   {"myo emg/S01/run1.xdf", "", "emg.bci --action fist=forward --action wave_in=forward " FAR}};
    static const char *const faults[] = {
        STOPPED_BY("silence") STOPPED_BY("stuck") STOPPED_BY("rail") CHECKED_BY("bursts=1"),
        STOPPED_BY("garbage") CHECKED_BY("loss=0.8") CHECKED_BY("delay=1"),
        STOPPED_BY("unplug") "moves; fault drift; wait 1; moves; fault none; ",
        /* The Myo's converter is too small for this hum, so it may be called railed. */
        NAMED("dead", "dead:") NAMED("hum", "the electrode's contact") NAMED("weak", "weak:") NAMED("gain", "strong:"),
        NAMED("swap", "unfamiliar:") NAMED("turn", "unfamiliar:")};

    flight flights[COUNT_OF(sources) * COUNT_OF(faults)];
    for (size_t i = 0; i < COUNT_OF(flights); i++) {
        size_t s = i / COUNT_OF(faults);
        /* The EPOC's electrodes lie in a ring, and the simulated ones are all alike, so turning it changes nothing that
         * could be measured. A real headset cannot be put on that way. */
        bool ring = strstr(sources[s].device, "epoc") && strstr(faults[i % COUNT_OF(faults)], "turn");
        const char *steps = ring ? NAMED("swap", "unfamiliar:") : faults[i % COUNT_OF(faults)];
        flights[i] = (flight){text_of("fly; %smoves; key q; " LANDS "; exit 0", steps),
                              text_of("%s --max-fault 100 --max-distraction 100", sources[s].model), sources[s].device,
                              "", sources[s].keys};
    }
    flights_run(flights, COUNT_OF(flights));
}

Test(live, a_dead_electrode_stops_the_drone_and_hum_keeps_it_on_the_ground) {
    train_model("epoc", "commands --trials 2 --classes 2", "\"hover\", \"forward\"", "lda");
    const char *models[] = {"epoc.bci", source_path("models/epoc-drone.bci")};
    flight flights[2 * COUNT_OF(models)];
    for (size_t i = 0; i < COUNT_OF(models); i++) {
        const char *words = text_of("'%s' --action hover=forward --max-fault 2 " FAR, models[i]);
        flights[2 * i] = (flight){"fly; moves; fault dead; says F3 is dead; still 1; " LANDS "; key q; exit 0", words,
                                  "epoc-x epoc/S01/run1.xdf", ""};
        flights[2 * i + 1] = (flight){"says are humming; key at; wait 2; key q; exit 0", words,
                                      "epoc-x epoc/S01/run1.xdf --fault hum:all=3500", ""};
    }
    flights_run(flights, COUNT_OF(flights));
    for (size_t i = 1; i < COUNT_OF(flights); i += 2)
        cr_assert(!strstr(content_of(flights[i].drone.log, NULL), "takeoff"));
}

/* The largest number in a column of the drone's track. */
static double furthest(const char *name, int column) {
    double most = 0;
    for (const char *at = content_of(scratch_path(name), NULL); (at = strchr(at, '\n')) && at[1];) {
        for (int i = 0; i < column; i++)
            at = strchr(at + 1, ',');
        most = strtod(at + 1, NULL) > most ? strtod(at + 1, NULL) : most;
    }
    return most;
}

static void check_video(void) {
    size_t size, sent_size;
    const char *saved = content_of(scratch_path("saved.h264"), &size),
               *sent = content_of(scratch_path("camera"), &sent_size);
    cr_assert(size >= sent_size && memcmp(saved, sent, sent_size) == 0);
}

static void make_camera(void) {
    char stream[3 * 5001];
    for (size_t i = 0; i < sizeof stream; i++)
        stream[i] = (char)(i % 5001 < 5 ? "\0\0\0\1\x65"[i % 5001] : 2 + (int)(i % 97));
    scratch_bytes("camera", stream, sizeof stream);
}

Test(live, every_way_that_a_flight_ends_brings_the_drone_down) {
    enum { FORWARD_COLUMN = 3, UP_COLUMN };
    train_model("eeg", "imagery --trials 12", LEFT_RIGHT, "lda");
    train_model("control", "imagery --trials 2", LEFT_RIGHT, "hashed");
    make_camera();
    flight flights[] = {
        {"fly; moves; signal 9; exit 137; drone heard rc 0 0 0 0; " LANDS, FLYING, NULL, ""},
        {"fly; moves; signal 19; drone heard rc 0 0 0 0; drone landing; signal 18; says stood still; drone landed; "
         "says drone disarmed; key q; exit 0",
         FLYING, NULL, ""},
        /* A range finder without a reading says nothing of whether it flies. */
        {"fly; moves; key q; " LANDS "; exit 0", FLYING, NULL, "--set tof=10"},
        {"fly; moves; key q; " LANDS "; exit 0", FLYING, NULL, "--set tof=6553"},
        {"fly; moves; signal 2; " LANDS "; exit 0", FLYING, NULL, ""},
        {"fly; moves; signal 15; " LANDS "; exit 0", FLYING, NULL, ""},
        {"fly; moves; signal 1; " LANDS "; exit 0", FLYING, NULL, ""},
        /* The watchdog outlives what a terminal sends to the group. */
        {"fly; moves; signal 3; exit 131; drone heard rc 0 0 0 0; " LANDS, FLYING, NULL, ""},
        {"fly; moves; hang_up; " LANDS "; signal 15; exit 0", FLYING, NULL, ""},
        {"fly; moves; key !; drone falling; says disarmed; key q; exit 0", FLYING, NULL, ""},
        {"hold at drone rising; key l; " LANDS "; says disarmed; key q; exit 0", FLYING, NULL, ""},
        {"fly; " LANDS "; says battery is low; key q; exit 0", FLYING, NULL, "--set battery=23 --set drain=80"},
        {"fly; " LANDS "; says flight time is up; key q; exit 0", FLYING " --max-flight 2", NULL, ""},
        {"hold at heard takeoff; says refused to take off; key q; exit 0", FLYING " --min-battery 0.01", NULL,
         "--set battery=5"},
        {"fly; moves; fault silence; " LANDS "; says drone landing: the signal has stopped; key q; exit 0",
         "eeg.bci " FORWARD " --max-fault 1", "brainflow eeg/S01/run1.xdf", "", SITES},
        /* Out of reach it flies on, as the real one does; the first commands to get through bring it down. */
        {"fly; moves; link silence; says drone landing: the drone does not answer; moves; link none; " LANDS
         "; key q; exit 0",
         FLYING " --max-fault 2", NULL, ""},
        {"fly; link unplug; says drone landing; link none; says drone disarmed; fly; key q; exit 0",
         FLYING " --max-fault 1", NULL, ""},
        {"fly; moves; link loss=0.3; link garbage=0.3; key l; " LANDS "; link none; key q; exit 0", FLYING, NULL, ""},
        {"key a; says may not fly; key at; wait 1; key q; exit 0", "control.bci " FORWARD " " REPLAY, NULL,
         "--set track=control.csv"},
        {"key t; says arm the drone; wait 1; key q; exit 0", FLYING, NULL, "--set track=unarmed.csv"},
        {"fly; drone heard rc 0 0 50 0; wait 2; still 1; key q; exit 0",
         "eeg.bci --action left=up --action right=up --max-speed 0.5 --max-height 1.2 " FAR " " REPLAY, NULL,
         "--set track=cap.csv"},
        {"fly; hold \033[D rc -30 0 0 0; hold \033OC rc 30 0 0 0; hold \033[B rc 0 -30 0 0; hold w rc 0 0 30 0; hold S "
         "rc 0 0 "
         "-30 0; hold z rc 0 0 0 -30; hold x rc 0 0 0 30; hold n rc 0 0 0 0; drone rc 0 30 0 0; key yl; " LANDS
         "; says disarmed; fly; moves; key q; exit 0",
         FLYING " --record keys.xdf --sink video:saved.h264", NULL, "--set video=camera"},
        /* A step is made once, and is broken off when it is no longer wanted. */
        {"fly; drone heard speed 30; drone heard forward 400; key n; drone heard stop; drone stops; drone heard "
         "forward 400; "
         "key l; drone heard stop; " LANDS "; key q; exit 0",
         FLYING, NULL, "", NULL, ",step=400"},
        {"fly; hold \033[A heard forward 20; still 1; key q; exit 0", REPLAY, NULL, "--set track=step.csv", NULL,
         ",step=20"},
        {"wait 1; key at; says (not sent): takeoff; says (not sent): rc 0 30 0 0; key q; says (not sent): land; exit 0",
         FLYING " --sink tello"},
    };
    flights_run(flights, COUNT_OF(flights));
    cr_assert(furthest("control.csv", UP_COLUMN) == 0 && furthest("unarmed.csv", UP_COLUMN) == 0);
    cr_assert_float_eq(furthest("cap.csv", UP_COLUMN), 1.5, 0.4, "%g", furthest("cap.csv", UP_COLUMN));
    cr_assert(furthest("step.csv", FORWARD_COLUMN) > 0);
    check_video();
    shell_ok("for text in 'override left' reject approve takeoff 'rc -30 0 0 0'; do grep -aq \"$text\" keys.xdf || "
             "exit 1; done");
}

#define CLIMBING "eeg.bci --action left=up --action right=up " FAR " " REPLAY
#define PATIENT " --max-fault 100"
#define DONE "key q; exit 0"

Test(live, each_limit_holds_the_emulated_drone) {
    enum { RIGHT_COLUMN = 2, FORWARD_COLUMN, UP_COLUMN };
    train_model("eeg", "imagery --trials 12", LEFT_RIGHT, "lda");
    flight flights[] = {
        {"fly; moves; link stuck; says state has stopped changing; still 1; says drone landing; " LANDS
         "; link none; says disarmed; " DONE,
         CLIMBING, NULL, "--set track=stuck.csv"},
        /* With no range reading either, frozen motor time must not pass for a landing. */
        {"fly; moves; link stuck; says drone landing: the drone's state; " LANDS "; link none; says disarmed; " DONE,
         FLYING, NULL, "--set tof=10"},
        {"fly; says at the fence; still 1; hold \033[B rc 0 -30 0 0; " DONE,
         "eeg.bci " ONLY_FORWARD " --max-command 1000 --max-distance 1 " REPLAY, NULL, "--set track=fence.csv"},
        {"fly; says drifted beyond the fence; " LANDS "; " DONE, REPLAY " --max-distance 0.5", NULL,
         "--set wind=0.5 --set track=wind.csv"},
        {"fly; moves; says lasted too long; still 1; key y; moves; " DONE,
         "eeg.bci " ONLY_FORWARD " --max-command 2 " REPLAY, NULL, ""},
        {"fly; moves; key p; says paused; still 1; key p; still 1; hold w rc 0 0 30 0; still 1; key r; moves; " DONE,
         FLYING, NULL, ""},
        {"ask a drone armed; says --max-armed; key t; says arm the drone; " DONE, FLYING " --max-armed 1", NULL,
         "--set track=expired.csv"},
        {"fly; key l; says drone disarmed; ask a drone armed; fault silence; says drone disarmed; fault none; wait 2; "
         "key t; says arm the drone; " DONE,
         "eeg.bci " FORWARD " --max-armed 1000", "brainflow eeg/S01/run1.xdf", "", SITES},
        {"fly; says getting hot; says too hot; " LANDS "; says disarmed; key at; wait 1; " DONE, FLYING, NULL,
         "--set temperature=84 --set heating=90"},
        {"ask at too hot; " DONE, FLYING " --max-temperature 60", NULL, "--set track=hot.csv"},
        {"hold at heard takeoff; says drone taking off; drone flying; moves; " DONE, FLYING PATIENT, NULL,
         "--set start_delay=9"},
        {"hold at heard takeoff; says never ended; says disarmed; " DONE, FLYING PATIENT, NULL,
         "--set start_delay=600"},
        /* The reply to "takeoff" is lost. */
        {"hold at heard takeoff; link silence; drone flying; link none; moves; " DONE, FLYING PATIENT, NULL,
         "--set start_delay=2"},
        /* Text that is typed at a keyboard neither arms nor takes off. The model is not fit, so arming asks first. */
        {"ask a Ctrl-A arms; key cat notes\n; key AT\n; wait 1; ask \001 Ctrl-Y arms it anyway; "
         "key \024; says arm the drone; ask \001\031 drone armed; key top\n; wait 1; " DONE,
         FLYING, NULL, "--set track=typed.csv", .at_keyboard = true},
        {"hold \001\031\024 drone flying; moves; key p; still 1; key r; still 1; key \022; moves; " DONE, FLYING, NULL,
         "", .at_keyboard = true},
    };
    flights_run(flights, COUNT_OF(flights));
    cr_assert_lt(furthest("stuck.csv", UP_COLUMN), 2.2);
    cr_assert_float_eq(furthest("fence.csv", FORWARD_COLUMN), 1.1, 0.3);
    cr_assert_float_eq(furthest("wind.csv", RIGHT_COLUMN), 1.8, 0.5);
    cr_assert(furthest("expired.csv", UP_COLUMN) == 0 && furthest("hot.csv", UP_COLUMN) == 0 &&
              furthest("typed.csv", UP_COLUMN) == 0);
}
