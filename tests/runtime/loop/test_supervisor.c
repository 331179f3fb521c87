#include "core/base/random.h"
#include "runtime/loop/supervisor.h"
#include "tests/support/support.h"

#include <math.h>

static const limits usual = {0.3, 2, 300, 0.2, 5, 30, 0.35};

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
    flight f = {supervisor_start(usual), 0, {.battery = 0.9, .height = 1}};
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
    flight f = {supervisor_start(usual), 0, {.battery = 0.9}};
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
    bool armed, bad_signal, doubtful;
} history;

static void random_event(rng *random, supervisor *s, double now, history *h) {
    double late = rng_uniform(random) < 0.05 ? rng_uniform(random) : 0, choice = rng_uniform(random);
    hold state = rng_uniform(random) < 0.1 ? (hold)(HOLD_UNSURE + rng_below(random, 4)) : HOLD_NONE;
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
        h->override_until = input == PILOT_OVERRIDE ? now + OVERRIDE_SECONDS : h->override_until;
    }
}

Test(supervisor, no_order_of_events_moves_it_while_disarmed_stale_or_distracted) {
    size_t moved = 0;
    for (uint64_t seed = 0; seed < 300; seed++) {
        rng random = {seed};
        limits rules = usual;
        rules.no_arming = seed % 10 == 0 ? "a control" : NULL;
        supervisor s = supervisor_start(rules);
        history h = {-1, -1};
        double now = 0;
        for (int step = 0; step < 2000; step++) {
            random_event(&random, &s, now, &h);
            now += rng_uniform(&random) < 0.02 ? rng_uniform(&random) : 0.02 * rng_uniform(&random);
            order o = supervisor_order(&s, now);
            bool may = (now <= h.fresh_until + 1e-9 && !h.bad_signal && !h.doubtful) || now <= h.override_until + 1e-9;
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
