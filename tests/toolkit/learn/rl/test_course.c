/* The simulated flight, on traces that are written out by hand. */
#include "tests/support/support.h"
#include "toolkit/learn/rl/course.h"

#include <math.h>

/* A character is a quarter of a second. `meant` has l, r or . for still, in capitals (or :) where a stretch begins;
 * `said` has l, r, . for the idle class, t for a transition, or ? for no label. */
static course_tally fly(const char *meant, const char *said) {
    decision_trace t = {
        .frame_size = DECISION_FIELDS + 4, 4, .period = 0.25, .span = 0.5, .distance = 1, {{true, true}, {[3] = true}}};
    cr_assert(strlen(meant) == strlen(said));
    for (size_t i = 0; meant[i]; i++) {
        int intent = strchr("lL", meant[i]) ? 0 : strchr("rR", meant[i]) ? 1 : INTENT_STILL;
        const float frame[DECISION_FIELDS + 4] = {(float)strcspn("?lr.t", (char[]){said[i], 0}) - 1};
        buffer_add(&t.steps, &(trace_step){intent, strchr("LR:", meant[i]), i == 0}, sizeof(trace_step));
        buffer_add(&t.frames, frame, sizeof frame);
    }
    course_tally tally = {0};
    assert_ok(course_fly(&t, NULL, 0, &tally, &test_error));
    trace_free(&t);
    return tally;
}

Test(course, counts_targets_time_and_false_moves) {
    const struct {
        const char *meant, *said;
        double reached, chasing, false_moves;
    } cases[] = {
        {"Llllllll", "llllllll", 1, 1, 0},         {"Llllllll", "..llll..", 1, 1.5, 0},
        {"Llllllll", "rlllllll", 1, 1.5, 1},       /* the wrong way is flown back */
        {"Llllllll", ".....lll", 0, 2, 0},         /* too late */
        {"Llllllll", "llll.r.r", 1, 1, 2},         /* false also after the target */
        {"Llll:...", "llllll..", 1, 1, 0},         /* the window still holds the stretch before */
        {"Llll:...", "lllllll.", 1, 1, 1},         /* but not for longer */
        {":........", "rrrrrrrrr", 0, 0, 3},       /* one more for each second */
        {"LlllRrrrrrrr", "llllllrrrrrr", 2, 3, 0}, /* lag is no false move, but is flown back */
        {"Llllllll", "lttt....", 1, 1, 0},         /* a transition goes on as before */
        {":........", "rtttt.ttt", 0, 0, 2},       /* wrongly too */
        {"Llllllll", "l?tttttt", 0, 2, 0},         /* but not after a hold */
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        course_tally t = fly(cases[i].meant, cases[i].said);
        cr_assert(t.reached == cases[i].reached && t.chasing == cases[i].chasing &&
                      t.false_moves == cases[i].false_moves,
                  "case %zu: %g reached in %g s, %g false", i, t.reached, t.chasing, t.false_moves);
        cr_assert(t.seconds == 0.25 * (double)strlen(cases[i].said));
    }
}

Test(course, the_budget_comes_before_speed) {
    const course_tally fast = {60, 20, .reached = 10, 8}, slow = {60, 40, .reached = 10, 2}, still = {60, 50};
    cr_assert(course_is_better(&fast, &slow, 8) && course_is_better(&slow, &fast, 7));
    cr_assert(course_is_better(&slow, &still, 2) && course_is_better(&still, &slow, 1));
}
