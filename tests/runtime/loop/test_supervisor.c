#include "core/base/random.h"
#include "runtime/loop/supervisor.h"
#include "tests/support/support.h"

#include <math.h>

static limits usual(void) {
    limits l = usual_limits;
    l.decision_seconds = 0.35;
    return l;
}

typedef struct flight {
    supervisor s;
    double now;
    drone_report drone;
} flight;

/* Lets time pass with a drone that obeys, and a decision every 50 ms unless the signal is HOLD_STALE. */
static order fly(flight *f, double seconds, action_kind kind, hold signal, hold decision) {
    for (double end = f->now + seconds; f->now < end;) {
        f->now += 0.05;
        phase p = supervisor_order(&f->s, f->now).phase;
        f->drone.state = p == PHASE_TAKING_OFF || p == PHASE_FLYING ? DRONE_AIRBORNE : DRONE_GROUNDED;
        supervisor_drone(&f->s, f->now, f->drone);
        if (signal == HOLD_STALE)
            continue;
        supervisor_signal(&f->s, f->now, f->now, signal);
        supervisor_decision(&f->s, f->now, f->now, action_of(kind), decision);
    }
    return supervisor_order(&f->s, f->now);
}

static void press(flight *f, pilot_input input) {
    supervisor_pilot(&f->s, f->now, input, action_of(ACTION_LEFT));
}

static flight airborne(void) {
    flight f = {supervisor_start(usual()), 0, {.battery = 0.9, .height = 1}};
    fly(&f, 1, ACTION_HOVER, HOLD_NONE, HOLD_NONE);
    press(&f, PILOT_ARM);
    press(&f, PILOT_TAKE_OFF);
    order o = fly(&f, 3, ACTION_FORWARD, HOLD_NONE, HOLD_NONE);
    cr_assert(o.phase == PHASE_FLYING && o.velocity[AXIS_FORWARD] == 0.3F);
    return f;
}

static bool moves(const float *velocity) {
    return velocity[0] != 0 || velocity[1] != 0 || velocity[2] != 0 || velocity[3] != 0;
}

Test(supervisor, hovers_on_each_fault_and_lands_only_on_a_long_one) {
    const struct {
        hold signal, decision;
        double lands_after;
    } faults[] = {{HOLD_STALE, HOLD_NONE, 5},       {HOLD_BAD_CONTACT, HOLD_NONE, 5},
                  {HOLD_BAD_SIGNAL, HOLD_NONE, 5},  {HOLD_NONE, HOLD_BAD_SIGNAL, 5},
                  {HOLD_NONE, HOLD_DISTRACTED, 30}, {HOLD_NONE, HOLD_UNSURE, INFINITY}};
    for (size_t i = 0; i < COUNT_OF(faults); i++) {
        flight f = airborne();
        order o = fly(&f, 0.3, ACTION_FORWARD, faults[i].signal, faults[i].decision);
        cr_assert(o.phase == PHASE_FLYING && !moves(o.velocity), "fault %zu", i);
        cr_assert(moves(fly(&f, 0.1, ACTION_FORWARD, HOLD_NONE, HOLD_NONE).velocity), "control must return");
        double seconds = fmin(faults[i].lands_after, 60);
        cr_assert(fly(&f, seconds - 0.5, ACTION_FORWARD, faults[i].signal, faults[i].decision).phase == PHASE_FLYING);
        cr_assert((fly(&f, 2, ACTION_FORWARD, faults[i].signal, faults[i].decision).phase == PHASE_FLYING) ==
                      isinf(faults[i].lands_after),
                  "fault %zu", i);
    }
}

Test(supervisor, keeps_its_limits) {
    flight f = airborne();
    f.drone.height = 2;
    cr_assert(!moves(fly(&f, 0.1, ACTION_UP, HOLD_NONE, HOLD_NONE).velocity));
    cr_assert(fly(&f, 0.1, ACTION_DOWN, HOLD_NONE, HOLD_NONE).velocity[AXIS_UP] < 0);
    cr_assert(fly(&f, 0.1, ACTION_KEEP, HOLD_NONE, HOLD_NONE).velocity[AXIS_UP] < 0);
    assert_contains(fly(&f, 300, ACTION_LEFT, HOLD_NONE, HOLD_NONE).cause, "flight time");
    f = airborne();
    f.drone.battery = 0.19;
    cr_assert(fly(&f, 1, ACTION_LEFT, HOLD_NONE, HOLD_NONE).phase == PHASE_DISARMED);
    press(&f, PILOT_ARM);
    press(&f, PILOT_TAKE_OFF);
    assert_contains(supervisor_order(&f.s, f.now).cause, "battery");
}

Test(supervisor, a_gesture_takes_off_only_when_armed_and_made_anew) {
    flight f = {supervisor_start(usual()), 0, {.battery = 0.9}};
    fly(&f, 3, ACTION_HOVER, HOLD_NONE, HOLD_NONE);
    cr_assert(fly(&f, 3, ACTION_START_STOP, HOLD_NONE, HOLD_NONE).phase == PHASE_DISARMED);
    press(&f, PILOT_ARM);
    cr_assert(fly(&f, 3, ACTION_START_STOP, HOLD_NONE, HOLD_NONE).phase == PHASE_ARMED);
    fly(&f, 1, ACTION_HOVER, HOLD_NONE, HOLD_NONE);
    cr_assert(fly(&f, 6, ACTION_START_STOP, HOLD_NONE, HOLD_NONE).phase == PHASE_FLYING);
    fly(&f, 1, ACTION_HOVER, HOLD_NONE, HOLD_NONE);
    cr_assert(fly(&f, 6, ACTION_START_STOP, HOLD_NONE, HOLD_NONE).phase == PHASE_DISARMED);
}

Test(supervisor, the_keyboard_overrides_everything_for_a_moment) {
    flight f = airborne();
    fly(&f, 1, ACTION_FORWARD, HOLD_STALE, HOLD_NONE);
    press(&f, PILOT_OVERRIDE);
    cr_assert(fly(&f, 0.3, ACTION_FORWARD, HOLD_NONE, HOLD_DISTRACTED).velocity[AXIS_RIGHT] == -0.3F);
    cr_assert(!moves(fly(&f, 0.4, ACTION_FORWARD, HOLD_NONE, HOLD_DISTRACTED).velocity));
    press(&f, PILOT_EMERGENCY);
    cr_assert(supervisor_order(&f.s, f.now).phase == PHASE_EMERGENCY);
}

/* What the test itself knows to have happened, kept apart from the supervisor's own record. */
typedef struct history {
    double fresh_until, override_until, height;
    bool armed, bad_signal, doubtful, paused;
} history;

static void random_event(rng *random, supervisor *s, double now, history *h) {
    double late = rng_uniform(random) < 0.05 ? rng_uniform(random) : 0, choice = rng_uniform(random);
    static const hold doubts[] = {HOLD_UNSURE, HOLD_UNAPPROVED, HOLD_DISTRACTED, HOLD_BAD_CONTACT};
    hold state = rng_uniform(random) < 0.1 ? doubts[rng_below(random, COUNT_OF(doubts))] : HOLD_NONE;
    action a = action_of((action_kind)rng_below(random, ACTION_KIND_COUNT));
    a.velocity[rng_below(random, AXIS_COUNT)] += a.kind != ACTION_STEER ? 0 : choice < 0.4 ? NAN : 50;
    if (choice < 0.35) {
        supervisor_signal(s, now, now - late, state);
        h->fresh_until = now - late + STALE_SECONDS;
        h->bad_signal = state != HOLD_NONE;
    } else if (choice < 0.7) {
        supervisor_decision(s, now, now - late, a, state);
        h->doubtful = late > STALE_SECONDS ? h->doubtful : state != HOLD_NONE;
    } else if (choice < 0.92) {
        bool up = s->phase == PHASE_TAKING_OFF || s->phase == PHASE_FLYING;
        h->height = 3 * rng_uniform(random);
        supervisor_drone(s, now,
                         (drone_report){up != (late > 0.9) ? DRONE_AIRBORNE : DRONE_GROUNDED, false, 0.9, h->height});
    } else {
        pilot_input input =
            choice < 0.97 ? (choice < 0.945 ? PILOT_ARM : PILOT_TAKE_OFF) : (pilot_input)rng_below(random, PILOT_QUIT);
        supervisor_pilot(s, now, input, a);
        h->armed = input == PILOT_ARM ||
                   (h->armed && input != PILOT_DISARM && input != PILOT_LAND && input != PILOT_EMERGENCY);
        h->paused = input == PILOT_PAUSE || (h->paused && input != PILOT_RESUME);
        h->override_until = input == PILOT_PAUSE      ? -1
                            : input == PILOT_OVERRIDE ? now + OVERRIDE_SECONDS
                                                      : h->override_until;
    }
}

Test(supervisor, no_order_of_events_moves_it_while_disarmed_stale_paused_or_distracted) {
    size_t moved = 0;
    for (uint64_t seed = 0; seed < 300; seed++) {
        rng random = {seed};
        limits rules = usual();
        rules.no_arming = seed % 10 == 0 ? "a control" : NULL;
        supervisor s = supervisor_start(rules);
        history h = {-1, -1};
        double now = 0;
        for (int step = 0; step < 2000; step++) {
            random_event(&random, &s, now, &h);
            now += rng_uniform(&random) < 0.02 ? rng_uniform(&random) : 0.02 * rng_uniform(&random);
            order o = supervisor_order(&s, now);
            bool may = (now <= h.fresh_until + 1e-9 && !h.bad_signal && !h.doubtful && !h.paused) ||
                       now <= h.override_until + 1e-9;
            bool wrong =
                (moves(o.action.velocity) && !may) || (moves(o.velocity) && (!may || !h.armed || rules.no_arming)) ||
                (o.velocity[AXIS_UP] > 0 && h.height >= rules.height) || (o.phase == PHASE_TAKING_OFF && !h.armed);
            for (size_t axis = 0; axis < AXIS_COUNT; axis++)
                wrong |= !(fabsf(o.velocity[axis]) <= 0.3F);
            if (wrong)
                cr_assert_fail("seed %d, step %d", (int)seed, step);
            moved += moves(o.velocity);
        }
    }
    cr_assert(moved > 10000, "the events must often make it fly, or this shows nothing: %zu", moved);
}

Test(supervisor, under_confirm_no_answer_means_no_move) {
    flight f = airborne();
    f.s.limits.confirm = true;
    order o = fly(&f, 10, ACTION_FORWARD, HOLD_NONE, HOLD_NONE);
    cr_assert(o.phase == PHASE_FLYING && !moves(o.velocity) && o.hold == HOLD_UNAPPROVED);
    press(&f, PILOT_APPROVE);
    cr_assert(fly(&f, 1, ACTION_FORWARD, HOLD_NONE, HOLD_NONE).velocity[AXIS_FORWARD] > 0);
    cr_assert(!moves(fly(&f, 0.1, ACTION_UP, HOLD_NONE, HOLD_NONE).velocity), "only what was approved");
    cr_assert(!moves(fly(&f, 0.1, ACTION_FORWARD, HOLD_NONE, HOLD_DISTRACTED).velocity), "the rules still hold");
    cr_assert(!moves(fly(&f, 1, ACTION_FORWARD, HOLD_NONE, HOLD_NONE).velocity), "an approval runs out");
    press(&f, PILOT_APPROVE);
    press(&f, PILOT_REJECT);
    cr_assert(!moves(fly(&f, 1, ACTION_FORWARD, HOLD_NONE, HOLD_NONE).velocity), "a rejection takes it back");
}

/* With a sound signal and a decoder that is sure. */
static order ask(flight *f, double seconds, action_kind kind) {
    return fly(f, seconds, kind, HOLD_NONE, HOLD_NONE);
}

static flight on_the_ground(limits rules) {
    flight f = {.s = supervisor_start(rules), .drone = {.battery = 0.9, .temperature = 60}};
    ask(&f, 1, ACTION_HOVER);
    return f;
}

static order after(flight *f, pilot_input input) {
    press(f, input);
    return supervisor_order(&f->s, f->now);
}

Test(supervisor, a_state_that_stops_changing_in_flight_is_stale) {
    flight f = airborne();
    f.drone.repeated = true;
    cr_assert(moves(ask(&f, 1.2, ACTION_LEFT).velocity), "a drone may say the same for a second");
    order o = ask(&f, 0.4, ACTION_LEFT);
    cr_assert(o.phase == PHASE_FLYING && !moves(o.velocity) && !moves(after(&f, PILOT_OVERRIDE).velocity));
    assert_contains(o.warning, "stopped changing");
    f.drone.repeated = false;
    cr_assert(moves(ask(&f, 1, ACTION_LEFT).velocity));
    f.drone.repeated = true;
    cr_assert(ask(&f, 4.8, ACTION_LEFT).phase == PHASE_FLYING);
    assert_contains(ask(&f, 1, ACTION_LEFT).cause, "stopped changing");
    ask(&f, 60, ACTION_HOVER);
    cr_assert(after(&f, PILOT_ARM).phase == PHASE_ARMED, "on the ground nothing has to change");

    f = airborne();
    f.drone.repeated = true;
    ask(&f, 2, ACTION_LEFT);
    supervisor_drone(&f.s, f.now, (drone_report){.state = DRONE_GROUNDED, .repeated = true});
    cr_assert(supervisor_order(&f.s, f.now).phase == PHASE_LANDING, "its word that it is down is not taken");
}

/* The drone goes where it is told, at a metre a second for full stick. Its state may freeze at any time. */
Test(supervisor, no_course_takes_it_through_the_fence_or_the_ceiling) {
    size_t at_fence = 0, at_ceiling = 0, came_back = 0;
    for (uint64_t seed = 0; seed < 100; seed++) {
        rng random = {seed};
        limits rules = usual();
        rules.speed = 0.1 + 0.9 * rng_uniform(&random);
        rules.distance = 0.5 + 3 * rng_uniform(&random);
        flight f = on_the_ground(rules);
        const double start[] = {20 * rng_uniform(&random), -20 * rng_uniform(&random)};
        f.drone.right = start[0], f.drone.forward = start[1];
        ask(&f, 0.1, ACTION_HOVER);
        press(&f, PILOT_ARM);
        press(&f, PILOT_TAKE_OFF);
        action_kind kind = ACTION_HOVER;
        double height = 1, before = 0, stride = rules.speed * 0.05;
        for (int step = 0; step < 2000; step++) {
            kind = rng_uniform(&random) < 0.02 ? (action_kind)rng_below(&random, ACTION_STEER) : kind;
            f.drone.repeated = seed % 2 && step > 1000 + (int)seed;
            f.drone.height = f.drone.repeated ? f.drone.height : height;
            const order o = ask(&f, 0.01, kind);
            double sideways = (f.drone.heading + 90) * M_PI / 180, ahead = f.drone.heading * M_PI / 180;
            f.drone.right += 0.05 * (o.velocity[AXIS_RIGHT] * sin(sideways) + o.velocity[AXIS_FORWARD] * sin(ahead));
            f.drone.forward += 0.05 * (o.velocity[AXIS_RIGHT] * cos(sideways) + o.velocity[AXIS_FORWARD] * cos(ahead));
            f.drone.heading += 5 * o.velocity[AXIS_CLOCKWISE];
            height = fmax(0.3, height + 0.05 * o.velocity[AXIS_UP]);
            double distance = hypot(f.drone.right - start[0], f.drone.forward - start[1]);
            if (distance > rules.distance + 2 * stride || height > rules.height + 2 * stride)
                cr_assert_fail("seed %d, step %d: %g m away, %g m up", (int)seed, step, distance, height);
            at_fence += strstr(o.warning, "fence") != NULL;
            at_ceiling += strstr(o.warning, "no higher") != NULL;
            came_back += before >= rules.distance && distance < rules.distance;
            before = distance;
        }
    }
    cr_assert(at_fence > 1000 && at_ceiling > 1000 && came_back > 50, "%zu %zu %zu", at_fence, at_ceiling, came_back);
}

Test(supervisor, the_fence_holds_the_pilot_too_and_drifting_beyond_it_lands) {
    flight f = airborne();
    f.drone.right = -4.9;
    cr_assert(moves(ask(&f, 0.1, ACTION_UP).velocity) && moves(ask(&f, 0.1, ACTION_ROTATE_LEFT).velocity));
    cr_assert(!moves(after(&f, PILOT_OVERRIDE).velocity));
    f.drone.heading = NAN;
    cr_assert(!moves(ask(&f, 1, ACTION_RIGHT).velocity), "the way back is not known");
    f.drone.right = -5.1;
    assert_contains(ask(&f, 1, ACTION_HOVER).cause, "drifted");
    press(&f, PILOT_ARM);
    press(&f, PILOT_TAKE_OFF);
    cr_assert(moves(ask(&f, 1, ACTION_LEFT).velocity), "each take-off has its own fence");
}

Test(supervisor, one_command_ends_until_there_is_a_break_or_an_approval) {
    flight f = airborne();
    cr_assert(moves(ask(&f, 6.5, ACTION_KEEP).velocity));
    order o = ask(&f, 1, ACTION_FORWARD);
    cr_assert(o.phase == PHASE_FLYING && o.hold == HOLD_LONG_COMMAND && !moves(o.velocity) &&
              !moves(o.action.velocity));
    cr_assert(moves(after(&f, PILOT_OVERRIDE).velocity));
    cr_assert(!moves(ask(&f, 1, ACTION_FORWARD).velocity));
    cr_assert(moves(after(&f, PILOT_APPROVE).velocity));
    cr_assert(!moves(ask(&f, 10.2, ACTION_FORWARD).velocity));
    fly(&f, 0.6, ACTION_FORWARD, HOLD_NONE, HOLD_UNSURE);
    cr_assert(moves(ask(&f, 9.5, ACTION_FORWARD).velocity));
    cr_assert(moves(ask(&f, 9.5, ACTION_LEFT).velocity));
}

Test(supervisor, no_flicker_of_a_stuck_decoder_prolongs_a_command) {
    for (uint64_t seed = 0; seed < 100; seed++) {
        rng random = {seed};
        flight f = airborne();
        while (f.now < 30) {
            hold flicker = rng_below(&random, 2) ? HOLD_UNSURE : HOLD_NONE;
            fly(&f, 0.35 * rng_uniform(&random), (action_kind)rng_below(&random, ACTION_STEER), HOLD_NONE, flicker);
            order o = ask(&f, 0.01 + rng_uniform(&random), ACTION_FORWARD);
            if (f.now > 11.2 ? moves(o.velocity) : f.now < 11 && !moves(o.velocity))
                cr_assert_fail("seed %d at %g s", (int)seed, f.now);
        }
    }
}

Test(supervisor, steering_is_timed_by_its_direction) {
    flight f = airborne();
    for (int second = 0; second < 36; second++)
        for (int i = 0; i < 20; i++) {
            action a = action_of(ACTION_STEER);
            a.velocity[second < 24 ? second / 8 % 2 : AXIS_CLOCKWISE] = -0.5f - 0.01f * (float)i;
            supervisor_drone(&f.s, f.now += 0.05, f.drone);
            supervisor_signal(&f.s, f.now, f.now, HOLD_NONE);
            supervisor_decision(&f.s, f.now, f.now, a, HOLD_NONE);
            cr_assert(i != 10 || moves(supervisor_order(&f.s, f.now).velocity) == (second < 34), "%d s", second);
        }
}

Test(supervisor, a_pause_lasts_until_it_is_lifted_and_leaves_the_rules_in_force) {
    flight f = airborne();
    cr_assert(!moves(after(&f, PILOT_PAUSE).velocity) && after(&f, PILOT_PAUSE).paused);
    uint64_t serial = supervisor_order(&f.s, f.now).serial;
    for (action_kind kind = ACTION_HOVER; kind < ACTION_KIND_COUNT; kind++) {
        order o = ask(&f, 3, kind);
        cr_assert(o.phase == PHASE_FLYING && o.hold == HOLD_PAUSED && o.action.kind == ACTION_HOVER &&
                  o.serial == serial);
    }
    cr_assert(moves(after(&f, PILOT_OVERRIDE).velocity), "the pilot can still fly it home");
    cr_assert(fly(&f, 7, ACTION_LEFT, HOLD_STALE, HOLD_NONE).phase == PHASE_DISARMED);
    ask(&f, 1, ACTION_HOVER);
    press(&f, PILOT_ARM);
    ask(&f, 3, ACTION_HOVER);
    cr_assert(ask(&f, 1, ACTION_START_STOP).phase == PHASE_ARMED);
    cr_assert(!after(&f, PILOT_RESUME).paused);
    cr_assert(ask(&f, 1, ACTION_START_STOP).phase == PHASE_ARMED, "a gesture from the pause does not count");
    cr_assert(moves(ask(&f, 0.1, ACTION_LEFT).action.velocity));
}

Test(supervisor, arming_expires_unless_it_is_renewed) {
    flight f = on_the_ground(usual());
    for (int i = 0; i < 2; i++) {
        press(&f, PILOT_ARM);
        cr_assert(ask(&f, 29.5, ACTION_HOVER).phase == PHASE_ARMED);
    }
    assert_contains(ask(&f, 1, ACTION_HOVER).cause, "--max-armed");
    cr_assert(ask(&f, 1, ACTION_START_STOP).phase == PHASE_DISARMED &&
              after(&f, PILOT_TAKE_OFF).phase == PHASE_DISARMED);
}

Test(supervisor, any_fault_drops_arming_for_good_and_refuses_it_meanwhile) {
    const struct {
        hold signal, decision;
        bool silent, hot, empty;
        const char *cause;
    } faults[] = {{.signal = HOLD_STALE, .cause = hold_text(HOLD_STALE)},
                  {.signal = HOLD_BAD_CONTACT, .cause = hold_text(HOLD_BAD_CONTACT)},
                  {.signal = HOLD_BAD_SIGNAL, .cause = hold_text(HOLD_BAD_SIGNAL)},
                  {.decision = HOLD_BAD_SIGNAL, .cause = hold_text(HOLD_BAD_SIGNAL)},
                  {.silent = true, .cause = "does not answer"},
                  {.hot = true, .cause = "too hot"},
                  {.empty = true, .cause = "battery"}};
    for (size_t i = 0; i < COUNT_OF(faults); i++) {
        flight f = on_the_ground(usual());
        const drone_report sound = f.drone;
        cr_assert(after(&f, PILOT_ARM).phase == PHASE_ARMED);
        f.drone.temperature = faults[i].hot ? 90 : 60;
        f.drone.battery = faults[i].empty ? 0.1 : 0.9;
        fly(&f, 0.3, ACTION_HOVER, faults[i].signal, faults[i].decision);
        for (int step = 0; faults[i].silent && step < 11; step++) {
            f.now += 0.1;
            supervisor_signal(&f.s, f.now, f.now, HOLD_NONE);
        }
        cr_assert(supervisor_order(&f.s, f.now).phase == PHASE_DISARMED && after(&f, PILOT_ARM).phase == PHASE_DISARMED,
                  "fault %zu", i);
        assert_contains(after(&f, PILOT_TAKE_OFF).cause, faults[i].cause);
        f.drone = sound;
        ask(&f, 3, ACTION_HOVER);
        cr_assert(ask(&f, 1, ACTION_START_STOP).phase == PHASE_DISARMED && after(&f, PILOT_ARM).phase == PHASE_ARMED);
    }
}

Test(supervisor, a_script_may_arm_before_the_signal_and_the_drone_have_started) {
    flight f = {.s = supervisor_start(usual()), .drone.battery = 0.9};
    cr_assert(after(&f, PILOT_ARM).phase == PHASE_ARMED && after(&f, PILOT_TAKE_OFF).phase == PHASE_ARMED);
    fly(&f, 2, ACTION_HOVER, HOLD_STALE, HOLD_NONE);
    fly(&f, 2, ACTION_HOVER, HOLD_NONE, HOLD_BAD_SIGNAL);
    cr_assert(after(&f, PILOT_TAKE_OFF).phase == PHASE_ARMED);
    fly(&f, 1, ACTION_HOVER, HOLD_NONE, HOLD_DISTRACTED);
    ask(&f, 1, ACTION_HOVER);
    cr_assert(after(&f, PILOT_TAKE_OFF).phase == PHASE_TAKING_OFF);
}

Test(supervisor, a_doubted_model_is_armed_only_by_an_answer_to_the_question) {
    size_t armed = 0;
    for (uint64_t seed = 0; seed < 100; seed++) {
        rng random = {seed};
        limits rules = usual();
        rules.doubt = "It guesses.";
        flight f = on_the_ground(rules);
        double asked = -INFINITY;
        for (int step = 0; step < 100; step++) {
            static const pilot_input inputs[] = {PILOT_ARM, PILOT_CONFIRM, PILOT_DISARM, PILOT_LAND, PILOT_APPROVE};
            pilot_input input = inputs[rng_below(&random, COUNT_OF(inputs))];
            bool was_armed = ask(&f, rng_below(&random, 20) ? 0.1 : 31, ACTION_HOVER).phase == PHASE_ARMED;
            bool answers = input == PILOT_CONFIRM && f.now - asked <= 30,
                 ends = input == PILOT_DISARM || input == PILOT_LAND;
            asked = input == PILOT_ARM && !was_armed ? f.now : ends || answers ? -INFINITY : asked;
            order o = after(&f, input);
            if ((o.phase == PHASE_ARMED) != (answers || (was_armed && !ends)) ||
                (o.question == rules.doubt) != (f.now - asked <= 30))
                cr_assert_fail("seed %d, step %d", (int)seed, step);
            armed += answers;
        }
    }
    cr_assert(armed > 100);
}

Test(supervisor, waits_twenty_seconds_for_a_take_off) {
    flight f = on_the_ground(usual());
    press(&f, PILOT_ARM);
    press(&f, PILOT_TAKE_OFF);
    for (int step = 1; step <= 205; step++) {
        f.now += 0.1;
        supervisor_signal(&f.s, f.now, f.now, HOLD_NONE);
        supervisor_drone(&f.s, f.now, (drone_report){.state = DRONE_RISING, .battery = 0.9, .repeated = true});
        cr_assert(step == 200 ||
                  supervisor_order(&f.s, f.now).phase == (step < 200 ? PHASE_TAKING_OFF : PHASE_LANDING));
    }
}

Test(supervisor, warns_of_heat_and_then_lands) {
    flight f = airborne();
    f.drone.temperature = NAN;
    cr_assert_str_empty(ask(&f, 1, ACTION_LEFT).warning);
    f.drone.temperature = 86;
    order o = ask(&f, 1, ACTION_LEFT);
    cr_assert(moves(o.velocity) && strstr(o.warning, "hot"));
    f.drone.temperature = 90;
    o = ask(&f, 0.1, ACTION_LEFT);
    cr_assert(o.phase == PHASE_LANDING && strstr(o.cause, "too hot"));
}
